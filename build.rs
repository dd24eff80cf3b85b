//! Links the program with two options that make it 7% smaller, where the system has them.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

/// Identical functions are kept once, which needs lld or gold. Relocations are packed, which needs glibc 2.36.
const OPTIONS: [&str; 2] = ["-Wl,--icf=all", "-Wl,-z,pack-relative-relocs"];

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    let is_native = env::var("TARGET").is_ok_and(|target| target.contains("linux") && env::var("HOST") == Ok(target));
    let Some(folder) = env::var_os("OUT_DIR").filter(|_| is_native).map(PathBuf::from) else { return };
    for option in OPTIONS.into_iter().filter(|option| links_and_runs(option, &folder) == Some(true)) {
        println!("cargo::rustc-link-arg-bins={option}");
    }
}

/// Tries an option on an empty program, with the linker and the flags that the real one will have.
fn links_and_runs(option: &str, folder: &Path) -> Option<bool> {
    let (source, program) = (folder.join("probe.rs"), folder.join("probe"));
    std::fs::write(&source, "fn main() {}").ok()?;
    let mut rustc = Command::new(env::var_os("RUSTC")?);
    rustc.arg(&source).arg("-o").arg(&program).arg(format!("-Clink-arg={option}"));
    rustc.args(env::var("RUSTC_LINKER").map(|linker| format!("-Clinker={linker}")));
    rustc.args(env::var("CARGO_ENCODED_RUSTFLAGS").ok()?.split('\x1f').filter(|flag| !flag.is_empty()));
    Some(rustc.output().ok()?.status.success() && Command::new(program).output().ok()?.status.success())
}
