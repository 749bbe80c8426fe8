//! The properties, as they are written.

use serde::Deserialize;
use std::num::NonZeroU16;
use std::time::Duration;
use vesna::config::Secret;

pub(crate) const PREFIX: &str = "vesna.data.redis";

#[vesna::properties(prefix = "vesna.data.redis")]
#[derive(Clone, Debug, Deserialize)]
#[serde(default)]
pub(crate) struct RedisProperties {
    /// The Redis server, as `redis://user:password@host:port/database`, or `rediss://` for TLS. It overrides the host
    /// and the port, and the credentials and the database where it has them.
    pub(crate) url: Option<Secret<String>>,
    /// The Redis server's host name or address.
    pub(crate) host: String,
    /// The Redis server's port.
    pub(crate) port: NonZeroU16,
    /// The number of the Redis database; a cluster has only 0.
    pub(crate) database: u32,
    /// The user that logs in to Redis; unset means its default user.
    pub(crate) username: Option<String>,
    /// The password for Redis.
    pub(crate) password: Option<Secret<String>>,
    /// How long a Redis command waits for its answer.
    pub(crate) timeout: Duration,
    /// How long connecting and logging in to one Redis server may take.
    pub(crate) connect_timeout: Duration,
    /// The connection's name in Redis's `CLIENT LIST`.
    pub(crate) client_name: Option<String>,
    /// What the Redis keys of sessions, caches, rate limits and job locks begin with, which keeps applications apart;
    /// unset means `vesna.application.name`, or else `vesna`.
    pub(crate) namespace: Option<String>,
    pub(crate) ssl: Ssl,
    pub(crate) sentinel: Sentinel,
    pub(crate) cluster: Cluster,
}

impl Default for RedisProperties {
    fn default() -> Self {
        Self {
            url: None,
            host: "localhost".to_owned(),
            port: const { NonZeroU16::new(6379).unwrap() },
            database: 0,
            username: None,
            password: None,
            timeout: Duration::from_secs(2),
            connect_timeout: Duration::from_secs(2),
            client_name: None,
            namespace: None,
            ssl: Ssl::default(),
            sentinel: Sentinel::default(),
            cluster: Cluster::default(),
        }
    }
}

#[vesna::properties(nested)]
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
pub(crate) struct Ssl {
    /// Whether Redis is reached over TLS, which takes the starter's `tls` feature.
    pub(crate) enabled: bool,
    /// Not supported: setting it stops start-up, rather than reaching Redis without TLS.
    pub(crate) bundle: Option<String>,
}

#[vesna::properties(nested)]
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
pub(crate) struct Sentinel {
    /// The name by which the sentinels know the Redis master.
    pub(crate) master: Option<String>,
    /// The Redis sentinels, each as `host:port`.
    pub(crate) nodes: Vec<String>,
    /// The user that logs in to the Redis sentinels.
    pub(crate) username: Option<String>,
    /// The password for the Redis sentinels.
    pub(crate) password: Option<Secret<String>>,
}

#[vesna::properties(nested)]
#[derive(Clone, Debug, Deserialize)]
#[serde(default)]
pub(crate) struct Cluster {
    /// Some nodes of a Redis cluster, each as `host:port`; the others are found through them.
    pub(crate) nodes: Vec<String>,
    /// How often a command may be sent on to another node of the Redis cluster; at most 32 count.
    pub(crate) max_redirects: u8,
}

impl Default for Cluster {
    fn default() -> Self {
        Self { nodes: Vec::new(), max_redirects: 5 }
    }
}

#[vesna::properties(prefix = "vesna.session.redis")]
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
pub(crate) struct RedisSessionProperties {
    /// What the Redis keys of sessions begin with; unset means `vesna.data.redis.namespace` and `:session`.
    pub(crate) namespace: Option<String>,
}

/// An empty value unsets a key that a lower source has set.
pub(crate) fn filled(text: Option<&String>) -> Option<&str> {
    text.map(|text| text.trim()).filter(|text| !text.is_empty())
}
