//! A pinned file's name goes in, and its bytes come out of Hugging Face or a mirror, with their size and sum checked.
//!
//! Addresses may hold passwords, so messages name only hosts.

use std::io::{ErrorKind, Read};
use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::{Duration, Instant};

use sha2::{Digest, Sha256};
use ureq::Agent;
use ureq::http::Uri;
use ureq::http::header::{CONTENT_RANGE, RANGE, RETRY_AFTER};
use ureq::tls::{RootCerts, TlsConfig};

use super::catalogue::Pinned;
use super::proxy::proxy;
use crate::error::{Error, Result};

const USUAL_ENDPOINT: &str = "https://huggingface.co";

/// The silence after which an attempt is given up.
const PATIENCE: Option<Duration> = Some(Duration::from_secs(30));

/// The waits before each further attempt, while none gets further than the last.
const PAUSES: [Duration; 3] = [Duration::from_millis(500), Duration::from_secs(1), Duration::from_secs(3)];

/// A server that asks for a longer wait than this is not waited for.
const LONGEST_PAUSE: Duration = Duration::from_secs(300);

const CANCELLED: &str = "the download was cancelled";

/// Where packs come from.
#[derive(Clone)]
pub struct Hub {
    endpoint: String,
    /// The host, and the proxy if one is used.
    name: String,
    agent: Agent,
}

impl Hub {
    /// The hub that `HF_ENDPOINT` and the proxy variables lead to. Nothing is sent yet.
    pub fn usual() -> Result<Self> {
        Self::with_variables(|name| std::env::var(name).ok())
    }

    pub fn with_variables(lookup: impl Fn(&str) -> Option<String>) -> Result<Self> {
        let variable = |name: &str| {
            let values = [name.to_lowercase(), name.into()].into_iter().filter_map(|name| lookup(&name));
            values.map(|value| value.trim().to_owned()).find(|value| !value.is_empty())
        };
        let endpoint = variable("HF_ENDPOINT").as_deref().unwrap_or(USUAL_ENDPOINT).trim_end_matches('/').to_owned();
        let uri = (endpoint.parse::<Uri>().ok().filter(|uri| matches!(uri.scheme_str(), Some("http" | "https"))))
            .ok_or_else(|| Error::new("HF_ENDPOINT", "it must be an address that begins with https:// or http://"))?;
        let (host, proxy) = (uri.host().unwrap_or_default(), proxy(&uri, variable)?);
        let name = match proxy.as_ref().filter(|proxy| !proxy.is_no_proxy(&uri)) {
            Some(proxy) => format!("{host}, through the proxy {}", proxy.host()),
            None => host.into(),
        };
        #[allow(deprecated, reason = "ring has no post-quantum key exchange, but these files are public and pinned")]
        let tls = TlsConfig::builder()
            .root_certs(RootCerts::PlatformVerifier)
            .unversioned_rustls_crypto_provider(Arc::new(rustls::crypto::ring::default_provider()));
        let config = Agent::config_builder()
            .proxy(proxy)
            .http_status_as_error(false)
            .tls_config(tls.build())
            .user_agent(concat!("blurread/", env!("CARGO_PKG_VERSION")))
            .timeout_resolve(PATIENCE)
            .timeout_connect(PATIENCE)
            .timeout_per_read(PATIENCE)
            .timeout_per_write(PATIENCE);
        Ok(Self { endpoint, name, agent: config.build().into() })
    }

    /// `report` hears how many bytes have come, and says whether to go on.
    ///
    /// After a cut or a busy server it waits, and then asks for the rest.
    pub fn fetch(&self, file: &Pinned, mut report: impl FnMut(u64) -> ControlFlow<()>) -> Result<Vec<u8>> {
        let Pinned { repository, name, bytes: size, .. } = *file;
        let failed = |cause: String| Error::new(format_args!("{repository}/{name} from {}", self.name), cause);
        let (mut bytes, mut furthest, mut pauses) = (Vec::with_capacity(size as usize + 1), 0, PAUSES.iter());
        loop {
            let outcome = self.fetch_rest(file, &mut bytes, &mut |count| report(count.max(furthest)));
            let Err(Setback { cause, retry_after }) = outcome else { break };
            // A poor line may be cut any number of times, as long as each attempt gets further.
            if bytes.len() as u64 > furthest {
                (furthest, pauses) = (bytes.len() as u64, PAUSES.iter());
            }
            let Some((asked, &usual)) = retry_after.filter(|&asked| asked <= LONGEST_PAUSE).zip(pauses.next()) else {
                return Err(failed(cause));
            };
            let end = Instant::now() + asked.max(usual);
            while Instant::now() < end {
                report(furthest).continue_value().ok_or_else(|| failed(CANCELLED.into()))?;
                std::thread::sleep(Duration::from_millis(50));
            }
        }
        match bytes.len() as u64 {
            count if count > size => Err(failed(format!("it is longer than the {size} bytes expected"))),
            _ if format!("{:x}", Sha256::digest(&bytes)) != file.sha256 => {
                Err(failed("its SHA-256 is not the one expected, so it was damaged or changed".into()))
            }
            _ => Ok(bytes),
        }
    }

    /// One attempt to complete `bytes`.
    fn fetch_rest(
        &self,
        file: &Pinned,
        bytes: &mut Vec<u8>,
        report: &mut dyn FnMut(u64) -> ControlFlow<()>,
    ) -> Result<(), Setback> {
        let Pinned { repository, revision, name, bytes: size, .. } = *file;
        let mut request = self.agent.get(format!("{}/{repository}/resolve/{revision}/{name}", self.endpoint));
        if !bytes.is_empty() {
            request = request.header(RANGE, format!("bytes={}-", bytes.len()));
        }
        // A server that has never answered is more likely misnamed than busy.
        let response = request.call().map_err(|error| Setback::unreachable(error, !bytes.is_empty()))?;
        let header = |name| response.headers().get(name)?.to_str().ok();
        match response.status().as_u16() {
            206 => {
                let start = header(CONTENT_RANGE).and_then(|range| range.strip_prefix("bytes ")?.split_once('-'));
                bytes.truncate(start.and_then(|(start, _)| start.parse().ok()).unwrap_or(0));
            }
            // Not every mirror serves ranges.
            200..300 => bytes.clear(),
            status => return Err(Setback::refusal(status, header(RETRY_AFTER))),
        }
        // One byte too many shows that a file is too long, however long it is.
        let mut body = response.into_body().into_reader().take(size + 1 - bytes.len() as u64);
        let mut block = vec![0; 1 << 16];
        loop {
            let count = bytes.len() as u64;
            report(size.min(count)).continue_value().ok_or_else(|| Setback::lasting(CANCELLED.into()))?;
            match body.read(&mut block) {
                Ok(0) if count < size => {
                    return Err(Setback::passing(format!("only {count} of its {size} bytes came")));
                }
                Ok(0) => return Ok(()),
                Ok(count) => bytes.extend(&block[..count]),
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(_) if count >= size => return Ok(()),
                Err(error) => {
                    let cause = ureq::Error::from(error);
                    let cause = format!("the connection was cut after {count} of {size} bytes ({cause})");
                    return Err(Setback::passing(cause));
                }
            }
        }
    }
}

/// Why an attempt failed.
struct Setback {
    cause: String,
    /// The least wait before another, if another may succeed.
    retry_after: Option<Duration>,
}

impl Setback {
    fn lasting(cause: String) -> Self {
        Self { cause, retry_after: None }
    }

    fn passing(cause: String) -> Self {
        Self { cause, retry_after: Some(Duration::ZERO) }
    }

    fn refusal(status: u16, retry_after: Option<&str>) -> Self {
        let mirror = "HF_ENDPOINT can name a mirror";
        match status {
            404 | 410 => Self::lasting(format!("the server does not have it ({status}); {mirror}")),
            408 | 429 | 500.. => Self {
                cause: format!("the server is busy or failing ({status}); try later"),
                retry_after: Some(Duration::from_secs(retry_after.and_then(|it| it.parse().ok()).unwrap_or(0))),
            },
            _ => Self::lasting(format!("the server refused it ({status}); {mirror}")),
        }
    }

    fn unreachable(error: ureq::Error, has_answered: bool) -> Self {
        use ErrorKind::{ConnectionAborted, ConnectionReset, UnexpectedEof};

        let (is_cut, cause) = match error {
            ureq::Error::BadUri(_) => return Self::lasting("the server sent an address that is not valid".into()),
            ureq::Error::Io(cause) => {
                (matches!(cause.kind(), ConnectionAborted | ConnectionReset | UnexpectedEof), cause.to_string())
            }
            cause => (false, cause.to_string()),
        };
        let cause = format!("the server cannot be reached ({cause}); check the network");
        if is_cut || has_answered { Self::passing(cause) } else { Self::lasting(cause) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How messages name the hub, or why there is none.
    fn named(variables: &[(&str, &str)]) -> String {
        let lookup = |wanted: &str| variables.iter().find(|(name, _)| *name == wanted).map(|&(_, value)| value.into());
        Hub::with_variables(lookup).map_or_else(|error| error.to_string(), |hub| hub.name)
    }

    #[test]
    fn the_proxy_is_chosen_as_curl_chooses_it() {
        let (socks, secure) = (("ALL_PROXY", "socks5://socks.test"), ("https_proxy", "me:secret@proxy.test:3128"));
        assert_eq!(named(&[("HTTP_PROXY", "proxy.test"), ("HF_ENDPOINT", "")]), "huggingface.co");
        assert_eq!(named(&[socks, secure]), "huggingface.co, through the proxy proxy.test");
        assert_eq!(named(&[secure, ("no_proxy", "localhost, huggingface.co")]), "huggingface.co");
        assert!(named(&[socks]).starts_with("ALL_PROXY: a SOCKS proxy"));
    }

    #[test]
    fn an_exempt_name_covers_its_subdomains_and_a_network_its_addresses() {
        let is_direct = |exempt: &str, host: &str| {
            let endpoint = format!("https://{host}");
            named(&[("HTTPS_PROXY", "proxy.test"), ("NO_PROXY", exempt), ("HF_ENDPOINT", &endpoint)]) == host
        };
        for exempt in ["corp.test", ".corp.test", "a.test, CORP.test.", "a.test corp.test", "*.corp.test", "*"] {
            assert!(is_direct(exempt, "hub.corp.test") && is_direct(exempt, "corp.test"), "{exempt}");
        }
        assert!(!is_direct("corp.test,,", "megacorp.test") && !is_direct("hub.corp.test", "corp.test"));
        assert!(is_direct("192.0.2.0/24", "192.0.2.7") && !is_direct("192.0.2.0/30,192.0.2.70", "192.0.2.7"));
        assert!(is_direct("::1", "[::1]"));
    }

    #[test]
    fn an_endpoint_is_checked_and_named_without_its_password() {
        assert_eq!(named(&[("HF_ENDPOINT", "https://me:secret@mirror.test/hub/")]), "mirror.test");
        assert!(named(&[("HF_ENDPOINT", "mirror.test")]).starts_with("HF_ENDPOINT: it must"));
    }
}
