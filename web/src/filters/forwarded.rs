//! What a proxy says about the client.

use crate::{Filter, Next, Request, Response};
use http::header::FORWARDED;
use http::uri::Authority;
use std::net::{IpAddr, SocketAddr};
use vesna_container::{Result, async_trait};

/// Takes the client's address, the scheme, the host and a path prefix from `X-Forwarded-*`, or else from `Forwarded`.
///
/// A client can send these headers itself. So its address is the last one that is not private, which the outermost proxy
/// has added, and the proxy must replace or remove the others.
#[derive(Clone, Copy, Debug)]
pub struct ForwardedFilter {
    trusts_all: bool,
}

impl ForwardedFilter {
    /// Believes only a peer with a private or loopback address.
    pub fn from_private_proxies() -> Self {
        Self { trusts_all: false }
    }

    /// Believes any peer.
    pub fn from_any_proxy() -> Self {
        Self { trusts_all: true }
    }
}

fn is_private(address: IpAddr) -> bool {
    match address.to_canonical() {
        IpAddr::V4(address) => {
            let is_shared = matches!(address.octets(), [100, 64..128, ..]);
            address.is_private() || address.is_loopback() || address.is_link_local() || is_shared
        }
        IpAddr::V6(address) => address.is_loopback() || address.is_unique_local() || address.is_unicast_link_local(),
    }
}

fn address(text: &str) -> Option<IpAddr> {
    text.parse::<SocketAddr>().map(|socket| socket.ip()).or_else(|_| text.trim_matches(['[', ']']).parse()).ok()
}

/// What the proxies say of one thing, the first proxy's word first.
fn told(request: &Request<'_>, name: &str) -> Vec<String> {
    // Whatever bytes or quotes a client has put first must not hide what a proxy has added.
    let entries = |header: &str, separators: &[char]| {
        let lines = request.headers().get_all(header).into_iter().map(|line| String::from_utf8_lossy(line.as_bytes()));
        let all = Vec::from_iter(lines).join(",");
        Vec::from_iter(all.split(separators).map(|entry| entry.trim().to_owned()).filter(|entry| !entry.is_empty()))
    };
    // A proxy that writes only the older headers passes on a `Forwarded` that the client has made up.
    if request.headers().keys().any(|header| header.as_str().starts_with("x-forwarded-")) {
        return entries(&format!("x-forwarded-{name}"), &[',']);
    }
    let pairs = entries(FORWARDED.as_str(), &[',', ';']);
    let values = pairs.iter().filter_map(|pair| pair.split_once('=')).filter(|(own, _)| own.eq_ignore_ascii_case(name));
    values.map(|(_, value)| value.trim_matches('"').to_owned()).collect()
}

#[async_trait]
impl Filter for ForwardedFilter {
    fn applies(&self, request: &Request<'_>) -> bool {
        self.trusts_all || is_private(request.client_address())
    }

    async fn filter(&self, request: &mut Request<'_>, next: Next) -> Result<Response> {
        for hop in told(request, "for").iter().rev().map_while(|hop| address(hop)) {
            request.peer.address = hop.to_canonical();
            if !is_private(hop) {
                break;
            }
        }
        let [scheme, host, port, prefix] =
            ["proto", "host", "port", "prefix"].map(|name| told(request, name).into_iter().next());
        request.peer.secure =
            scheme.map_or(request.peer.secure, |scheme| ["https", "wss"].contains(&&*scheme.to_ascii_lowercase()));
        let host = host.or_else(|| request.host().map(str::to_owned)).and_then(|host| host.parse::<Authority>().ok());
        let host = host.filter(|host| !host.as_str().contains('@')).map(|host| {
            match port.and_then(|port| port.parse::<u16>().ok()) {
                Some(port) if port == if request.is_secure() { 443 } else { 80 } => host.host().to_owned(),
                Some(port) => format!("{}:{port}", host.host()),
                None => host.to_string(),
            }
        });
        let is_path = |prefix: &String| {
            prefix.starts_with('/')
                && !prefix.contains("//")
                && prefix.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"/-_.~%".contains(&byte))
        };
        let prefix = prefix.filter(is_path).map(|prefix| prefix.trim_end_matches('/').to_owned());
        (request.rare().forwarded_host, request.rare().forwarded_prefix) = (host, prefix);
        Ok(next.run(request).await)
    }
}
