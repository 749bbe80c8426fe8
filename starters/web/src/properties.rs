//! The `server.*` properties.

use crate::servlet::Servlet;
use crate::ssl::Ssl;
use serde::{Deserialize, Deserializer, de};
use std::net::IpAddr;
use std::num::NonZeroUsize;
use std::time::Duration;
use vesna::config::DataSize;
use vesna::{Environment, Failure, properties};
use vesna_web::{ServerSettings, WebSettings};

/// hyper buffers no more than about 400 KiB.
const MAX_HEAD: u64 = 256 << 10;

/// The properties under `server`.
#[properties(prefix = "server")]
#[derive(Clone, Debug, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub(crate) struct ServerProperties {
    /// The port to listen on; 0 picks a free one.
    pub(crate) port: u16,
    /// The IP address or host name to listen on; unset means every IPv4 interface.
    #[serde(deserialize_with = "address")]
    pub(crate) address: Option<String>,
    /// Whether stopping waits for the requests in flight.
    pub(crate) shutdown: Shutdown,
    /// How long a client may take to send the head of a request; 0 is no limit.
    pub(crate) header_timeout: Duration,
    /// How long a connection may stay without a request, or without taking any of a response; 0 is no limit.
    pub(crate) idle_timeout: Duration,
    /// How long a request's body may pause while it is being read; 0 is no limit.
    pub(crate) body_timeout: Duration,
    /// The largest request body that is read into memory.
    pub(crate) max_request_body_size: DataSize,
    /// The largest head of a request, from 256B to 256KB.
    pub(crate) max_http_request_header_size: DataSize,
    /// How many connections are open at once. Further ones wait until one ends.
    pub(crate) max_connections: NonZeroUsize,
    /// The `Server` header of every response; unset means none.
    pub(crate) server_header: Option<String>,
    /// Whose `Forwarded` and `X-Forwarded-*` headers count: `native` is a proxy with a private address, `framework` any.
    pub(crate) forward_headers_strategy: Forwarding,
    http2: Http2,
    ssl: Ssl,
    pub(crate) servlet: Servlet,
}

#[properties(nested)]
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
struct Http2 {
    /// Whether the server also speaks HTTP/2: by ALPN with TLS, and otherwise to clients that begin with it.
    enabled: bool,
}

#[derive(Clone, Copy, Debug, Deserialize)]
pub(crate) enum Forwarding {
    None,
    Native,
    Framework,
}

/// What stopping does to the requests in flight.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq)]
#[non_exhaustive]
pub(crate) enum Shutdown {
    /// They may finish, within `vesna.lifecycle.timeout-per-shutdown-phase`.
    Graceful,
    /// They are cut off.
    Immediate,
}

impl Default for ServerProperties {
    fn default() -> Self {
        let (settings, limits) = (ServerSettings::default(), WebSettings::default());
        Self {
            port: settings.port,
            address: settings.address,
            shutdown: Shutdown::Graceful,
            header_timeout: settings.header_timeout,
            body_timeout: limits.body_timeout,
            max_request_body_size: DataSize::from_bytes(limits.max_body_size),
            idle_timeout: settings.idle_timeout,
            max_http_request_header_size: DataSize::from_bytes(settings.max_header_size as u64),
            max_connections: settings.max_connections,
            server_header: None,
            forward_headers_strategy: Forwarding::None,
            http2: Http2::default(),
            ssl: Ssl::default(),
            servlet: Servlet::default(),
        }
    }
}

impl ServerProperties {
    /// The settings of a server, with the files for TLS read.
    ///
    /// # Errors
    /// Each value that no server can have.
    pub(crate) fn settings(&self, environment: &Environment) -> Result<ServerSettings, Failure> {
        let mut settings = ServerSettings::default();
        (settings.address, settings.port) = (self.address.clone(), self.port);
        (settings.graceful, settings.http2) = (self.shutdown == Shutdown::Graceful, self.http2.enabled);
        (settings.header_timeout, settings.idle_timeout) = (self.header_timeout, self.idle_timeout);
        settings.max_connections = self.max_connections;

        let mut faults = Vec::new();
        match self.max_http_request_header_size.bytes() {
            size @ 256..=MAX_HEAD => settings.max_header_size = size as usize,
            _ => {
                faults.push(environment.fault_for("server.max-http-request-header-size", "must be from 256B to 256KB"))
            }
        }
        match self.server_header.as_deref().filter(|name| !name.is_empty()).map(str::parse).transpose() {
            Ok(header) => settings.server_header = header,
            Err(_) => faults.push(environment.fault_for("server.server-header", "must be one line of plain text")),
        }
        faults.extend(self.ssl.apply(&mut settings, environment).err().into_iter().flatten());
        Failure::check(faults).map(|()| settings)
    }
}

fn address<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<String>, D::Error> {
    let text = String::deserialize(deserializer)?;
    let text = text.trim();
    let host = text.strip_prefix('[').and_then(|text| text.strip_suffix(']')).unwrap_or(text);
    if host.parse::<IpAddr>().is_err()
        && !host.chars().all(|c| c.is_ascii_alphanumeric() || matches!(c, '.' | '-' | '_'))
    {
        return Err(de::Error::custom("it must be an IP address or a host name alone; the port goes in server.port"));
    }
    Ok(Some(host.to_owned()).filter(|host| !host.is_empty()))
}
