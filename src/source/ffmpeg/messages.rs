//! What ffmpeg says of its input, and of what went wrong.

use std::io::{BufRead, BufReader, Read};
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender, bounded};

use crate::picture::FrameError;

/// Each answer is asked for when ffmpeg has given it already, so this wait is only a safeguard.
const PATIENCE: Duration = Duration::from_secs(2);

#[derive(Debug, Default, PartialEq)]
pub struct Description {
    pub seconds: Option<f32>,
    /// The mean number of frames a second.
    pub rate: Option<f32>,
    /// Whether the picture is stored as a grid of smaller ones.
    pub is_tiled: bool,
}

pub struct Messages {
    description: Receiver<Description>,
    complaint: Receiver<String>,
}

impl Messages {
    /// Reads them as they come, since they would otherwise fill the pipe.
    pub fn listen(messages: impl Read + Send + 'static) -> Self {
        let ((describe, description), (complain, complaint)) = (bounded(1), bounded(1));
        std::thread::spawn(move || complain.send(last_error(messages, describe)));
        Self { description, complaint }
    }

    pub fn description(&self) -> Description {
        self.description.recv_timeout(PATIENCE).unwrap_or_default()
    }

    /// The last error of an ffmpeg that has ended. It may hold a password.
    pub fn complaint(&self) -> String {
        self.complaint.recv_timeout(PATIENCE).unwrap_or_default()
    }
}

fn last_error(messages: impl Read, describe: Sender<Description>) -> String {
    let (mut description, mut complaint, mut is_too_large) = (Some(Description::default()), String::new(), false);
    for line in BufReader::new(messages).split(b'\n').map_while(Result::ok) {
        let line = String::from_utf8_lossy(&line);
        if let Some((_, said)) = line.split_once("[error]").or_else(|| line.split_once("[fatal]")) {
            // The errors that follow this one only obscure it.
            is_too_large |= said.contains("Picture size") && !said.contains(" 0x0 ");
            complaint = if is_too_large { FrameError::TooLarge.to_string() } else { said.into() };
        } else if let Some(complete) = description.take_if(|_| line.contains("Stream mapping:")) {
            describe.send(complete).ok();
        } else if let Some(description) = &mut description {
            description.take_in(line.trim_start_matches("[info]").trim());
        }
    }
    complaint
}

impl Description {
    fn take_in(&mut self, line: &str) {
        if let Some((time, _)) = line.strip_prefix("Duration: ").and_then(|rest| rest.split_once(',')) {
            self.seconds = time.split(':').try_fold(0.0, |sum, part| Some(60.0 * sum + part.parse::<f32>().ok()?));
        } else if line.starts_with("Stream") {
            let rate = line.split(", ").find_map(|field| field.strip_suffix(" fps"));
            self.rate = self.rate.or(rate.and_then(|rate| rate.replace('k', "000").parse().ok()));
            self.is_tiled |= line.contains("Tile Grid");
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
                    [info] Stream mapping:\n\
                    [info]   Stream #0:0: Video: wrapped_avframe, 320x120, 600 fps, 600 tbn\n\
                    [hevc @ 0x1] [error] first\n[fatal] last\n";
        let messages = Messages::listen(said.as_bytes());
        assert_eq!(messages.description(), Description { seconds: Some(62.5), rate: Some(27.5), is_tiled: true });
        assert_eq!(messages.complaint().trim(), "last");
    }
}
