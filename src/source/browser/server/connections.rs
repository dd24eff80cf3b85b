//! Accepts connections, and bounds their number, their memory and their time.

use std::convert::Infallible;
use std::pin::pin;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::TokioIo;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinHandle;
use tokio::time::{Instant, sleep, timeout_at};
use tokio_rustls::TlsAcceptor;

use super::routes::Site;

/// A browser opens at most six.
const MAX_CONNECTIONS: usize = 32;

/// Bytes in a request's line and headers, and in a connection's read buffer.
const MAX_HEADER_BYTES: usize = 32 << 10;

/// The pause after a failure to accept, such as when the process has no file descriptor left.
const ACCEPT_RETRY: Duration = Duration::from_millis(100);

/// When a connection last completed a request that had the key. Clones share it.
#[derive(Clone, Default)]
struct LastRequest(Arc<Mutex<Option<Instant>>>);

impl LastRequest {
    fn get(&self) -> Option<Instant> {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn set_now(&self) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = Some(Instant::now());
    }
}

pub async fn accept(listener: TcpListener, tls: Option<TlsAcceptor>, site: Arc<Site>, timeout: Duration) {
    let mut open: Vec<(JoinHandle<()>, LastRequest)> = Vec::new();
    loop {
        let Ok((stream, _)) = listener.accept().await else {
            sleep(ACCEPT_RETRY).await;
            continue;
        };
        open.retain(|(task, _)| !task.is_finished());
        if open.len() >= MAX_CONNECTIONS {
            // Drop the oldest connection that has not sent the key, so that strangers cannot lock the camera out.
            let Some(stranger) = open.iter().position(|(_, last)| last.get().is_none()) else { continue };
            open.remove(stranger).0.abort();
        }
        let last = LastRequest::default();
        let connection = serve(stream, tls.clone(), site.clone(), last.clone());
        open.push((tokio::spawn(while_progressing(connection, last.clone(), timeout)), last));
    }
}

/// Runs a connection until it ends, or has completed no request for `timeout`. This one deadline covers a stalled
/// handshake, trickled headers or bodies, unread responses and idleness.
async fn while_progressing(connection: impl Future<Output = ()>, last: LastRequest, timeout: Duration) {
    let (mut connection, mut since) = (pin!(connection), Instant::now());
    while timeout_at(since + timeout, &mut connection).await.is_err() {
        match last.get() {
            Some(latest) if latest > since => since = latest,
            _ => return,
        }
    }
}

/// A failure ends only this connection. It is not reported, since a browser breaks off its first handshake to warn
/// about the certificate.
async fn serve(stream: TcpStream, tls: Option<TlsAcceptor>, site: Arc<Site>, last: LastRequest) {
    // Responses are small, and the page waits for each.
    stream.set_nodelay(true).ok();
    match tls {
        None => serve_http(stream, &site, &last).await,
        Some(tls) => {
            if let Ok(stream) = tls.accept(stream).await {
                serve_http(stream, &site, &last).await;
            }
        }
    }
}

async fn serve_http(stream: impl AsyncRead + AsyncWrite + Unpin, site: &Site, last: &LastRequest) {
    let service = service_fn(|request| async move {
        let Some(route) = site.route(&request) else { return Ok::<_, Infallible>(Site::not_found()) };
        let response = site.answer(&route, request).await;
        last.set_now();
        Ok(response)
    });
    let mut http = http1::Builder::new();
    http.max_header_size(MAX_HEADER_BYTES).max_buf_size(MAX_HEADER_BYTES).header_read_timeout(None);
    http.serve_connection(TokioIo::new(stream), service).await.ok();
}
