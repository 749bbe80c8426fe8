//! The `server.*` properties.

use crate::session::Servlet;
use serde::{Deserialize, Deserializer, de};
use std::net::IpAddr;
use std::time::Duration;
use vesna::config::DataSize;
use vesna::properties;
use vesna_web::{Limits, ServerSettings};

/// The properties under `server`.
#[properties(prefix = "server")]
#[derive(Clone, Debug, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct ServerProperties {
    /// The port to listen on; 0 picks a free one.
    pub port: u16,
    /// The IP address or host name to listen on; unset means every IPv4 interface.
    #[serde(deserialize_with = "address")]
    pub address: Option<String>,
    /// Whether stopping waits for the requests in flight.
    pub shutdown: Shutdown,
    /// How long a connection may take to send the head of its next request; 0 is no limit.
    pub header_timeout: Duration,
    /// How long a request's body may pause while it is being read; 0 is no limit.
    pub body_timeout: Duration,
    /// The largest request body that is read into memory.
    pub max_request_body_size: DataSize,
    pub(crate) servlet: Servlet,
}

/// What stopping does to the requests in flight.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shutdown {
    /// They may finish, within `vesna.lifecycle.timeout-per-shutdown-phase`.
    Graceful,
    /// They are cut off.
    Immediate,
}

impl Default for ServerProperties {
    fn default() -> Self {
        let (settings, limits) = (ServerSettings::default(), Limits::default());
        Self {
            port: settings.port,
            address: settings.address,
            shutdown: Shutdown::Graceful,
            header_timeout: settings.header_timeout,
            body_timeout: limits.body_timeout,
            max_request_body_size: DataSize::from_bytes(limits.max_body_size),
            servlet: Servlet::default(),
        }
    }
}

impl ServerProperties {
    pub(crate) fn settings(&self) -> ServerSettings {
        let mut settings = ServerSettings::default();
        settings.port = self.port;
        settings.address.clone_from(&self.address);
        settings.graceful = self.shutdown == Shutdown::Graceful;
        settings.header_timeout = self.header_timeout;
        settings
    }

    pub(crate) fn limits(&self) -> Limits {
        let mut limits = Limits::default();
        limits.max_body_size = self.max_request_body_size.bytes();
        limits.body_timeout = self.body_timeout;
        limits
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
