name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  archive:
    strategy:
      fail-fast: false
      matrix:
        include:
          # In a container with glibc 2.35, since a binary needs at least the glibc that it was built with.
          - { os: ubuntu-24.04, container: "buildpack-deps:jammy", system: linux, target: x86_64-unknown-linux-gnu }
          - { os: ubuntu-24.04-arm, container: "buildpack-deps:jammy", system: linux, target: aarch64-unknown-linux-gnu }
          - { os: macos-latest, system: macos, target: aarch64-apple-darwin }
          - { os: windows-latest, system: windows, target: x86_64-pc-windows-msvc, suffix: .exe }
    runs-on: ${{ matrix.os }}
    container: ${{ matrix.container }}
    timeout-minutes: 45
    env:
      TARGET: ${{ matrix.target }}
      BINARY: target/${{ matrix.target }}/release/blurread${{ matrix.suffix }}
      MACOSX_DEPLOYMENT_TARGET: "14.0"
      # So that it runs without the Visual C++ redistributable.
      CARGO_TARGET_X86_64_PC_WINDOWS_MSVC_RUSTFLAGS: -C target-feature=+crt-static
    steps:
      - uses: actions/checkout@v5
      - name: Install rustup in the container
        if: matrix.container
        run: |
          curl --proto '=https' --tlsv1.2 -sSf https://sh.rustup.rs | sh -s -- -y --default-toolchain none
          echo "$HOME/.cargo/bin" >>"$GITHUB_PATH"
      - run: rustup toolchain install 1.95 --profile minimal --target "$TARGET" && rustup default 1.95
      - run: cargo build --release --locked --target "$TARGET"
      - name: Check that it has the tag's version, and reads
        run: |
          [[ $("$BINARY" --version) == "blurread ${GITHUB_REF_NAME#v}" ]]
          [[ $("$BINARY" read demo) == *"Ten of them together"* ]]
      - run: packaging/archive ${{ matrix.system }} "${TARGET%%-*}" "$BINARY"
      - uses: actions/upload-artifact@v6
        with:
          name: ${{ matrix.target }}
          path: |
            target/archives/*.tar.gz
            target/archives/*.zip
          if-no-files-found: error

  # One wheel for each system serves every CPython from 3.11 on.
  wheel:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, ubuntu-24.04-arm, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    env:
      MACOSX_DEPLOYMENT_TARGET: "14.0"
    steps:
      # The wheel's licences are links.
      - run: git config --global core.symlinks true
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - uses: PyO3/maturin-action@v1
        with:
          rust-toolchain: "1.95"
          manylinux: "2_28"
          args: --release --manifest-path python/Cargo.toml --out dist
      - name: Check that it has the tag's version, and reads
        timeout-minutes: 5
        run: |
          python -m pip install dist/*.whl
          [[ $(python -c 'import blurread; print(blurread.__version__)') == "${GITHUB_REF_NAME#v}" ]]
          python -c 'import blurread; assert any("Ten of them together" in it.text for it in blurread.watch("demo"))'
      - uses: actions/upload-artifact@v6
        with:
          name: wheel-${{ matrix.os }}
          path: dist/*.whl
          if-no-files-found: error

  draft:
    needs: [archive, wheel]
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v7
        with:
          merge-multiple: true
      - run: sha256sum blurread-* >SHA256SUMS
      - run: gh release create "$GITHUB_REF_NAME" blurread-* SHA256SUMS --draft --verify-tag --repo "$GITHUB_REPOSITORY"
        env:
          GH_TOKEN: ${{ github.token }}
