//! A pinned file's name goes in, and its bytes come out of Hugging Face or a mirror, with their size and sum checked.
//!
//! Addresses may hold passwords, so messages name only hosts.

use std::io::{ErrorKind, Read};
use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::Duration;

use sha2::{Digest, Sha256};
use ureq::http::Uri;
use ureq::tls::{RootCerts, TlsConfig};
use ureq::{Agent, Proxy, ProxyProtocol};

use super::catalogue::Pinned;
use crate::error::{Error, Result};

const USUAL_ENDPOINT: &str = "https://huggingface.co";

/// The silence after which a download is given up.
const PATIENCE: Option<Duration> = Some(Duration::from_secs(30));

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
            .tls_config(tls.build())
            .user_agent(concat!("blurread/", env!("CARGO_PKG_VERSION")))
            .timeout_resolve(PATIENCE)
            .timeout_connect(PATIENCE)
            .timeout_per_read(PATIENCE)
            .timeout_per_write(PATIENCE);
        Ok(Self { endpoint, name, agent: config.build().into() })
    }

    /// `report` hears how many bytes have come, and says whether to go on.
    pub fn fetch(&self, file: &Pinned, mut report: impl FnMut(u64) -> ControlFlow<()>) -> Result<Vec<u8>> {
        let Pinned { repository, revision, name, bytes: size, .. } = *file;
        let failed = |cause: String| Error::new(format_args!("{repository}/{name} from {}", self.name), cause);
        let response = self.agent.get(format!("{}/{repository}/resolve/{revision}/{name}", self.endpoint)).call();
        // One byte too many shows that a file is too long, however long it is.
        let mut body = response.map_err(|error| failed(explained(error)))?.into_body().into_reader().take(size + 1);
        let (mut bytes, mut block) = (Vec::with_capacity(size as usize + 1), vec![0; 1 << 16]);
        loop {
            if report(size.min(bytes.len() as u64)).is_break() {
                return Err(failed("the download was cancelled".into()));
            }
            match body.read(&mut block) {
                Ok(0) => break,
                Ok(count) => bytes.extend(&block[..count]),
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => {
                    let (count, cause) = (bytes.len(), ureq::Error::from(error));
                    return Err(failed(format!("the connection was cut after {count} of {size} bytes ({cause})")));
                }
            }
        }
        match bytes.len() as u64 {
            count if count < size => Err(failed(format!("only {count} of its {size} bytes came"))),
            count if count > size => Err(failed(format!("it is longer than the {size} bytes expected"))),
            _ if format!("{:x}", Sha256::digest(&bytes)) != file.sha256 => {
                Err(failed("its SHA-256 is not the one expected, so it was damaged or changed".into()))
            }
            _ => Ok(bytes),
        }
    }
}

/// The proxy for an address. ureq's own choice ignores the scheme, and goes round a proxy that it cannot use.
fn proxy(uri: &Uri, variable: impl Fn(&str) -> Option<String>) -> Result<Option<Proxy>> {
    let names = [if uri.scheme_str() == Some("https") { "HTTPS_PROXY" } else { "HTTP_PROXY" }, "ALL_PROXY"];
    let Some((name, address)) = names.into_iter().find_map(|name| Some((name, variable(name)?))) else {
        return Ok(None);
    };
    let invalid = |_| Error::new(name, "it is not the address of a proxy");
    let given = Proxy::new(&address).map_err(invalid)?;
    let mut builder = Proxy::builder(given.protocol()).host(given.host()).port(given.port());
    if let Some(user) = given.username() {
        builder = builder.username(user).password(given.password().unwrap_or_default());
    }
    for host in variable("NO_PROXY").iter().flat_map(|hosts| hosts.split(',')) {
        builder = builder.no_proxy(host.trim());
    }
    match builder.build().map_err(invalid)? {
        proxy if matches!(proxy.protocol(), ProxyProtocol::Http | ProxyProtocol::Https) => Ok(Some(proxy)),
        proxy if proxy.is_no_proxy(uri) => Ok(None),
        _ => Err(Error::new(name, "a SOCKS proxy cannot be used; name an HTTP proxy instead")),
    }
}

fn explained(error: ureq::Error) -> String {
    let mirror = "HF_ENDPOINT can name a mirror";
    match error {
        ureq::Error::StatusCode(status @ (404 | 410)) => format!("the server does not have it ({status}); {mirror}"),
        ureq::Error::StatusCode(status @ (429 | 500..)) => {
            format!("the server is busy or failing ({status}); try later")
        }
        ureq::Error::StatusCode(status) => format!("the server refused it ({status}); {mirror}"),
        ureq::Error::BadUri(_) => "the server sent an address that is not valid".into(),
        ureq::Error::Io(cause) => format!("the server cannot be reached ({cause}); check the network"),
        cause => format!("the server cannot be reached ({cause}); check the network"),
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
    fn an_endpoint_is_checked_and_named_without_its_password() {
        assert_eq!(named(&[("HF_ENDPOINT", "https://me:secret@mirror.test/hub/")]), "mirror.test");
        assert!(named(&[("HF_ENDPOINT", "mirror.test")]).starts_with("HF_ENDPOINT: it must"));
    }
}
