//! The `blurread` command and window.

// The system's allocator gives picture-sized blocks back, and a quarter of the time goes in faulting them in again.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    blurread::main()
}
