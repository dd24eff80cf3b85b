//! Prints a live source's text whenever it changes: `cargo run --release --example live -- 0`.

use std::io::Write;

use blurread::{Reader, Watch};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (source, mut shown) = (std::env::args_os().nth(1).unwrap_or("demo".into()), String::new());
    for reading in Watch::open(source, Reader::new()) {
        match reading {
            Ok(reading) if reading.text == shown => {}
            Ok(reading) => {
                writeln!(std::io::stdout(), "{}\n", reading.text)?;
                shown = reading.text;
            }
            // One damaged frame is no reason to stop. The loop ends by itself when nothing more can come.
            Err(error) => writeln!(std::io::stderr(), "{error}")?,
        }
    }
    Ok(())
}
