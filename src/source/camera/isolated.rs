//! Runs the system's camera code in a child process, so that a faulty driver cannot crash this one.
//!
//! A driver may abort, write through a bad pointer or never return, and a thread would not contain that. The child is a
//! copy of this program. It takes requests on its standard input, answers on its standard output, and ends when its
//! input closes.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::Arc;
use std::time::Duration;

use crossbeam_channel::{Receiver, RecvTimeoutError, bounded, unbounded};
use nokhwa::Buffer;
use nokhwa::utils::{CameraFormat, Resolution};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::backend::Driver;
use super::failure::Failure;
use super::system::{Control, PERMISSION_WAIT, System};
use crate::source::watchdog::{SLOWEST_START, STALL};

/// Begins each message. Anything that a driver prints between two messages is skipped.
const MARK: &[u8] = b"\0blurread\x01";

/// The wait for a list of cameras or formats.
const LISTING: Duration = Duration::from_secs(8);

/// A little longer than a driver takes to report a silence itself.
const NEXT_FRAME: Duration = STALL.saturating_add(Duration::from_secs(1));

#[derive(Serialize, Deserialize)]
enum Request {
    List,
    Connect(u32),
    Formats,
    Start(Format),
    Frame,
    Stop,
}

/// Width, height, nokhwa's name for the layout, and frames a second.
#[derive(Serialize, Deserialize)]
struct Format(u32, u32, String, u32);

/// An encoded value, and the pixels if it is about a frame.
type Message = (Vec<u8>, Vec<u8>);

/// The cameras of another process.
pub struct Isolated {
    /// Makes a command that calls [`serve`].
    pub command: Box<dyn Fn() -> Command + Send + Sync>,
    /// For the controls. Only Linux has any, and they are plain calls to the kernel.
    pub direct: Arc<dyn System>,
}

impl System for Isolated {
    fn list(&self) -> Vec<(u32, String)> {
        Remote::spawn(self).and_then(|mut remote| remote.ask(&Request::List, LISTING)).unwrap_or_default()
    }

    fn connect(&self, number: u32) -> Result<Box<dyn Driver>, Failure> {
        let mut remote = Remote::spawn(self)?;
        remote.ask::<()>(&Request::Connect(number), PERMISSION_WAIT + SLOWEST_START)?;
        Ok(Box::new(remote))
    }

    fn formats(&self, number: u32) -> Result<Vec<CameraFormat>, Failure> {
        let mut remote = Remote::spawn(self)?;
        remote.ask::<()>(&Request::Connect(number), PERMISSION_WAIT + LISTING)?;
        remote.formats()
    }

    fn controls(&self, number: u32) -> Vec<Control> {
        self.direct.controls(number)
    }

    fn adjust(&self, number: u32, control: &Control) -> io::Result<()> {
        self.direct.adjust(number, control)
    }
}

/// Our end of a camera process. Dropping it ends the process, which frees the camera.
struct Remote {
    /// `None` once it has been ended.
    process: Option<Child>,
    requests: ChildStdin,
    answers: Receiver<Message>,
    patience: Duration,
}

impl Remote {
    fn spawn(system: &Isolated) -> Result<Self, Failure> {
        let started = (system.command)().stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
        let mut process = started.map_err(|error| Failure::other(format!("its process did not start: {error}")))?;
        let (requests, output) = process.stdin.take().zip(process.stdout.take()).expect("both were piped");
        let (answer, answers) = bounded(1);
        std::thread::spawn(move || messages(output).try_for_each(|message| answer.send(message)));
        Ok(Self { process: Some(process), requests, answers, patience: SLOWEST_START })
    }

    fn ask<T: DeserializeOwned>(&mut self, request: &Request, patience: Duration) -> Result<T, Failure> {
        self.exchange(request, patience).map(|(answer, _)| answer)
    }

    fn exchange<T: DeserializeOwned>(&mut self, request: &Request, wait: Duration) -> Result<(T, Vec<u8>), Failure> {
        let crashed = || Failure::other("its driver has crashed");
        self.process.as_ref().and_then(|_| send(&mut self.requests, request, &[]).ok()).ok_or_else(crashed)?;
        // End the process on a timeout, since a late answer would be mistaken for that to the next request.
        let (answer, pixels) =
            self.answers.recv_timeout(wait).inspect_err(|_| self.end()).map_err(|why| match why {
                RecvTimeoutError::Timeout => Failure::other("its driver does not answer"),
                RecvTimeoutError::Disconnected => crashed(),
            })?;
        Ok((postcard::from_bytes::<Result<T, Failure>>(&answer).map_err(|_| crashed())??, pixels))
    }

    fn end(&mut self) {
        // A process that is stuck in the kernel may take any time to go.
        if let Some(mut process) = self.process.take() {
            process.kill().ok();
            std::thread::spawn(move || process.wait());
        }
    }
}

impl Drop for Remote {
    fn drop(&mut self) {
        self.end();
    }
}

impl Driver for Remote {
    fn formats(&mut self) -> Result<Vec<CameraFormat>, Failure> {
        self.ask::<Vec<Format>>(&Request::Formats, LISTING)?.iter().map(Format::parsed).collect()
    }

    fn start(&mut self, format: CameraFormat) -> Result<(), Failure> {
        self.patience = SLOWEST_START;
        self.ask(&Request::Start(format.into()), SLOWEST_START)
    }

    fn frame(&mut self) -> Result<Buffer, Failure> {
        let patience = std::mem::replace(&mut self.patience, NEXT_FRAME);
        let (format, pixels): (Format, _) = self.exchange(&Request::Frame, patience)?;
        format.parsed().map(|format| Buffer::new(format.resolution(), &pixels, format.format()))
    }

    fn stop(&mut self) {
        self.ask::<()>(&Request::Stop, STALL).ok();
    }
}

impl From<CameraFormat> for Format {
    fn from(format: CameraFormat) -> Self {
        Self(format.width(), format.height(), format.format().to_string(), format.frame_rate())
    }
}

impl Format {
    fn parsed(&self) -> Result<CameraFormat, Failure> {
        Ok(CameraFormat::new(Resolution::new(self.0, self.1), self.2.parse().map_err(Failure::other)?, self.3))
    }
}

/// Answers an [`Isolated`] for the rest of this process's life.
pub fn serve(system: &dyn System) -> ! {
    let (request, requests) = unbounded();
    // Only a thread of its own sees the input close while a driver is hung.
    std::thread::spawn(move || {
        messages(io::stdin()).try_for_each(|(message, _)| request.send(message)).ok();
        std::process::exit(0)
    });
    let mut driver = None;
    let mut requests = requests.iter().map_while(|message| postcard::from_bytes(&message).ok());
    let outcome = requests.try_for_each(|request| answer(request, system, &mut driver));
    std::process::exit(outcome.is_err().into())
}

fn answer(request: Request, system: &dyn System, driver: &mut Option<Box<dyn Driver>>) -> io::Result<()> {
    fn reply<T: Serialize>(answer: Result<T, Failure>) -> io::Result<()> {
        send(&mut io::stdout().lock(), &answer, &[])
    }
    match (request, driver) {
        (Request::List, _) => reply(Ok(system.list())),
        (Request::Connect(number), driver) => reply(system.connect(number).map(|new| *driver = Some(new))),
        (_, None) => reply::<()>(Err(Failure::other("it is not open"))),
        (Request::Formats, Some(driver)) => {
            reply(driver.formats().map(|formats| formats.into_iter().map(Format::from).collect::<Vec<_>>()))
        }
        (Request::Start(format), Some(driver)) => reply(format.parsed().and_then(|format| driver.start(format))),
        (Request::Stop, Some(driver)) => {
            driver.stop();
            reply(Ok(()))
        }
        (Request::Frame, Some(driver)) => match driver.frame() {
            Ok(buffer) => {
                let format = Format::from(CameraFormat::new(buffer.resolution(), buffer.source_frame_format(), 0));
                send(&mut io::stdout().lock(), &Ok::<_, Failure>(format), buffer.buffer())
            }
            Err(failure) => reply::<()>(Err(failure)),
        },
    }
}

/// The mark, then the value and the pixels, each after its length.
fn send(output: &mut impl Write, value: &impl Serialize, pixels: &[u8]) -> io::Result<()> {
    output.write_all(MARK)?;
    for part in [&postcard::to_stdvec(value).map_err(io::Error::other)?, pixels] {
        output.write_all(&(part.len() as u64).to_le_bytes())?;
        output.write_all(part)?;
    }
    output.flush()
}

/// All the messages that come whole.
fn messages(input: impl Read) -> impl Iterator<Item = Message> {
    let mut input = BufReader::new(input);
    std::iter::from_fn(move || {
        let mut passed = Vec::new();
        while !passed.ends_with(MARK) {
            input.read_until(MARK[MARK.len() - 1], &mut passed).ok().filter(|&count| count > 0)?;
        }
        let mut part = || {
            let (mut length, mut bytes) = ([0; 8], Vec::new());
            input.read_exact(&mut length).ok()?;
            let length = u64::from_le_bytes(length);
            bytes.try_reserve_exact(length.try_into().ok()?).ok()?;
            (input.by_ref().take(length).read_to_end(&mut bytes).ok()? as u64 == length).then_some(bytes)
        };
        Some((part()?, part()?))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::source::camera::ChosenCamera;
    use crate::source::scripted::{Condition, PATIENCE, Scripted};
    use crate::source::{Address, Fault, Source};

    const CONDITIONS: [Condition; 4] = [Condition::Working, Condition::Busy, Condition::Crashing, Condition::Hung];

    /// A scripted camera in another process. That runs the calling test again, which goes no further than this call.
    fn isolated(condition: Condition) -> Isolated {
        let told = std::env::var("SCRIPTED_CAMERA").unwrap_or_default();
        if let Some(condition) = CONDITIONS.into_iter().find(|condition| format!("{condition:?}") == told) {
            serve(&Scripted::new(condition));
        }
        let test = std::thread::current().name().unwrap().to_string();
        let command = move || {
            // An emulator has to be named again.
            let (this, emulator) = (std::env::current_exe().unwrap(), std::env::var_os("BLURREAD_TEST_EMULATOR"));
            let mut command = Command::new(emulator.as_deref().unwrap_or(this.as_ref()));
            command.args(emulator.map(|_| this)).args(["--exact", &test]);
            command.env("SCRIPTED_CAMERA", format!("{condition:?}"));
            command
        };
        Isolated { command: Box::new(command), direct: Arc::new(Scripted::new(condition)) }
    }

    #[test]
    fn frames_and_failures_come_through_and_a_crash_is_only_a_loss() {
        let outcome = |condition| {
            let chosen = ChosenCamera { system: Arc::new(isolated(condition)), ..ChosenCamera::new("test", None) };
            match Source::open(&Address::Camera(chosen)).unwrap().frames.nth(2).unwrap() {
                Ok(frame) => Ok((frame.width(), frame.grey().to_vec())),
                Err(Fault::Lost(error) | Fault::Damaged(error)) => Err(error.to_string()),
            }
        };
        assert_eq!(outcome(Condition::Crashing).unwrap_err(), "Test camera: its driver has crashed");
        assert!(outcome(Condition::Busy).unwrap_err().ends_with("another program is using it"));
        assert_eq!(outcome(Condition::Working), Ok((64, vec![128; 64 * 48])));
    }

    #[test]
    fn a_hung_process_is_ended_and_so_is_one_that_has_lost_its_parent() {
        let mut remote = Remote::spawn(&isolated(Condition::Hung)).unwrap();
        remote.ask::<()>(&Request::Connect(0), PATIENCE).unwrap();
        let silence = remote.ask::<Format>(&Request::Frame, Duration::from_millis(200)).err().unwrap();
        assert_eq!(silence.to_string(), "its driver does not answer");
        assert_eq!(remote.answers.recv_timeout(PATIENCE), Err(RecvTimeoutError::Disconnected));

        let mut command = (isolated(Condition::Hung).command)();
        let mut orphan = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        for request in [Request::Connect(0), Request::Frame] {
            send(orphan.stdin.as_mut().unwrap(), &request, &[]).unwrap();
        }
        assert!(orphan.wait().unwrap().success());
    }

    #[test]
    fn stray_output_is_passed_over_and_a_cut_off_message_is_dropped() {
        let mut bytes = b"a driver's \x01 remark\0".to_vec();
        (0..2).for_each(|_| send(&mut bytes, &7_u8, MARK).unwrap());
        assert_eq!(messages(&bytes[..bytes.len() - 1]).collect::<Vec<_>>(), [(vec![7], MARK.to_vec())]);
    }
}
