//! The HTTP server: one thread that listens for as long as its owner keeps it.

mod certificate;
mod connections;
mod interfaces;
mod routes;

use std::io;
use std::net::{IpAddr, Ipv4Addr, SocketAddr, TcpListener};
use std::path::Path;
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::Duration;

use tokio::sync::oneshot;

use super::link::Link;
use super::settings::{LISTEN_ADDRESS, Medium, Timeouts};
use routes::Site;

/// A browser remembers an accepted certificate and a granted camera by host and port, so the port should not change.
const USUAL_PORT: u16 = 28443;

/// How long a closing server goes on answering, so that a page which is sending frames learns that it may stop.
const FAREWELL: Duration = Duration::from_millis(250);

/// Dropping it closes the port and every connection.
pub struct Server {
    urls: Vec<String>,
    is_local_only: bool,
    link: Arc<Link>,
    /// The thread ends when the sender is dropped.
    running: Option<(oneshot::Sender<()>, JoinHandle<()>)>,
}

impl Server {
    pub(super) fn start(
        medium: Medium,
        link: &Arc<Link>,
        settings_folder: Option<&Path>,
        timeouts: Timeouts,
    ) -> Result<Self, String> {
        let listener = bind(medium)?;
        let cannot_start = |error: io::Error| format!("its server cannot start: {error}");
        let local = listener.local_addr().map_err(cannot_start)?;
        let hosts = interfaces::hosts(local.ip());
        let (scheme, tls) = match medium {
            Medium::Camera => ("https", Some(certificate::acceptor(settings_folder, &hosts)?)),
            Medium::Screen => ("http", None),
        };
        let site = Site::new(medium, link.clone(), timeouts)?;
        let url = |&host: &IpAddr| format!("{scheme}://{}/{}", SocketAddr::new(host, local.port()), site.key());
        let urls = hosts.iter().map(url).collect();

        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().map_err(cannot_start)?;
        let listener = {
            let _context = runtime.enter();
            listener.set_nonblocking(true).and_then(|()| tokio::net::TcpListener::from_std(listener))
        };
        runtime.spawn(connections::accept(listener.map_err(cannot_start)?, tls, Arc::new(site), timeouts.request));
        let (stop, stopped) = oneshot::channel();
        link.set_served(true);
        let thread = std::thread::spawn(move || _ = runtime.block_on(stopped));
        let is_local_only = hosts.iter().all(IpAddr::is_loopback);
        Ok(Self { urls, is_local_only, link: link.clone(), running: Some((stop, thread)) })
    }

    /// The page's addresses, the likeliest to reach a phone first. There is at least one, and each ends with the key.
    pub fn urls(&self) -> &[String] {
        &self.urls
    }

    /// Whether only this computer can reach the page.
    pub fn is_local_only(&self) -> bool {
        self.is_local_only
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.link.set_served(false);
        if self.link.is_active(FAREWELL) {
            std::thread::sleep(FAREWELL);
        }
        if let Some((stop, thread)) = self.running.take() {
            drop(stop);
            thread.join().ok();
        }
    }
}

fn bind(medium: Medium) -> Result<TcpListener, String> {
    let at = |address: SocketAddr| {
        TcpListener::bind(address).map_err(|error| format!("it cannot listen on {address}: {error}"))
    };
    let everywhere = |port| at((Ipv4Addr::UNSPECIFIED, port).into());
    match (medium, LISTEN_ADDRESS.get()) {
        (Medium::Screen, _) => at((Ipv4Addr::LOCALHOST, 0).into()),
        (Medium::Camera, Some(&chosen)) => at(chosen),
        (Medium::Camera, None) => everywhere(USUAL_PORT).or_else(|_| everywhere(0)),
    }
}
