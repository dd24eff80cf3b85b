//! The `blurread` command and window.

fn main() -> std::process::ExitCode {
    blurread::main()
}
