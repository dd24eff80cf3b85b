//! Phone streams, from servers on the loopback address, through the threads.

#![allow(clippy::unwrap_used, reason = "in a test, a failure should panic")]

use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::process::{Child, Command, Stdio};
use std::sync::{LazyLock, mpsc};
use std::time::{Duration, Instant};

use blurread::lab::source::{Address, Source};
use serde_json::Value;

use crate::files::ffmpeg;
use crate::kit::{LABEL, NOTICE, Run, Scratch, blurread, calm, film, jpeg, read};

/// Only a test that has already failed waits this long, even under an emulator.
const PATIENCE: Duration = Duration::from_secs(240);

/// A server sends at most this many frames in one response.
const MOST_FRAMES: usize = 2000;

const MULTIPART: &str = "HTTP/1.0 200 OK\r\nContent-Type: multipart/x-mixed-replace;boundary=frame\r\n\r\n";

static PAGES: LazyLock<[Vec<Vec<u8>>; 3]> =
    LazyLock::new(|| [LABEL, NOTICE, ""].map(|text| film(calm(), text, 20).iter().map(jpeg).collect()));

/// Answers each request, given with its number, and returns the server's `host:port`.
pub fn serve(answer: impl Fn(&str, usize, &mut TcpStream) -> std::io::Result<()> + Send + 'static) -> String {
    // Filming takes long enough to pass for a stall.
    LazyLock::force(&PAGES);
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap().to_string();
    std::thread::spawn(move || {
        for (number, mut client) in listener.incoming().flatten().take(100).enumerate() {
            // A client may hang up at any time.
            answer(&request(&client), number, &mut client).ok();
        }
    });
    address
}

/// The lines up to the next empty one.
fn request(client: &TcpStream) -> String {
    let lines = BufReader::new(client).lines().map_while(Result::ok);
    lines.take_while(|line| !line.is_empty()).collect::<Vec<_>>().join("\n")
}

fn send_frame(client: &mut TcpStream, page: usize, number: usize) -> std::io::Result<()> {
    std::thread::sleep(Duration::from_millis(33));
    client.write_all(&[b"--frame\r\nContent-Type: image/jpeg\r\n\r\n", &PAGES[page][number % 20][..], b"\r\n"].concat())
}

pub fn stream(client: &mut TcpStream, page: usize, frames: usize) -> std::io::Result<()> {
    client.write_all(MULTIPART.as_bytes())?;
    (0..frames.min(MOST_FRAMES)).try_for_each(|number| send_frame(client, page, number))
}

pub fn stream_while(client: &mut TcpStream, page: usize, goes_on: impl Fn() -> bool) -> std::io::Result<()> {
    client.write_all(MULTIPART.as_bytes())?;
    (0..MOST_FRAMES).take_while(|_| goes_on()).try_for_each(|number| send_frame(client, page, number))
}

/// A process that ends with the test.
pub struct Running(pub Child);

impl Drop for Running {
    fn drop(&mut self) {
        self.0.kill().and_then(|()| self.0.wait()).unwrap();
    }
}

/// A running `blurread watch --json`.
#[cfg_attr(not(target_os = "linux"), allow(dead_code, reason = "the process is only kept"))]
struct Watch(Running, mpsc::Receiver<Value>);

impl Watch {
    fn start(url: &str) -> Self {
        Self::through(&mut blurread(), url)
    }

    fn through(blurread: &mut Command, url: &str) -> Self {
        let mut child =
            blurread.args(["watch", "--json", url]).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let (lines, (send, events)) = (BufReader::new(child.stdout.take().unwrap()).lines(), mpsc::channel());
        std::thread::spawn(move || {
            lines.map_while(Result::ok).try_for_each(|line| send.send(serde_json::from_str(&line).unwrap()))
        });
        Self(Running(child), events)
    }

    /// The events up to and including the first whose `field` has this value.
    fn until(&self, field: &str, value: &str) -> Vec<Value> {
        let (mut events, deadline) = (Vec::<Value>::new(), Instant::now() + PATIENCE);
        while events.last().is_none_or(|event| event[field] != value) {
            let next = deadline.checked_duration_since(Instant::now()).and_then(|left| self.1.recv_timeout(left).ok());
            events.push(next.unwrap_or_else(|| panic!("no {field} {value:?} after {:?}", events.last())));
        }
        events
    }
}

#[test]
fn a_stream_is_followed_from_page_to_page_and_never_back() {
    let (turn, turns) = mpsc::channel();
    let watch = Watch::start(&serve(move |_, _, client| {
        client.write_all(MULTIPART.as_bytes())?;
        let mut page = 0;
        (0..MOST_FRAMES).try_for_each(|number| {
            page = turns.try_recv().unwrap_or(page);
            send_frame(client, page, number)
        })
    }));
    assert!(watch.until("text", LABEL).iter().all(|event| event["event"] == "reading"));
    turn.send(1).unwrap();
    watch.until("text", NOTICE);
    turn.send(2).unwrap();
    assert!(watch.until("text", "").iter().all(|event| !event["text"].as_str().unwrap().contains("Parcel")));
}

#[test]
fn a_dropped_or_stalled_stream_is_reported_and_comes_back() {
    let watch = Watch::start(&serve(|_, number, client| match number {
        0 => stream(client, 0, 5),
        1 => stream(client, 0, 5).map(|()| std::thread::sleep(Duration::from_secs(4))),
        _ => stream(client, 1, MOST_FRAMES),
    }));
    for cause in ["ended the stream", "stopped"] {
        assert!(watch.until("event", "lost").last().unwrap()["message"].as_str().unwrap().contains(cause));
        watch.until("event", "back");
    }
    watch.until("text", NOTICE);
}

#[test]
fn a_corrupt_frame_is_skipped_and_counted() {
    let watch = Watch::start(&serve(|_, _, client| {
        stream(client, 0, 3)?;
        (0..MOST_FRAMES).try_for_each(|number| match number % 20 {
            0 => client.write_all(&PAGES[0][0][..1500]),
            _ => send_frame(client, 1, number),
        })
    }));
    for count in [1, 2] {
        assert_eq!(watch.until("event", "skipped").last().unwrap()["count"], count);
    }
    watch.until("text", NOTICE);
}

#[test]
fn chunked_bare_and_snapshot_servers_are_read() {
    let chunked = serve(|_, _, client| {
        client.write_all(
            b"HTTP/1.1 200 OK\r\nContent-Type: application/octet-stream\r\nTransfer-Encoding: chunked\r\n\r\n",
        )?;
        PAGES[0].concat().chunks(1000).try_for_each(|chunk| {
            client.write_all(&[format!("{:x}\r\n", chunk.len()).as_bytes(), chunk, b"\r\n"].concat())
        })
    });
    let snapshots = serve(|_, number, client| {
        client.write_all(&[b"HTTP/1.0 200 OK\r\nContent-Type: image/jpeg\r\n\r\n", &PAGES[0][number % 20][..]].concat())
    });
    for server in [chunked, snapshots] {
        let json = read(format!("http://{server}/shot.jpg"), &["--json"]).json();
        assert_eq!((json["text"].as_str(), json["frames"].as_array().map(Vec::len)), (Some(LABEL), Some(10)));
    }
}

#[test]
fn boundaries_and_lengths_may_be_wrong_or_missing() {
    for (declared, part) in [
        ("; boundary=--dcmjpeg", "--dcmjpeg\r\nContent-Type: image/jpeg\r\nContent-Length: 12\r\n\r\n"),
        ("; boundary=other", "\n--frame\nX-Timestamp: 1.5\n\n"),
        ("", ""),
    ] {
        let server = serve(move |_, _, client| {
            write!(client, "HTTP/1.1 200 OK\r\nContent-Type: multipart/x-mixed-replace{declared}\r\n\r\n")?;
            PAGES[0].iter().try_for_each(|picture| client.write_all(&[part.as_bytes(), picture].concat()))
        });
        assert_eq!(read(format!("http://{server}/video"), &[]).out, LABEL, "{declared}");
    }
}

#[test]
fn a_stream_that_sends_bytes_but_no_frames_counts_as_stalled() {
    let watch = Watch::start(&serve(|_, _, client| {
        stream(client, 0, 5)?;
        (0..MOST_FRAMES)
            .try_for_each(|_| client.write_all(b"\r\n").map(|()| std::thread::sleep(Duration::from_millis(50))))
    }));
    assert!(watch.until("event", "lost").last().unwrap()["message"].as_str().unwrap().contains("stopped sending"));
}

#[test]
fn a_home_page_leads_to_the_stream_or_to_advice() {
    let page = |client: &mut TcpStream, text: &str| {
        write!(client, "HTTP/1.0 200 OK\r\nContent-Type: text/html\r\n\r\n<html>{text}</html>")
    };
    let phone = serve(
        move |request, _, client| {
            if request.starts_with("GET /stream ") { stream(client, 0, 20) } else { page(client, "Home") }
        },
    );
    assert_eq!(read(&phone, &[]).out, LABEL);
    read(serve(move |_, _, client| page(client, "Home")), &[]).assert_refused(&["web page", "/video"]);
    read(serve(move |_, _, client| page(client, "DroidCam is Busy")), &[]).assert_refused(&["busy"]);
}

#[test]
fn basic_and_digest_logins_work_and_the_password_is_never_shown() {
    let basic = |request: &str| request.contains("Basic bWU6czNjcmV0");
    let digest = |request: &str| {
        let answer =
            request.lines().find_map(|line| digest_auth::AuthorizationHeader::parse(line.split_once(": ")?.1).ok());
        answer.is_some_and(|answer| {
            let mut expected = answer.clone();
            expected.digest(&digest_auth::AuthContext::new("me", "s3cret", "/video"));
            expected.response == answer.response
        })
    };
    for (challenge, admits) in [
        ("Basic realm=\"cam\"", basic as fn(&str) -> bool),
        ("Digest realm=\"cam\", nonce=\"abc\", qop=\"auth\"", digest),
        ("Digest realm=\"cam\", nonce=\"abc\", algorithm=md5, charset=\"utf-8\"", digest),
        ("Basic realm=\"Caméra\", Digest realm=\"cam\", nonce=\"abc\"", digest),
    ] {
        let server = serve(move |request, _, client| match admits(request) {
            true => stream(client, 0, 20),
            false => write!(client, "HTTP/1.0 401 Unauthorized\r\nWWW-Authenticate: {challenge}\r\n\r\n"),
        });
        assert_eq!(read(format!("http://me:s3cret@{server}/video"), &[]).out, LABEL);
        read(format!("http://{server}/video"), &[]).assert_refused(&["wants a login"]);
        let refused = read(format!("http://me:hunter2@{server}/video"), &[]);
        refused.assert_refused(&[&server, "refused"]);
        assert!(!refused.messages.contains("hunter2"));
    }
}

#[test]
fn a_digest_that_cannot_be_made_is_not_answered_with_the_password() {
    let (tell, requests) = mpsc::channel();
    let server = serve(move |request, _, client| {
        tell.send(request.to_lowercase()).unwrap();
        let challenges = "Basic realm=\"cam\"\r\nWWW-Authenticate: Digest realm=\"cam\", nonce=\"abc\", algorithm=SHA3";
        write!(client, "HTTP/1.0 401 Unauthorized\r\nWWW-Authenticate: {challenges}\r\n\r\n")
    });
    read(format!("http://me:s3cret@{server}/video"), &[]).assert_refused(&["Digest", "not sent"]);
    assert_eq!(requests.try_iter().map(|request| request.contains("authorization")).collect::<Vec<_>>(), [false]);
}

#[test]
fn a_server_may_be_slow_to_answer_but_a_stalled_one_is_hung_up_on() {
    let (tell, hung_up) = mpsc::channel();
    let server = serve(move |_, number, client| {
        if number > 0 {
            return stream(client, 1, MOST_FRAMES);
        }
        // Longer than a running stream may be silent, before the headers and again before the first picture.
        for start in [MULTIPART, ""] {
            std::thread::sleep(Duration::from_secs(3));
            client.write_all(start.as_bytes())?;
        }
        (0..5).try_for_each(|number| send_frame(client, 0, number))?;
        // Shorter than the wait for a first picture.
        client.set_read_timeout(Some(Duration::from_secs(12)))?;
        tell.send(std::io::copy(client, &mut std::io::sink()).is_ok()).map_err(std::io::Error::other)
    });
    let watch = Watch::start(&format!("http://{server}/video"));
    assert_eq!(hung_up.recv_timeout(PATIENCE), Ok(true));
    watch.until("text", NOTICE);
}

#[test]
fn a_snapshot_that_has_not_changed_is_not_a_new_frame_unless_it_never_does() {
    let snapshots = |repeats: usize| {
        let server = serve(move |_, number, client| {
            client.write_all(&[b"HTTP/1.0 200 OK\r\n\r\n", &PAGES[0][number / repeats % 20][..]].concat())
        });
        format!("http://{server}/shot.jpg")
    };
    let source = Source::open(&Address::parse(snapshots(3).as_ref())).unwrap();
    let frames: Vec<_> = source.frames.take(6).map(Result::unwrap).collect();
    assert!(frames.windows(2).all(|pair| pair[0].grey() != pair[1].grey()));
    assert_eq!(read(snapshots(usize::MAX), &[]).out, LABEL);
}

#[test]
fn a_url_cannot_name_another_of_ffmpegs_protocols() {
    read("concat://clip.avi", &[]).assert_refused(&["begins with http"]);
}

/// An ffmpeg that gives one frame and then hangs, deaf to signals. It holds a named pipe open for as long as it lives.
#[cfg(unix)]
const HANGING_FFMPEG: &str = r#"#!/bin/sh
case "$*" in *-version) exit ;; esac
trap '' INT TERM PIPE
exec 3>"$LIFELINE"
printf 'YUV4MPEG2 W1 H1\nFRAME\nabc'
echo started >&3
exec /bin/sleep 90
"#;

#[cfg(unix)]
#[test]
fn a_hung_ffmpeg_ends_when_it_is_given_up_and_however_we_end() {
    use std::os::unix::fs::PermissionsExt;
    use std::os::unix::process::CommandExt;

    let scratch = Scratch::new();
    std::fs::set_permissions(scratch.file("ffmpeg", HANGING_FFMPEG), PermissionsExt::from_mode(0o755)).unwrap();
    // Ctrl-C goes to the whole group, which a minus sign names.
    for (name, signal) in [("ctrl-c", "-INT -"), ("term", "-TERM "), ("kill", "-KILL "), ("stall", "-0 ")] {
        let (lifeline, (send, news)) = (scratch.path(name), mpsc::channel());
        assert!(Command::new("mkfifo").arg(&lifeline).status().unwrap().success());
        let mut command = blurread();
        command.env("PATH", scratch.path("")).env("LIFELINE", &lifeline).process_group(0);
        let mut watch = Watch::through(&mut command, "rtsp://127.0.0.1/live");
        std::thread::spawn(move || {
            BufReader::new(std::fs::File::open(lifeline).unwrap()).lines().try_for_each(|line| send.send(line.unwrap()))
        });
        assert_eq!(news.recv_timeout(PATIENCE).unwrap(), "started");
        watch.until("event", "reading");

        let kill = format!("kill {signal}{}", watch.0.0.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        if name == "ctrl-c" {
            // A test that runs in the background hands on its deafness to Ctrl-C.
            watch.0.0.kill().unwrap();
        }
        assert_eq!(news.recv_timeout(PATIENCE), Err(mpsc::RecvTimeoutError::Disconnected), "{name}");
    }
}

/// Has ffmpeg serve a film as MJPEG, and reads it with the command that `client` makes.
fn read_from_ffmpeg(scheme: &str, options: &[&str], scratch: &Scratch, client: impl Fn() -> Command) -> Run {
    let address = TcpListener::bind("127.0.0.1:0").and_then(|free| free.local_addr()).unwrap();
    let url = format!("{scheme}://{address}/feed");
    let mut server = Command::new("ffmpeg");
    server
        .current_dir(scratch.path(""))
        .args(["-nostdin", "-v", "quiet", "-loop", "1", "-i"])
        .arg(scratch.clip("clip", &film(calm(), LABEL, 12)).join("frame%d.png"));
    let _server =
        Running(server.args(options).args(["-q:v", "2", "-f", "mpjpeg", "-listen", "1", &url]).spawn().unwrap());
    // It serves one client only, so there is no asking whether it is ready.
    let attempts =
        (0..300).map(|_| Run::of(client().arg(&url))).inspect(|_| std::thread::sleep(Duration::from_millis(200)));
    attempts.into_iter().find(|run| !run.messages.contains("no answer") && !run.messages.contains("refused")).unwrap()
}

fn reading(flags: &[&str]) -> Command {
    let mut command = blurread();
    command.arg("read").args(flags);
    command
}

#[test]
#[ignore = "needs ffmpeg"]
fn ffmpegs_own_mjpeg_server_is_read() {
    assert_eq!(read_from_ffmpeg("http", &[], &Scratch::new(), || reading(&[])).out, LABEL);
}

/// Makes any ffmpeg check certificates unless it is told not to, as version 9 does.
#[cfg(unix)]
const VERIFYING_FFMPEG: &str = r#"#!/bin/sh
PATH=${PATH#*:}
case "$*" in *https://*) set -- -tls_verify 1 "$@" ;; esac
exec ffmpeg "$@"
"#;

#[cfg(unix)]
#[test]
#[ignore = "needs ffmpeg and openssl"]
fn a_self_signed_stream_is_explained_and_read_only_when_the_user_says() {
    use std::os::unix::fs::PermissionsExt;

    let scratch = Scratch::new();
    std::fs::set_permissions(scratch.file("bin/ffmpeg", VERIFYING_FFMPEG), PermissionsExt::from_mode(0o755)).unwrap();
    let request = "req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out certificate.pem -subj /CN=phone".split(' ');
    assert!(Command::new("openssl").args(request).current_dir(scratch.path("")).output().unwrap().status.success());
    let path = format!("{}:{}", scratch.path("bin").display(), std::env::var("PATH").unwrap());
    let read_with = |flags: &[&str]| {
        read_from_ffmpeg("https", &["-cert_file", "certificate.pem", "-key_file", "key.pem"], &scratch, || {
            let mut command = reading(flags);
            command.env("PATH", &path);
            command
        })
    };
    read_with(&[]).assert_refused(&["self-signed", "--insecure"]);
    let accepted = read_with(&["--insecure"]);
    assert_eq!(accepted.out, LABEL, "{}", accepted.messages);
}

/// An RTSP camera that sends H.264 over its connection. It wants the login `me:s3/c@ret`, and its session number
/// `stalling` falls silent after a while.
fn rtsp_camera(stalling: Option<usize>) -> String {
    let scratch = Scratch::new();
    let frames = scratch.clip("clip", &film(calm(), LABEL, 20)).join("frame%d.png");
    let options = ["-c:v", "libx264", "-g", "5", "-bf", "0", "-pix_fmt", "yuv420p", "-crf", "15"];
    let video = std::fs::read(ffmpeg(&frames, &options, scratch.path("clip.h264"))).unwrap();
    let starts: Vec<usize> =
        (0..video.len()).filter(|&at| video[at..].starts_with(&[0, 0, 1])).chain([video.len()]).collect();
    let units: Vec<Vec<u8>> = starts.windows(2).map(|ends| video[ends[0] + 3..ends[1]].to_vec()).collect();

    serve(move |first, session, client| {
        let mut asked = first.to_string();
        while !answer_rtsp(&asked, client)? {
            asked = request(client);
        }
        let (count, mut time) = (if Some(session) == stalling { 60 } else { MOST_FRAMES }, 0_u32);
        for (number, unit) in (0_u16..).zip(units.iter().cycle().take(count)) {
            let is_picture = matches!(unit[0] & 31, 1 | 5);
            let kind = 96 | u8::from(is_picture) << 7;
            let packet = [&[0x80, kind][..], &number.to_be_bytes(), &time.to_be_bytes(), b"ssrc", unit].concat();
            client.write_all(&[b"$\0", &(packet.len() as u16).to_be_bytes()[..], &packet].concat())?;
            if is_picture {
                time += 3000;
                std::thread::sleep(Duration::from_millis(33));
            }
        }
        std::io::copy(client, &mut std::io::sink()).map(drop)
    })
}

/// Returns whether the client has asked to play.
fn answer_rtsp(asked: &str, client: &mut TcpStream) -> std::io::Result<bool> {
    let number = asked.lines().find(|line| line.starts_with("CSeq")).ok_or(std::io::ErrorKind::UnexpectedEof)?;
    if !asked.contains("Basic bWU6czMvY0ByZXQ=") {
        let refusal = format!("RTSP/1.0 401 Unauthorized\r\n{number}\r\nWWW-Authenticate: Basic realm=\"cam\"\r\n\r\n");
        return client.write_all(refusal.as_bytes()).map(|()| false);
    }
    let description = "v=0\r\nm=video 0 RTP/AVP 96\r\na=rtpmap:96 H264/90000\r\n";
    let body = if asked.starts_with("DESCRIBE") { description } else { "" };
    let headers = format!("Session: 1\r\nTransport: RTP/AVP/TCP;interleaved=0-1\r\nContent-Length: {}", body.len());
    client.write_all(format!("RTSP/1.0 200 OK\r\n{number}\r\n{headers}\r\n\r\n{body}").as_bytes())?;
    Ok(asked.starts_with("PLAY"))
}

#[test]
#[ignore = "needs ffmpeg"]
fn rtsp_is_read_with_a_login_that_is_never_shown_or_logged() {
    let (camera, scratch) = (rtsp_camera(None), Scratch::new());
    assert_eq!(read(format!("rtsp://me:s3/c@ret@{camera}/live"), &[]).out, LABEL);
    let mut command = blurread();
    command
        .args(["read", &format!("rtsp://me:hunter2@{camera}/live")])
        .env("FFREPORT", "file=log")
        .current_dir(scratch.path(""));
    let refused = Run::of(&mut command);
    refused.assert_refused(&[&camera, "401"]);
    assert!(!refused.messages.contains("hunter2") && !scratch.path("log").exists());
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_stalled_rtsp_stream_is_reported_and_comes_back() {
    let watch = Watch::start(&format!("rtsp://me:s3/c@ret@{}/live", rtsp_camera(Some(0))));
    watch.until("event", "reading");
    assert!(watch.until("event", "lost").last().unwrap()["message"].as_str().unwrap().contains("stopped sending"));
    watch.until("event", "back");
    watch.until("text", LABEL);
}
