//! Answers requests. Every path begins with the key.
//!
//! | Request | Body | Answer |
//! |---|---|---|
//! | `GET /KEY`, and its style and scripts | | The page |
//! | `POST /KEY/join/CLIENT` | The camera's name | Feedback, or 409 while another browser is the camera |
//! | `POST /KEY/frame/CLIENT/NUMBER/TIME[?slow]` | A JPEG | Feedback, or 409 unless this client has joined |
//! | `POST /KEY/leave/CLIENT` | | Nothing |
//!
//! A wrong key gets 404. Once the server is closing, 410 takes the place of feedback.

use std::future::poll_fn;
use std::pin::Pin;
use std::sync::Arc;

use hyper::body::{Body, Incoming};
use hyper::header::{self, HeaderValue};
use hyper::{Method, Request, Response, StatusCode};
use subtle::ConstantTimeEq;
use tokio::sync::Notify;
use tokio::time::{Instant, timeout_at};

use crate::source::browser::link::{Feedback, Link, NotTheCamera, Picture};
use crate::source::browser::settings::{Medium, Timeouts};

const MAX_FRAME_BYTES: usize = 8 << 20;
const MAX_NAME_BYTES: usize = 1 << 10;

/// Bytes of a camera's name that are kept. It becomes part of a file's name.
const KEPT_NAME_BYTES: usize = 120;

const PAGE: &str = include_str!("../page/index.html");
const STYLE: &str = include_str!("../page/page.css");
const TICKER: &str = include_str!("../page/ticker.js");
const SCRIPT: &str = concat!(
    include_str!("../page/camera.js"),
    include_str!("../page/throttle.js"),
    include_str!("../page/sender.js"),
    include_str!("../page/page.js"),
);

/// The page can load and contact nothing but this server, and runs no script that is written into it.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; \
                      base-uri 'self'; form-action 'none'; frame-ancestors 'none'";

pub struct Site {
    key: String,
    page: String,
    link: Arc<Link>,
    timeouts: Timeouts,
    /// Wakes the frames that are waiting for an earlier one.
    delivered: Notify,
}

impl Site {
    /// With a new key of 128 random bits.
    pub fn new(medium: Medium, link: Arc<Link>, timeouts: Timeouts) -> Result<Self, String> {
        let mut random = [0; 16];
        getrandom::fill(&mut random).map_err(|error| format!("the system gives no random numbers: {error}"))?;
        let key = format!("{:032x}", u128::from_le_bytes(random));
        let medium = if medium == Medium::Screen { "screen" } else { "camera" };
        let page = PAGE.replace("{key}", &key).replace("{medium}", medium);
        Ok(Self { key, page, link, timeouts, delivered: Notify::new() })
    }

    pub fn key(&self) -> &str {
        &self.key
    }

    /// The path after the key, if the request has the key.
    pub fn route(&self, request: &Request<Incoming>) -> Option<String> {
        let path = request.uri().path().strip_prefix('/')?;
        let (key, route) = path.split_once('/').unwrap_or((path, ""));
        bool::from(key.as_bytes().ct_eq(self.key.as_bytes())).then(|| route.into())
    }

    /// The answer to a request without the key. It ends the connection.
    pub fn not_found() -> Response<String> {
        let text = "This link has expired or is incomplete. Scan the code on the computer again.";
        let mut response = respond(StatusCode::NOT_FOUND, "text/plain", text);
        response.headers_mut().insert(header::CONNECTION, HeaderValue::from_static("close"));
        response
    }

    pub async fn answer(&self, route: &str, request: Request<Incoming>) -> Response<String> {
        let outcome = self.try_answer(route, request).await;
        outcome.unwrap_or_else(|status| respond(status, "text/plain", status.canonical_reason().unwrap_or_default()))
    }

    async fn try_answer(&self, route: &str, request: Request<Incoming>) -> Result<Response<String>, StatusCode> {
        let (head, body) = request.into_parts();
        let found = |content_type, content: &str| Ok(respond(StatusCode::OK, content_type, content));
        match (head.method, &route.split('/').collect::<Vec<_>>()[..]) {
            (Method::GET, [""]) => found("text/html; charset=utf-8", &self.page),
            (Method::GET, ["page.css"]) => found("text/css; charset=utf-8", STYLE),
            (Method::GET, ["page.js"]) => found("text/javascript; charset=utf-8", SCRIPT),
            (Method::GET, ["ticker.js"]) => found("text/javascript; charset=utf-8", TICKER),
            (Method::POST, ["join", client]) => {
                let (client, name) = (integer(client)?, read_body(body, MAX_NAME_BYTES).await?);
                self.feed_back(self.link.join(client, camera_name(&name), self.timeouts.takeover)?)
            }
            (Method::POST, ["frame", client, number, time]) => {
                let (client, number, time) = (integer(client)?, integer(number)?, integer(time)?);
                // Reject another client's frame before reading its body.
                self.link.is_due(client, number)?;
                let picture = Picture { jpeg: read_body(body, MAX_FRAME_BYTES).await?, time };
                self.wait_for_turn(client, number).await?;
                let feedback = self.link.deliver(client, number, picture, head.uri.query() == Some("slow"))?;
                self.delivered.notify_waiters();
                self.feed_back(feedback)
            }
            (Method::POST, ["leave", client]) => {
                self.link.leave(integer(client)?);
                found("text/plain", "")
            }
            _ => Err(StatusCode::NOT_FOUND),
        }
    }

    /// Frames travel on several connections, so one may overtake another. It then waits a moment for that one.
    async fn wait_for_turn(&self, client: u64, number: u64) -> Result<(), NotTheCamera> {
        let deadline = Instant::now() + self.timeouts.reorder;
        while !self.link.is_due(client, number)? && timeout_at(deadline, self.delivered.notified()).await.is_ok() {}
        Ok(())
    }

    fn feed_back(&self, feedback: Feedback) -> Result<Response<String>, StatusCode> {
        if !self.link.is_served() {
            return Err(StatusCode::GONE);
        }
        let json = serde_json::to_string(&feedback).map_err(|_| StatusCode::INTERNAL_SERVER_ERROR)?;
        Ok(respond(StatusCode::OK, "application/json", &json))
    }
}

impl From<NotTheCamera> for StatusCode {
    fn from(_: NotTheCamera) -> Self {
        Self::CONFLICT
    }
}

fn integer(segment: &str) -> Result<u64, StatusCode> {
    segment.parse().map_err(|_| StatusCode::BAD_REQUEST)
}

/// The name reaches terminals and file names, so it is shortened and has no control characters.
fn camera_name(bytes: &[u8]) -> Option<String> {
    let name = String::from_utf8_lossy(bytes).replace(char::is_control, " ");
    Some(name[..name.floor_char_boundary(KEPT_NAME_BYTES)].trim().to_string()).filter(|name| !name.is_empty())
}

/// A body that states a length above `limit` is refused unread, and any other as soon as it passes the limit.
async fn read_body(mut body: Incoming, limit: usize) -> Result<Vec<u8>, StatusCode> {
    if body.size_hint().lower() > limit as u64 {
        return Err(StatusCode::PAYLOAD_TOO_LARGE);
    }
    let mut bytes = Vec::new();
    while let Some(part) = poll_fn(|context| Pin::new(&mut body).poll_frame(context)).await {
        let data = part.map_err(|_| StatusCode::BAD_REQUEST)?.into_data().unwrap_or_default();
        if bytes.len() + data.len() > limit {
            return Err(StatusCode::PAYLOAD_TOO_LARGE);
        }
        bytes.extend_from_slice(&data);
    }
    Ok(bytes)
}

fn respond(status: StatusCode, content_type: &'static str, content: &str) -> Response<String> {
    let mut response = Response::new(content.to_string());
    *response.status_mut() = status;
    for (name, value) in [
        (header::CONTENT_TYPE, content_type),
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        // The address holds the key, and the answers hold what was read.
        (header::CACHE_CONTROL, "no-store"),
        (header::REFERRER_POLICY, "no-referrer"),
    ] {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    response
}
