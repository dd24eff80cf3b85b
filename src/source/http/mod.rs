//! Phones and network cameras over plain HTTP: MJPEG streams and snapshots.
//!
//! An address goes in, and each JPEG picture in the server's answers comes out as a frame. An answer that holds
//! only one was a snapshot, and is asked for again.

mod login;
mod snapshots;
mod timeout;

use std::io::{BufRead, BufReader, Read};
use std::time::{Duration, Instant};

use ureq::http::Response;
use ureq::unversioned::resolver::DefaultResolver;
use ureq::unversioned::transport::{Connector, TcpConnector};
use ureq::{Agent, Body};

use super::frames::{Fault, Source};
use super::jpeg::{Part, Splitter};
use super::still;
use super::url::Url;
use super::watchdog::{Backlog, watch};
use crate::error::{Error, Result};
use snapshots::Snapshots;
use timeout::{FIRST_ANSWER, ReadTimeout};

/// The most bytes in a response's headers.
const LARGEST_HEADER: usize = 64 << 10;

/// A snapshot is asked for at most this often.
const SNAPSHOT_INTERVAL: Duration = Duration::from_millis(33);

/// Where IP Webcam, DroidCam, ESP32-CAM, ustreamer and mjpg-streamer keep their streams.
const USUAL_PATHS: [&str; 4] = ["/video", "/stream", "/?action=stream", "/mjpegfeed"];

type Pictures = Splitter<Box<dyn BufRead>>;

struct Stream {
    agent: Agent,
    timeout: ReadTimeout,
    snapshots: Snapshots,
    url: Url,
    pictures: Pictures,
    /// Pictures in this response so far. A response with only one was a snapshot.
    count: usize,
    /// When a snapshot was last asked for again.
    asked: Option<Instant>,
}

/// Why a request gave no pictures.
enum Refusal {
    /// There is a server, but this is not its stream.
    Elsewhere(String),
    Failed(String),
}

pub fn open(url: &Url, backlog: Backlog) -> Source {
    let (name, url) = (url.to_string(), url.clone());
    let open = move || connect(&url).map(|mut stream| move || stream.next_part());
    watch(name.clone(), backlog, open, move |part: Part| {
        let frame = part.map_err(String::from).and_then(|bytes| still::decode(&bytes));
        frame.map_err(|cause| Fault::Damaged(Error::new(&name, cause)))
    })
}

fn connect(url: &Url) -> Result<Stream> {
    let config = Agent::config_builder()
        .proxy(None)
        .http_status_as_error(false)
        .max_redirects(0)
        .max_idle_connections(0)
        .max_response_header_size(LARGEST_HEADER)
        .timeout_connect(Some(FIRST_ANSWER))
        .timeout_resolve(Some(FIRST_ANSWER))
        .build();
    let (timeout, snapshots) = (ReadTimeout::default(), Snapshots::default());
    let connector = ().chain(TcpConnector::default()).chain(timeout.clone());
    let agent = Agent::with_parts(config, connector, DefaultResolver::default());
    let is_home_page = matches!(url.path(), "/" | "/index.html");
    let guesses = USUAL_PATHS.iter().filter(|_| is_home_page).map(|path| url.with_path(path));
    let mut first_refusal = None;
    for attempt in std::iter::once(url.clone()).chain(guesses) {
        match request(&agent, &attempt) {
            Ok(pictures) => {
                return Ok(Stream { agent, timeout, snapshots, url: attempt, pictures, count: 0, asked: None });
            }
            Err(Refusal::Elsewhere(cause)) => _ = first_refusal.get_or_insert(cause),
            Err(Refusal::Failed(cause)) => return Err(Error::new(url, cause)),
        }
    }
    let advice = "give the address of the video itself, such as http://PHONE:8080/video (IP Webcam), \
                  http://PHONE:4747/video (DroidCam) or http://CAMERA:81/stream (ESP32-CAM)";
    Err(Error::new(url, format!("{}; {advice}", first_refusal.unwrap_or_default())))
}

fn request(agent: &Agent, url: &Url) -> Result<Pictures, Refusal> {
    let get = |authorization: Option<String>| {
        let request = agent.get(url.without_login());
        let request = match authorization {
            Some(value) => request.header("Authorization", value),
            None => request,
        };
        request.call().map_err(|error| {
            Refusal::Failed(match error {
                ureq::Error::LargeResponseHeader(..) => {
                    format!("the server's headers are larger than the limit of {} kB", LARGEST_HEADER >> 10)
                }
                _ => url.redact(&format!("no answer ({error}); is the app running, on the same network?")),
            })
        })
    };
    let mut response = get(None)?;
    if response.status() == 401 {
        let (user, password) = url.login().ok_or_else(|| {
            Refusal::Failed("it wants a login; write it as http://USER:PASSWORD@HOST:PORT/PATH".into())
        })?;
        let offers = response.headers().get_all("www-authenticate").iter();
        let offers: Vec<String> = offers.map(|offer| String::from_utf8_lossy(offer.as_bytes()).into()).collect();
        let answer = login::authorization(&offers, (&user, &password), url.path()).map_err(Refusal::Failed)?;
        // A server of one client at a time is free only once this is closed.
        drop(response);
        response = get(Some(answer))?;
    }
    match response.status().as_u16() {
        200 => {}
        401 | 403 => return Err(Refusal::Failed("the user name or password was refused".into())),
        _ => return Err(Refusal::Elsewhere(format!("the server answered {}", response.status()))),
    }
    let is_page = header(&response, "content-type").starts_with("text/");
    let body = response.into_body().into_reader();
    if !is_page {
        return Ok(Splitter::new(Box::new(BufReader::with_capacity(1 << 16, body))));
    }
    let mut page = Vec::new();
    // The part that has arrived is enough to recognise the page, even if the rest fails.
    body.take(4096).read_to_end(&mut page).ok();
    Err(if String::from_utf8_lossy(&page).to_lowercase().contains("busy") {
        Refusal::Failed("the camera is busy; close the other program or browser tab that is watching it".into())
    } else {
        Refusal::Elsewhere("this is a web page, not a stream".into())
    })
}

fn header(response: &Response<Body>, name: &str) -> String {
    response.headers().get(name).and_then(|value| value.to_str().ok()).unwrap_or_default().to_lowercase()
}

impl Stream {
    fn since_asked(&self) -> Duration {
        self.asked.map_or(Duration::ZERO, |asked| asked.elapsed())
    }

    /// Whether a snapshot is a repeat that should be dropped. Only a response's first picture can be a snapshot.
    fn is_repeat(&mut self, picture: &[u8]) -> bool {
        let (now, delay) = (Instant::now(), self.since_asked());
        self.count == 1 && !self.snapshots.admit(picture, now, now + delay)
    }

    fn next_part(&mut self) -> Result<Part> {
        let lost = |url: &Url, cause: String| Err(Error::new(url, cause));
        loop {
            match self.pictures.next_part() {
                Ok(Some(part)) => {
                    self.count += 1;
                    self.timeout.shorten();
                    if !part.as_ref().is_ok_and(|picture| self.is_repeat(picture)) {
                        return Ok(part);
                    }
                }
                Ok(None) if self.count == 1 => {
                    std::thread::sleep(SNAPSHOT_INTERVAL.saturating_sub(self.since_asked()));
                    (self.count, self.asked) = (0, Some(Instant::now()));
                    match request(&self.agent, &self.url) {
                        Ok(pictures) => self.pictures = pictures,
                        Err(Refusal::Elsewhere(cause) | Refusal::Failed(cause)) => return lost(&self.url, cause),
                    }
                }
                Ok(None) if self.count == 0 => return lost(&self.url, "the server sent no JPEG picture".into()),
                Ok(None) => return lost(&self.url, "the server ended the stream".into()),
                Err(error) => return lost(&self.url, format!("the stream stopped ({error})")),
            }
        }
    }
}
