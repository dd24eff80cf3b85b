//! Reads consecutive frames together: `cargo run --release --example burst -- frames/*.jpg`.

use std::io::Write;

use blurread::{Frame, Reader};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut frames = Vec::new();
    for path in std::env::args_os().skip(1) {
        let picture = image::open(path)?.into_luma8();
        frames.push(Frame::from_grey(picture.width() as usize, picture.height() as usize, picture.into_raw())?);
    }
    Ok(writeln!(std::io::stdout(), "{}", Reader::new().read(&frames).text)?)
}
