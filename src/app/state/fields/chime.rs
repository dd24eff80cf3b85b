//! A short beep when a value is taken. One of the desktop's own programs plays it, so no sound library is linked.

use std::f32::consts::{PI, TAU};
use std::io::Write;
use std::process::{Command, Stdio};
use std::thread::JoinHandle;

/// The sample rate, in hertz.
const RATE: u32 = 22_050;
/// The beep's length, in samples.
const LENGTH: u32 = 2000;
/// The beep's pitch, in hertz.
const PITCH: f32 = 1320.0;

/// Programs that play a WAV file, for PipeWire, PulseAudio, ALSA and macOS.
const PLAYERS: [&str; 4] = ["pw-play", "paplay", "aplay", "afplay"];

#[derive(Default)]
pub struct Chime(Option<JoinHandle<()>>);

impl Chime {
    /// It does nothing while the last beep sounds, or if there is no program to play it.
    pub fn play(&mut self) {
        if self.0.as_ref().is_none_or(JoinHandle::is_finished) {
            self.0 = Some(std::thread::spawn(|| _ = beep()));
        }
    }
}

fn beep() -> std::io::Result<()> {
    let run = |command: &mut Command| command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null()).status();
    if cfg!(windows) {
        return run(Command::new("rundll32").arg("user32.dll,MessageBeep")).map(drop);
    }
    let mut file = tempfile::Builder::new().suffix(".wav").tempfile()?;
    file.write_all(&wav())?;
    let has_played =
        PLAYERS.iter().any(|player| run(Command::new(player).arg(file.path())).is_ok_and(|it| it.success()));
    if has_played { Ok(()) } else { Err(std::io::ErrorKind::NotFound.into()) }
}

/// One channel of 16-bit samples. The tone swells and fades, so that it does not click.
fn wav() -> Vec<u8> {
    let sample = |index: u32| {
        let loudness = 8000.0 * (PI * index as f32 / LENGTH as f32).sin();
        ((loudness * (TAU * PITCH * index as f32 / RATE as f32).sin()) as i16).to_le_bytes()
    };
    let tag = |name: &[u8; 4]| u32::from_le_bytes(*name);
    // Two 16-bit numbers each: PCM and the channels, and the bytes and the bits of a sample.
    let (encoding, sizes) = (1 | 1 << 16, 2 | 16 << 16);
    let riff = [tag(b"RIFF"), 36 + 2 * LENGTH, tag(b"WAVE")];
    let format = [tag(b"fmt "), 16, encoding, RATE, 2 * RATE, sizes];
    let header = riff.into_iter().chain(format).chain([tag(b"data"), 2 * LENGTH]);
    header.flat_map(u32::to_le_bytes).chain((0..LENGTH).flat_map(sample)).collect()
}
