//! The Rust side of `push.py`. For each line on standard input it pushes the next frame of a file of raw 720p BGR,
//! and prints the text as JSON. After the last frame it begins again, with a new reader.

use std::io::Write;

use blurread::{Frame, LiveReader, PixelFormat, Reader};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const WIDTH: usize = 1280;
const HEIGHT: usize = 720;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let film = std::fs::read(std::env::args_os().nth(1).ok_or("name a file of frames")?)?;
    let mut reader = LiveReader::new(&Reader::new());
    for (_, (number, pixels)) in std::io::stdin().lines().zip(film.chunks(3 * WIDTH * HEIGHT).enumerate().cycle()) {
        if number == 0 {
            reader = LiveReader::new(&Reader::new());
        }
        let reading = reader.push(&Frame::from_rows(WIDTH, HEIGHT, 3 * WIDTH, PixelFormat::Bgr, pixels)?);
        writeln!(std::io::stdout(), "{}", serde_json::to_string(&reading.text)?)?;
    }
    Ok(())
}
