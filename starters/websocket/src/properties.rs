//! The `vesna.websocket.*` properties.

use serde::Deserialize;
use std::time::Duration;
use vesna::config::DataSize;
use vesna::{Environment, Failure, properties};
use vesna_web::Cors;

#[properties(prefix = "vesna.websocket")]
#[derive(Deserialize)]
#[serde(default)]
pub(crate) struct WebSocketProperties {
    /// The other sites whose pages may open a socket, written as for CORS.
    pub(crate) allowed_origins: Vec<String>,
    /// The largest message that is received.
    pub(crate) max_message_size: DataSize,
    /// How much may wait to be sent to one client before it is closed as too slow.
    pub(crate) send_buffer_size: DataSize,
    /// How often a client is pinged. One that is silent for twice as long is closed.
    pub(crate) ping_interval: Duration,
}

impl Default for WebSocketProperties {
    fn default() -> Self {
        Self {
            allowed_origins: Vec::new(),
            max_message_size: DataSize::from_bytes(64 << 10),
            send_buffer_size: DataSize::from_bytes(512 << 10),
            ping_interval: Duration::from_secs(30),
        }
    }
}

impl WebSocketProperties {
    pub(crate) fn allows_any_origin(&self) -> bool {
        self.allowed_origins.iter().any(|origin| origin.trim() == "*")
    }

    /// As a route's CORS setting, which security understands too: an origin that is named may act as the user.
    pub(crate) fn cors(&self) -> Option<Cors> {
        (!self.allowed_origins.is_empty())
            .then(|| Cors::origins(&self.allowed_origins).credentials(!self.allows_any_origin()))
    }

    pub(crate) fn check(&self, environment: &Environment) -> Result<(), Failure> {
        let is_usable = (Duration::from_millis(1)..=Duration::from_secs(86_400)).contains(&self.ping_interval);
        let problems = [
            (
                "allowed-origins",
                self.cors().and_then(|cors| cors.problem()).map(|problem| format!("must be origins: {problem}")),
            ),
            ("max-message-size", (self.max_message_size.bytes() == 0).then(|| "must be above 0".to_owned())),
            ("ping-interval", (!is_usable).then(|| "must be from 1ms to 24h".to_owned())),
        ];
        Failure::check(
            problems
                .into_iter()
                .filter_map(|(key, problem)| Some(environment.fault_for(&format!("vesna.websocket.{key}"), &problem?))),
        )
    }
}
