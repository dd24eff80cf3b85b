//! Prints a live source's text whenever it changes: `cargo run --release --example live -- 0`.

use std::io::Write;

use blurread::{Reader, Watch};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (source, mut shown) = (std::env::args_os().nth(1).unwrap_or("demo".into()), String::new());
    for reading in Watch::open(source, Reader::new()) {
        let text = reading?.text;
        if text != shown {
            writeln!(std::io::stdout(), "{text}\n")?;
            shown = text;
        }
    }
    Ok(())
}
