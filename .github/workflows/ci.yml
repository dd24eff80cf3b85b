name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    strategy:
      fail-fast: false
      matrix:
        include:
          # On Debian, since Ubuntu's Chromium is only a snap.
          - { os: ubuntu-latest, container: "rust:1.95-bookworm", command: .ci/run }
          - { os: ubuntu-24.04-arm, command: cargo test --release --locked }
          - { os: macos-latest, command: cargo test --release --locked }
          - { os: windows-latest, command: cargo test --release --locked }
    runs-on: ${{ matrix.os }}
    container: ${{ matrix.container }}
    timeout-minutes: 55
    steps:
      - uses: actions/checkout@v5
      - run: rustup toolchain install 1.95 --profile minimal --component clippy,rustfmt && rustup default 1.95
        shell: bash
      - run: ${{ matrix.command }}
        shell: bash
