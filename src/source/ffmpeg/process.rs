//! The ffmpeg child process, which is killed when this program ends.

use std::ffi::OsStr;
use std::io::{self, ErrorKind};
use std::process::{Child, ChildStderr, ChildStdout, Command, Stdio};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::picture::MAX_PIXELS;

const NOT_INSTALLED: &str = "this needs ffmpeg, which was not found; install it (`apt install ffmpeg`, `brew install \
                             ffmpeg` or `winget install ffmpeg`). Pictures, GIF and MJPEG are read without it";

/// What ffmpeg writes.
#[derive(Clone, Copy)]
pub enum Product {
    /// Every frame, as YUV4MPEG with its colour at half size.
    Frames,
    /// The first frame, with its transparency.
    Png,
}

/// A running ffmpeg. Dropping it ends the process.
pub struct Process {
    ffmpeg: Child,
    killer: Option<Child>,
}

/// The status of a program that was not found, where a system reports that only once the process has begun.
const NOT_FOUND: i32 = 127;

/// ffmpeg's exit status when it is given an option that came with version 5.1.
static VERSION_PROBE: LazyLock<Option<i32>> =
    LazyLock::new(|| ffmpeg().args(["-fps_mode", "passthrough", "-version"]).output().ok()?.status.code());

/// Two options that we need had other names before 5.1.
#[derive(Clone, Copy, PartialEq)]
pub enum Version {
    Recent,
    Old,
}

impl Version {
    /// Finding out takes as long as reading a short video, so it is avoided where possible.
    pub fn installed() -> Self {
        if *VERSION_PROBE == Some(0) { Self::Recent } else { Self::Old }
    }
}

static ACCEPTS_ANY_CERTIFICATE: AtomicBool = AtomicBool::new(false);

/// From now on, a stream's TLS certificate is not checked. Only the user may ask for this.
pub fn accept_any_certificate() {
    ACCEPTS_ANY_CERTIFICATE.store(true, Ordering::Relaxed);
}

/// Whether to turn the check off for this input. ffmpeg refuses an option that the input has no use for.
fn skips_verification(input: &OsStr) -> bool {
    // Before it had the option, RTSP checked nothing.
    static RTSP_VERIFIES: LazyLock<bool> = LazyLock::new(|| {
        let help = ffmpeg().args(["-hide_banner", "-h", "demuxer=rtsp"]).output();
        help.is_ok_and(|help| String::from_utf8_lossy(&help.stdout).contains("-tls_verify"))
    });
    ACCEPTS_ANY_CERTIFICATE.load(Ordering::Relaxed)
        && match input.to_string_lossy().split_once("://") {
            Some(("https" | "rtmps", _)) => true,
            Some(("rtsps", _)) => *RTSP_VERIFIES,
            _ => false,
        }
}

fn ffmpeg() -> Command {
    let mut command = Command::new("ffmpeg");
    // These would write a password to a log file, send frames through a proxy, and colour the messages.
    command.env_remove("FFREPORT").env_remove("http_proxy").env_remove("AV_LOG_FORCE_COLOR");
    command
}

impl Process {
    /// Returns the process, its pictures and its messages.
    pub fn start(
        options: &[&str],
        input: &OsStr,
        feed: Stdio,
        product: Product,
        version: Version,
    ) -> Result<(Self, ChildStdout, ChildStderr), String> {
        let is_recent = version == Version::Recent;
        if !is_recent && *VERSION_PROBE == Some(NOT_FOUND) {
            return Err(NOT_INSTALLED.into());
        }
        let mut command = ffmpeg();
        command.args(["-nostdin", "-nostats", "-hide_banner", "-loglevel", "level+info"]);
        if skips_verification(input) {
            command.args(["-tls_verify", "0"]);
        }
        command.args(["-max_pixels", &MAX_PIXELS.to_string()]).args(options).arg("-i").arg(input);
        // Otherwise a variable frame rate is evened out with copies, which would pass for new evidence.
        command.args([if is_recent { "-fps_mode" } else { "-vsync" }, "passthrough"]);
        let format = match product {
            // Most videos are already so, and converting would take longer than decoding.
            Product::Frames if is_recent => "-vf showinfo=checksum=0,format=yuv420p|yuvj420p -f yuv4mpegpipe",
            Product::Frames => "-vf showinfo -pix_fmt yuv420p -f yuv4mpegpipe",
            Product::Png => "-frames:v 1 -c:v png -compression_level 1 -f image2pipe",
        };
        command.args(["-map", "0:V:0"]).args(format.split(' ')).arg("-");
        let started = command.stdin(feed).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn();
        let mut ffmpeg = started.map_err(|error| match error.kind() {
            ErrorKind::NotFound => NOT_INSTALLED.into(),
            _ => format!("ffmpeg could not be started: {error}"),
        })?;
        let (pictures, messages) = ffmpeg.stdout.take().zip(ffmpeg.stderr.take()).expect("both were piped");
        // With the default pipe size, each frame wakes both processes twenty times. A failure here only costs that.
        #[cfg(target_os = "linux")]
        rustix::pipe::fcntl_setpipe_size(&pictures, 1 << 20).ok();
        Ok((Self { killer: killer(ffmpeg.id()).ok(), ffmpeg }, pictures, messages))
    }

    /// Waits for an ffmpeg that has closed its output.
    pub fn succeeded(&mut self) -> bool {
        self.stop_killer();
        self.ffmpeg.wait().is_ok_and(|status| status.success())
    }

    /// Must come before any wait for ffmpeg, after which its process id may be reused.
    fn stop_killer(&mut self) {
        self.killer.take().iter_mut().for_each(end);
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.stop_killer();
        end(&mut self.ffmpeg);
    }
}

fn end(child: &mut Child) {
    // Both fail only if it has ended already.
    child.kill().and_then(|()| child.wait()).ok();
}

/// Starts a shell that kills `process` when its pipe from us closes, which happens however we end. A broken output pipe
/// stops ffmpeg only when it next writes, and a stalled stream gives it nothing to write.
#[cfg(unix)]
fn killer(process: u32) -> io::Result<Child> {
    use std::os::unix::process::CommandExt;

    let mut shell = Command::new("/bin/sh");
    shell.args(["-c", r#"read -r line; kill -KILL "$1""#, "blurread", &process.to_string()]);
    // Its own process group keeps Ctrl-C from reaching it.
    shell.process_group(0).stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn()
}

#[cfg(not(unix))]
fn killer(_: u32) -> io::Result<Child> {
    Err(ErrorKind::Unsupported.into())
}
