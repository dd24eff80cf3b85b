//! Each frame's timestamp, parsed from ffmpeg's log. YUV4MPEG carries none, so the `showinfo` filter logs them.

use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender, unbounded};

/// A frame's time is logged before the frame is written, so this wait is only a safeguard.
const PATIENCE: Duration = Duration::from_secs(2);

/// Holds nothing once ffmpeg has failed to give a time.
pub struct Times(Option<Receiver<Option<f64>>>);

impl Times {
    /// Also returns the messages, which must go on being read.
    pub fn from_log<R: Read>(messages: R) -> (Self, impl Read + use<R>) {
        let (sender, receiver) = unbounded();
        (Self(Some(receiver)), LogTee { messages: BufReader::new(messages), line: Cursor::default(), sender })
    }

    /// The seconds from the video's start to the frame that has just been read, if ffmpeg says.
    pub fn take(&mut self) -> Option<f64> {
        let time = self.0.as_ref()?.recv_timeout(PATIENCE);
        self.0.take_if(|_| time.is_err());
        time.ok()?
    }
}

/// Whether a message announces a frame. A file's own metadata is logged too, but not under the filter's name.
pub fn is_frame(line: &str) -> bool {
    line.starts_with("[Parsed_showinfo") && line.contains(" pts_time:")
}

struct LogTee<R> {
    messages: BufReader<R>,
    /// What is left to pass on of the latest line.
    line: Cursor<Vec<u8>>,
    sender: Sender<Option<f64>>,
}

impl<R: Read> Read for LogTee<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.line.fill_buf()?.is_empty() {
            self.line = Cursor::default();
            self.messages.read_until(b'\n', self.line.get_mut())?;
            let line = String::from_utf8_lossy(self.line.get_ref());
            if let Some((_, rest)) = line.split_once(" pts_time:").filter(|_| is_frame(&line)) {
                self.sender.send(rest.split_whitespace().next().and_then(|time| time.parse().ok())).ok();
            }
        }
        self.line.read(buffer)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_are_overheard_and_every_message_is_passed_on() {
        let said = "[info]     title : a pts_time:9\n\
                    [Parsed_showinfo_0 @ 0x1] [info] n:   0 pts:    512 pts_time:0.04    pos: 48\n\
                    [Parsed_showinfo_0 @ 0x1] [info] n:   1 pts:NOPTS pts_time:NOPTS\n\
                    [Parsed_showinfo_0 @ 0x1] [info] n:   2 pts:  19200 pts_time:1.5 duration: 512";
        let (mut times, messages) = Times::from_log(said.as_bytes());
        assert_eq!(io::read_to_string(messages).unwrap(), said);
        assert_eq!([(); 4].map(|()| times.take()), [Some(0.04), None, Some(1.5), None]);
    }
}
