//! The Rust side of `push.py`. For each line on standard input it reads all the frames of a file of raw 720p BGR, and
//! prints their last text as JSON.

use std::io::Write;

use blurread::{Frame, LiveReader, PixelFormat, Reader};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const WIDTH: usize = 1280;
const HEIGHT: usize = 720;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let film = std::fs::read(std::env::args_os().nth(1).ok_or("name a file of frames")?)?;
    for _ in std::io::stdin().lines() {
        let (mut reader, mut text) = (LiveReader::new(&Reader::new()), String::new());
        for pixels in film.chunks(3 * WIDTH * HEIGHT) {
            text = reader.push(&Frame::from_rows(WIDTH, HEIGHT, 3 * WIDTH, PixelFormat::Bgr, pixels)?).text;
        }
        writeln!(std::io::stdout(), "{}", serde_json::to_string(&text)?)?;
    }
    Ok(())
}
