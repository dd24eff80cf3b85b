//! Which proxy the environment names for an address, by curl's rules.

use std::net::IpAddr;

use ureq::http::Uri;
use ureq::{Proxy, ProxyProtocol};

use crate::error::{Error, Result};

/// The proxy for an address. ureq's own choice ignores the scheme, and goes round a proxy that it cannot use.
pub fn proxy(uri: &Uri, variable: impl Fn(&str) -> Option<String>) -> Result<Option<Proxy>> {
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
    let (exempt, host) = (variable("NO_PROXY").unwrap_or_default(), uri.host().unwrap_or_default());
    for pattern in exempt.split([',', ' ', '\t']).flat_map(|entry| patterns(entry, host)) {
        builder = builder.no_proxy(&pattern);
    }
    match builder.build().map_err(invalid)? {
        proxy if matches!(proxy.protocol(), ProxyProtocol::Http | ProxyProtocol::Https) => Ok(Some(proxy)),
        proxy if proxy.is_no_proxy(uri) => Ok(None),
        _ => Err(Error::new(name, "a SOCKS proxy cannot be used; name an HTTP proxy instead")),
    }
}

/// One entry of `NO_PROXY` in ureq's patterns. A name covers its subdomains, with or without a leading dot. ureq has no
/// networks, so one that holds `host` becomes that host.
fn patterns(entry: &str, host: &str) -> Vec<String> {
    let address = |text: &str| text.trim_matches(['[', ']']).parse::<IpAddr>().ok();
    let (name, prefix) = entry.split_once('/').map_or((entry, None), |(name, prefix)| (name, prefix.parse().ok()));
    match (address(name), name.trim_start_matches("*.").trim_matches('.')) {
        (Some(network), _) => {
            Vec::from_iter(address(host).filter(|&host| holds(network, prefix, host)).map(|_| host.into()))
        }
        (None, "") => Vec::new(),
        (None, name) => vec![name.into(), format!(".{name}")],
    }
}

/// Whether two addresses share their first `prefix` bits, or all of them.
fn holds(network: IpAddr, prefix: Option<u32>, host: IpAddr) -> bool {
    let (shared, all) = match (network, host) {
        (IpAddr::V4(network), IpAddr::V4(host)) => ((network.to_bits() ^ host.to_bits()).leading_zeros(), 32),
        (IpAddr::V6(network), IpAddr::V6(host)) => ((network.to_bits() ^ host.to_bits()).leading_zeros(), 128),
        _ => return false,
    };
    shared >= prefix.unwrap_or(all)
}
