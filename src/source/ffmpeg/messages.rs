//! Parses ffmpeg's log: its description of the input, and its errors.

use std::cell::OnceCell;
use std::io::{BufRead, BufReader, Read};
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender, bounded};

use super::times::is_frame;
use crate::picture::FrameError;

/// A timeout that is only a safeguard: each answer is asked for after ffmpeg has given it.
const PATIENCE: Duration = Duration::from_secs(2);

const UNTRUSTED: &str = "its certificate is self-signed or otherwise not trusted; \
                         if the camera is your own, `--insecure` accepts it";

const NO_INDEX: &str = "its index is missing, because the file is cut off or the recording was not ended properly";

/// Damage is logged up to this many frames before it comes out, since decoders work ahead.
const DECODER_DELAY: usize = 24;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Description {
    pub seconds: Option<f32>,
    /// The mean number of frames a second.
    pub rate: Option<f32>,
    /// Whether the picture is stored as a grid of smaller ones.
    pub is_tiled: bool,
    /// The degrees anticlockwise by which ffmpeg turns the stored pictures.
    pub rotation: Option<f32>,
}

/// The errors that ffmpeg had logged when it ended.
#[derive(Debug, Default)]
pub struct ErrorSummary {
    /// The last error. It may hold a password.
    pub last_error: String,
    /// Whether the input stopped in the middle of a frame, or before the end that it announced.
    pub is_cut_off: bool,
}

pub struct Messages {
    described: Receiver<Description>,
    description: OnceCell<Description>,
    errors: Receiver<ErrorSummary>,
}

impl Messages {
    /// Reads the log on a thread, since it would otherwise fill the pipe and block ffmpeg.
    pub fn listen(messages: impl Read + Send + 'static) -> Self {
        let ((describe, described), (conclude, errors)) = (bounded(1), bounded(1));
        std::thread::spawn(move || conclude.send(read_to_end(messages, describe)));
        Self { described, description: OnceCell::new(), errors }
    }

    pub fn description(&self) -> Description {
        *self.description.get_or_init(|| self.described.recv_timeout(PATIENCE).unwrap_or_default())
    }

    /// Only the first call returns the errors.
    pub fn errors(&self) -> ErrorSummary {
        self.errors.recv_timeout(PATIENCE).unwrap_or_default()
    }

    /// The last error of an ffmpeg that has ended. It may hold a password.
    pub fn last_error(&self) -> String {
        self.errors().last_error
    }
}

fn read_to_end(messages: impl Read, describe: Sender<Description>) -> ErrorSummary {
    let (mut description, mut last_error, mut cause) = (Some(Description::default()), String::new(), None);
    let (mut is_cut_off, mut frames_since_damage) = (false, None);
    for line in BufReader::new(messages).split(b'\n').map_while(Result::ok) {
        let line = String::from_utf8_lossy(&line);
        if is_frame(&line) {
            frames_since_damage = frames_since_damage.map(|count| count + 1);
        } else if line.contains("[warning]") && line.contains(" corrupt ") {
            frames_since_damage = Some(0);
        } else if let Some((_, said)) = line.split_once("[error]").or_else(|| line.split_once("[fatal]")) {
            is_cut_off |= said.contains("ended prematurely") || said.contains(": partial file");
            cause = cause.or_else(|| root_cause(&line));
            last_error = said.into();
        } else if let Some(complete) = description.take_if(|_| line.contains("Stream mapping:")) {
            describe.send(complete).ok();
        } else if let Some(description) = &mut description {
            description.parse_line(line.trim_start_matches("[info]").trim());
        }
    }
    is_cut_off |= frames_since_damage.is_some_and(|count| count <= DECODER_DELAY);
    ErrorSummary { last_error: cause.unwrap_or(last_error), is_cut_off }
}

/// Recognises an error that the later ones would obscure, and gives our own message for it.
fn root_cause(line: &str) -> Option<String> {
    // Windows' TLS gives only a code: an untrusted root, the wrong name, or an expired certificate.
    let signs = ["certificate", "0x80090325", "0x80090322", "0x80090328"];
    if line.starts_with("[tls @") && signs.iter().any(|sign| line.to_lowercase().contains(sign)) {
        Some(UNTRUSTED.into())
    } else if line.contains("moov atom not found") {
        Some(NO_INDEX.into())
    } else {
        (line.contains("Picture size") && !line.contains(" 0x0 ")).then(|| FrameError::TooLarge.to_string())
    }
}

impl Description {
    fn parse_line(&mut self, line: &str) {
        if let Some((time, _)) = line.strip_prefix("Duration: ").and_then(|rest| rest.split_once(',')) {
            self.seconds = time.split(':').try_fold(0.0, |sum, part| Some(60.0 * sum + part.parse::<f32>().ok()?));
        } else if line.starts_with("Stream") {
            let rate = line.split(", ").find_map(|field| field.strip_suffix(" fps"));
            self.rate = self.rate.or(rate.and_then(|rate| rate.replace('k', "000").parse().ok()));
            self.is_tiled |= line.contains("Tile Grid");
        } else if let Some((_, angle)) =
            line.strip_suffix(" degrees").and_then(|rest| rest.split_once(": rotation of "))
        {
            self.rotation = self.rotation.or(angle.parse().ok());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_input_is_described_and_the_last_error_kept() {
        let said = "[info]   Duration: 00:01:02.50, start: 0.000000, bitrate: 80 kb/s\n\
                    [info]   Stream group #0:0[0x1]: Tile Grid: hevc (Main), yuvj420p(pc), 4032x3024 (default)\n\
                    [info]   Stream #0:0(und): Video: hevc (Main 10), 320x120, 27.5 fps, 600 tbr, 600 tbn\n\
                    [info]       displaymatrix: rotation of -90.00 degrees\n\
                    [info] Stream mapping:\n\
                    [info]   Stream #0:0: Video: wrapped_avframe, 320x120, 600 fps, 600 tbn\n\
                    [hevc @ 0x1] [error] first\n[fatal] last\n";
        let messages = Messages::listen(said.as_bytes());
        let expected = Description { seconds: Some(62.5), rate: Some(27.5), is_tiled: true, rotation: Some(-90.0) };
        assert_eq!(messages.description(), expected);
        assert_eq!(messages.last_error().trim(), "last");
    }

    #[test]
    fn damage_means_a_cut_only_at_the_end() {
        let is_cut_off = |later_frames: usize| {
            let frames = "[Parsed_showinfo_0 @ 0x1] [info] n: 9 pts: 9 pts_time:0.36\n".repeat(later_frames);
            let said = format!("[warning] a.ts: corrupt decoded frame in stream 0\n{frames}");
            Messages::listen(std::io::Cursor::new(said)).errors().is_cut_off
        };
        assert!(is_cut_off(1) && !is_cut_off(100));
    }

    #[test]
    fn an_untrusted_certificate_is_named_whichever_library_found_it() {
        let last_error = |first: &str| {
            let said = format!("{first}\n[fatal] Input/output error\n");
            Messages::listen(std::io::Cursor::new(said)).last_error()
        };
        for said in [
            "error:0A000086:SSL routines::certificate verify failed",
            "Peer certificate failed verification",
            "Creating security context failed (0x80090325)",
        ] {
            assert_eq!(last_error(&format!("[tls @ 0x1] [error] {said}")), UNTRUSTED);
        }
        assert_eq!(last_error("[error] file:certificate.mp4: no such file").trim(), "Input/output error");
    }
}
