//! Reads consecutive frames together: `cargo run --release --example burst -- frames/*.jpg`.

use std::io::Write;

use blurread::{Frame, Reader};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let frames = std::env::args_os().skip(1).map(Frame::open).collect::<Result<Vec<_>, _>>()?;
    Ok(writeln!(std::io::stdout(), "{}", Reader::new().read(&frames).text)?)
}
