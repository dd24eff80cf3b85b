//! The `blurread` command and window.

fn main() -> std::process::ExitCode {
    // Freeing one large block teaches glibc to keep picture-sized blocks for reuse. Otherwise it
    // returns them to the system, and faults them in again for every window.
    drop(std::hint::black_box(Vec::<u8>::with_capacity(30 << 20)));
    blurread::main()
}
