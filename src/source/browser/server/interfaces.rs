//! Which of this computer's addresses a phone is likeliest to reach.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

/// How the names of interfaces begin that lead to containers, virtual machines or a VPN.
const VIRTUAL: [&str; 17] = [
    "br-",
    "bridge",
    "cni",
    "docker",
    "lxc",
    "lxd",
    "podman",
    "tailscale",
    "tap",
    "tun",
    "utun",
    "vbox",
    "veth",
    "vir",
    "vm",
    "wg",
    "zt",
];

/// The same for Wi-Fi, on Linux, Windows and a MacBook.
const WIRELESS: [&str; 3] = ["wl", "wi-fi", "en0"];

/// The addresses at which a socket that is bound to `bound` can be reached, the likeliest first. Never empty.
pub fn hosts(bound: IpAddr) -> Vec<IpAddr> {
    let interfaces = || if_addrs::get_if_addrs().unwrap_or_default().into_iter().filter(|it| it.is_oper_up());
    if bound.is_unspecified() { ranked(interfaces().map(|it| (it.ip(), it.name)), bound) } else { vec![bound] }
}

fn ranked(interfaces: impl Iterator<Item = (IpAddr, String)>, bound: IpAddr) -> Vec<IpAddr> {
    let is_usable = |address: &IpAddr| match address {
        IpAddr::V4(address) => bound.is_ipv4() && !address.is_loopback() && !address.is_link_local(),
        IpAddr::V6(address) => bound.is_ipv6() && !address.is_loopback() && !address.is_unicast_link_local(),
    };
    let mut usable: Vec<_> = interfaces.filter(|(address, _)| is_usable(address)).collect();
    usable.sort_by_key(|(address, name)| {
        let is_named = |prefixes: &[&str]| prefixes.iter().any(|prefix| name.to_lowercase().starts_with(prefix));
        let is_private = matches!(address, IpAddr::V4(address) if address.is_private());
        (is_named(&VIRTUAL), !is_private, !is_named(&WIRELESS))
    });
    if usable.is_empty() {
        return vec![if bound.is_ipv4() { Ipv4Addr::LOCALHOST.into() } else { Ipv6Addr::LOCALHOST.into() }];
    }
    usable.into_iter().map(|(address, _)| address).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn offered(interfaces: &[(&str, &str)]) -> Vec<String> {
        let interfaces = interfaces.iter().map(|&(name, address)| (address.parse().unwrap(), name.into()));
        ranked(interfaces, Ipv4Addr::UNSPECIFIED.into()).iter().map(IpAddr::to_string).collect()
    }

    #[test]
    fn wifi_comes_before_a_cable_and_both_before_virtual_networks() {
        let linux = [
            ("lo", "127.0.0.1"),
            ("docker0", "172.17.0.1"),
            ("eth0", "10.0.0.8"),
            ("eth1", "169.254.3.4"),
            ("wlp2s0", "fd00::5"),
            ("wlp2s0", "192.168.1.20"),
        ];
        assert_eq!(offered(&linux), ["192.168.1.20", "10.0.0.8", "172.17.0.1"]);
        let windows = [("vEthernet (WSL)", "172.20.0.1"), ("Ethernet", "192.0.2.7"), ("Wi-Fi", "10.1.1.9")];
        assert_eq!(offered(&windows), ["10.1.1.9", "192.0.2.7", "172.20.0.1"]);
    }

    #[test]
    fn without_a_network_the_loopback_address_is_offered() {
        assert_eq!(offered(&[("lo", "127.0.0.1")]), ["127.0.0.1"]);
    }
}
