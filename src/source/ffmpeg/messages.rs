//! What ffmpeg says of its input, and of what went wrong.

use std::io::{BufRead, BufReader, Read};
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender, bounded};

use crate::picture::FrameError;

/// Each answer is asked for when ffmpeg has given it already, so this wait is only a safeguard.
const PATIENCE: Duration = Duration::from_secs(2);

const UNTRUSTED: &str = "its certificate is self-signed or otherwise not trusted; \
                         if the camera is your own, `--insecure` accepts it";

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
    let (mut description, mut complaint, mut cause) = (Some(Description::default()), String::new(), None);
    for line in BufReader::new(messages).split(b'\n').map_while(Result::ok) {
        let line = String::from_utf8_lossy(&line);
        if let Some((_, said)) = line.split_once("[error]").or_else(|| line.split_once("[fatal]")) {
            cause = cause.or_else(|| root_cause(&line));
            complaint = said.into();
        } else if let Some(complete) = description.take_if(|_| line.contains("Stream mapping:")) {
            describe.send(complete).ok();
        } else if let Some(description) = &mut description {
            description.take_in(line.trim_start_matches("[info]").trim());
        }
    }
    cause.unwrap_or(complaint)
}

/// In our own words, an error that those after it only obscure.
fn root_cause(line: &str) -> Option<String> {
    // Windows' TLS gives only a code: an untrusted root, the wrong name, or an expired certificate.
    let signs = ["certificate", "0x80090325", "0x80090322", "0x80090328"];
    if line.starts_with("[tls @") && signs.iter().any(|sign| line.to_lowercase().contains(sign)) {
        Some(UNTRUSTED.into())
    } else {
        (line.contains("Picture size") && !line.contains(" 0x0 ")).then(|| FrameError::TooLarge.to_string())
    }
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

    #[test]
    fn an_untrusted_certificate_is_named_whichever_library_found_it() {
        let complaint = |first: &str| {
            let said = format!("{first}\n[fatal] Input/output error\n");
            Messages::listen(std::io::Cursor::new(said)).complaint()
        };
        for said in [
            "error:0A000086:SSL routines::certificate verify failed",
            "Peer certificate failed verification",
            "Creating security context failed (0x80090325)",
        ] {
            assert_eq!(complaint(&format!("[tls @ 0x1] [error] {said}")), UNTRUSTED);
        }
        assert_eq!(complaint("[error] file:certificate.mp4: no such file").trim(), "Input/output error");
    }
}
