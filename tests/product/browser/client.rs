//! Speaks to the server as its page does, and as no page should.

use std::io::{BufRead, BufReader, ErrorKind, Read, Write};
use std::net::TcpStream;
use std::path::Path;
use std::sync::{Arc, mpsc};
use std::time::Duration;

use base64::prelude::{BASE64_STANDARD, Engine};
use blurread::Frame;
use serde_json::Value;

use super::PATIENCE;
use crate::kit::jpeg;

trait Stream: Read + Write + Send {}
impl<T: Read + Write + Send> Stream for T {}

/// One connection to the page at an address.
pub struct Client {
    stream: BufReader<Box<dyn Stream>>,
    pub key: String,
}

pub struct Answer {
    pub status: u16,
    pub head: String,
    pub body: String,
}

pub fn host(url: &str) -> &str {
    url.split('/').nth(2).unwrap()
}

impl Client {
    pub fn plain(url: &str) -> Self {
        Self::over(url, |socket| Box::new(socket))
    }

    /// It trusts only the certificate that is kept in `settings`, and checks its name, dates and purpose.
    pub fn secure(url: &str, settings: &Path) -> Self {
        let kept = std::fs::read_to_string(settings.join("certificate.ron")).unwrap();
        let mut roots = rustls::RootCertStore::empty();
        roots.add(BASE64_STANDARD.decode(kept.split('"').nth(1).unwrap()).unwrap().into()).unwrap();
        #[allow(deprecated, reason = "it takes the only provider that is built, which is the server's")]
        let config = rustls::ClientConfig::builder().with_root_certificates(roots).with_no_client_auth();
        let session = rustls::ClientConnection::new(Arc::new(config), "127.0.0.1".try_into().unwrap()).unwrap();
        Self::over(url, |socket| Box::new(rustls::StreamOwned::new(session, socket)))
    }

    fn over(url: &str, wrap: impl FnOnce(TcpStream) -> Box<dyn Stream>) -> Self {
        let socket = TcpStream::connect(host(url)).unwrap();
        socket.set_read_timeout(Some(PATIENCE)).and_then(|()| socket.set_nodelay(true)).unwrap();
        Self { stream: BufReader::new(wrap(socket)), key: url.rsplit('/').next().unwrap().into() }
    }

    /// The server may hang up before all is written.
    pub fn write(&mut self, bytes: impl AsRef<[u8]>) -> &mut Self {
        let stream = self.stream.get_mut();
        stream.write_all(bytes.as_ref()).and_then(|()| stream.flush()).ok();
        self
    }

    pub fn begin(&mut self, method: &str, route: &str, header: &str) -> &mut Self {
        let head = format!("{method} /{}{route} HTTP/1.1\r\nHost: test\r\n{header}\r\n\r\n", self.key);
        self.write(head)
    }

    pub fn send(&mut self, route: &str, body: &[u8]) -> &mut Self {
        self.begin("POST", route, &format!("Content-Length: {}", body.len())).write(body)
    }

    /// `None` if the server has closed the connection.
    pub fn answer(&mut self) -> Option<Answer> {
        let mut head = String::new();
        while !head.ends_with("\r\n\r\n") {
            match self.stream.read_line(&mut head) {
                Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut) => panic!("silence"),
                Ok(0) | Err(_) => return None,
                Ok(_) => {}
            }
        }
        let length = head.lines().find_map(|line| line.strip_prefix("content-length: ")).unwrap();
        let mut body = vec![0; length.parse().unwrap()];
        self.stream.read_exact(&mut body).ok()?;
        Some(Answer { status: head[9..12].parse().unwrap(), head, body: String::from_utf8(body).unwrap() })
    }

    pub fn get(&mut self, route: &str) -> Answer {
        self.begin("GET", route, "Accept: */*").answer().unwrap()
    }

    pub fn post(&mut self, route: &str, body: &[u8]) -> Answer {
        self.send(route, body).answer().unwrap()
    }

    /// Joins, and posts `frames` over and over on a new thread until the server or the result has gone.
    /// The result gives the text in each answer.
    pub fn film(mut self, name: &str, frames: &[Frame]) -> mpsc::Receiver<String> {
        assert_eq!(self.post("/join/1", name.as_bytes()).status, 200);
        let (pictures, (report, texts)) = (frames.iter().map(jpeg).collect::<Vec<_>>(), mpsc::channel());
        std::thread::spawn(move || {
            (1_u64..).zip(pictures.iter().cycle()).try_for_each(|(number, picture)| {
                std::thread::sleep(Duration::from_millis(33));
                let answer = self.send(&format!("/frame/1/{number}/{}", 40 * number), picture).answer()?;
                let feedback: Value = serde_json::from_str(&answer.body).ok()?;
                report.send(feedback["text"].as_str()?.to_string()).ok()
            })
        });
        texts
    }
}

pub fn is_closed(url: &str) -> bool {
    TcpStream::connect(host(url)).is_err()
}
