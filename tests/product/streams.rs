//! Phone streams, from servers on the loopback address, through the threads.

#![allow(clippy::unwrap_used, reason = "in a test, a failure should panic")]

use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::process::{Child, Stdio};
use std::sync::{LazyLock, mpsc};
use std::time::Duration;

use serde_json::Value;

use crate::kit::{LABEL, NOTICE, blurread, calm, film, jpeg, read};

/// Only a test that has already failed waits this long.
const PATIENCE: Duration = Duration::from_secs(60);

/// A server sends at most this many frames in one response.
const MOST_FRAMES: usize = 2000;

const MULTIPART: &str = "HTTP/1.0 200 OK\r\nContent-Type: multipart/x-mixed-replace;boundary=frame\r\n\r\n";

static PAGES: LazyLock<[Vec<Vec<u8>>; 3]> =
    LazyLock::new(|| [LABEL, NOTICE, ""].map(|text| film(calm(), text, 20).iter().map(jpeg).collect()));

/// Answers each request, given with its number, and returns the server's `host:port`.
pub fn serve(answer: impl Fn(&str, usize, &mut TcpStream) -> std::io::Result<()> + Send + 'static) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap().to_string();
    std::thread::spawn(move || {
        for (number, mut client) in listener.incoming().flatten().take(100).enumerate() {
            let request: Vec<String> =
                BufReader::new(&client).lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
            // A client may hang up at any time.
            answer(&request.join("\n"), number, &mut client).ok();
        }
    });
    address
}

fn send_frame(client: &mut TcpStream, page: usize, number: usize) -> std::io::Result<()> {
    std::thread::sleep(Duration::from_millis(33));
    client.write_all(&[b"--frame\r\nContent-Type: image/jpeg\r\n\r\n", &PAGES[page][number % 20][..], b"\r\n"].concat())
}

pub fn stream(client: &mut TcpStream, page: usize, frames: usize) -> std::io::Result<()> {
    client.write_all(MULTIPART.as_bytes())?;
    (0..frames.min(MOST_FRAMES)).try_for_each(|number| send_frame(client, page, number))
}

/// A running `blurread watch --json`.
struct Watch(Child, mpsc::Receiver<Value>);

impl Watch {
    fn start(url: &str) -> Self {
        let mut child =
            blurread().args(["watch", "--json", url]).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let (lines, (send, events)) = (BufReader::new(child.stdout.take().unwrap()).lines(), mpsc::channel());
        std::thread::spawn(move || {
            lines.map_while(Result::ok).try_for_each(|line| send.send(serde_json::from_str(&line).unwrap()))
        });
        Self(child, events)
    }

    /// The events up to and including the first whose `field` has this value.
    fn until(&self, field: &str, value: &str) -> Vec<Value> {
        let mut events: Vec<Value> = Vec::new();
        while events.last().is_none_or(|event| event[field] != value) {
            events.push(
                self.1
                    .recv_timeout(PATIENCE)
                    .unwrap_or_else(|_| panic!("no {field} {value:?} after {:?}", events.last())),
            );
        }
        events
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        self.0.kill().and_then(|()| self.0.wait()).unwrap();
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
        client.write_all(&PAGES[0][0][..1500])?;
        (0..MOST_FRAMES).try_for_each(|number| send_frame(client, 1, number))
    }));
    assert_eq!(watch.until("event", "skipped").last().unwrap()["count"], 1);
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
fn a_url_cannot_name_another_of_ffmpegs_protocols() {
    read("concat://clip.avi", &[]).assert_refused(&["begins with http"]);
}
