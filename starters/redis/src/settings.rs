//! The properties, checked and reduced to where and how to connect.

use crate::properties::{RedisProperties, filled};
use percent_encoding::percent_decode_str;
use std::fmt;
use std::net::Ipv6Addr;
use std::num::NonZeroU16;
use std::time::Duration;
use vesna::config::Secret;
use vesna::{Environment, Failure, Fault, FaultKind};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Address {
    pub(crate) host: String,
    pub(crate) port: u16,
}

#[derive(Debug)]
pub(crate) enum Topology {
    Single(Address),
    Sentinel { master: String, nodes: Vec<Address>, login: Login },
    Cluster { nodes: Vec<Address>, max_redirects: u8 },
}

#[derive(Debug, Default)]
pub(crate) struct Login {
    pub(crate) username: Option<String>,
    pub(crate) password: Option<Secret<String>>,
    pub(crate) database: u32,
}

#[derive(Debug)]
pub(crate) struct Settings {
    pub(crate) prefix: String,
    pub(crate) topology: Topology,
    pub(crate) login: Login,
    pub(crate) tls: bool,
    pub(crate) timeout: Duration,
    pub(crate) connect_timeout: Duration,
    pub(crate) client_name: Option<String>,
    /// Which settings came from the URL, so that a fault names the key that has an effect.
    pub(crate) from_url: FromUrl,
}

#[derive(Debug, Default)]
pub(crate) struct FromUrl {
    pub(crate) address: bool,
    pub(crate) password: bool,
    pub(crate) database: bool,
    tls: bool,
}

impl Settings {
    pub(crate) fn new(own: &RedisProperties, environment: &Environment, prefix: &str) -> Result<Self, Failure> {
        let mut faults = Vec::new();
        let mut refuse =
            |key: &str, problem: &str| faults.push(environment.fault_for(&format!("{prefix}.{key}"), problem));
        let mut settings = Self {
            prefix: prefix.to_owned(),
            topology: topology(own, &mut refuse),
            login: Login::new(own.username.as_ref(), own.password.as_ref(), own.database),
            tls: own.ssl.enabled,
            timeout: own.timeout,
            connect_timeout: own.connect_timeout,
            client_name: filled(own.client_name.as_ref()).map(str::to_owned),
            from_url: FromUrl::default(),
        };
        if let Some(url) = filled(own.url.as_ref().map(Secret::expose))
            && let Err(problem) = settings.apply(url)
        {
            refuse("url", problem);
        }
        for (key, timeout) in [("timeout", own.timeout), ("connect-timeout", own.connect_timeout)] {
            if timeout.is_zero() {
                refuse(key, "must be more than zero, as in 2s");
            }
        }
        if settings.client_name.as_ref().is_some_and(|name| !name.bytes().all(|byte| byte.is_ascii_graphic())) {
            refuse("client-name", "must be ASCII without blanks");
        }
        if filled(own.ssl.bundle.as_ref()).is_some() {
            refuse("ssl.bundle", "is not supported: set ssl.enabled, and name a private authority in SSL_CERT_FILE");
        }
        if matches!(settings.topology, Topology::Cluster { .. }) && settings.login.database != 0 {
            refuse(if settings.from_url.database { "url" } else { "database" }, "must name database 0 in a cluster");
        }
        if settings.login.username.is_some() && settings.login.password.is_none() {
            refuse("password", "must be set, since a user is named");
        }
        if settings.tls && !cfg!(feature = "tls") {
            let key = if settings.from_url.tls { "url" } else { "ssl.enabled" };
            faults.push(Fault::new(
                FaultKind::Property,
                format!("{prefix}.{key} asks for TLS, and this program was built without it."),
                "Add `features = [\"tls\"]` to vesna-starter-redis in Cargo.toml.",
            ));
        }
        Failure::check(faults).map(|()| settings)
    }

    fn apply(&mut self, text: &str) -> Result<(), &'static str> {
        const FORM: &str = "must look like redis://host:port/database, with nothing after it; in a user and a \
                            password before the host, any of / ? # % must be percent-encoded";
        let url = redis::parse_redis_url(text).ok_or(FORM)?;
        // A stray sign in a password would otherwise make a part of it the host, which messages show.
        if url.scheme().contains("unix") || url.query().is_some() || url.fragment().is_some() || url.port() == Some(0) {
            return Err(FORM);
        }
        let host = url.host_str().and_then(host).ok_or(FORM)?;
        if let Topology::Single(address) = &mut self.topology {
            *address = Address { host, port: url.port().unwrap_or(6379) };
            self.from_url.address = true;
        }
        let database = url.path().trim_matches('/');
        if !database.is_empty() {
            self.login.database = database.parse().map_err(|_| FORM)?;
            self.from_url.database = true;
        }
        let decode = |text| percent_decode_str(text).decode_utf8().map(String::from).map_err(|_| FORM);
        let (username, password) = match (url.username(), url.password()) {
            (username, Some(password)) => (username, password),
            (username, None) if text.contains(":@") => (username, ""),
            // As in Spring, a lone word before the host is the password.
            (password, None) => ("", password),
        };
        if !username.is_empty() {
            self.login.username = Some(decode(username)?);
        }
        if !password.is_empty() {
            self.login.password = Some(Secret::new(decode(password)?));
            self.from_url.password = true;
        }
        self.from_url.tls = matches!(url.scheme(), "rediss" | "valkeys");
        self.tls |= self.from_url.tls;
        Ok(())
    }
}

impl Login {
    fn new(username: Option<&String>, password: Option<&Secret<String>>, database: u32) -> Self {
        let password = password.filter(|password| !password.expose().is_empty()).cloned();
        Self { username: filled(username).map(str::to_owned), password, database }
    }
}

fn topology(own: &RedisProperties, refuse: &mut impl FnMut(&str, &str)) -> Topology {
    let mut addresses = |key, nodes: &[String]| {
        let nodes: Vec<_> = nodes.iter().filter_map(|node| filled(Some(node))).map(Address::parse).collect();
        if nodes.contains(&None) {
            refuse(key, "must list each node as host:port, or as [address]:port for IPv6");
        }
        (!nodes.is_empty()).then(|| nodes.into_iter().flatten().collect::<Vec<_>>())
    };
    let sentinels = addresses("sentinel.nodes", &own.sentinel.nodes);
    let cluster = addresses("cluster.nodes", &own.cluster.nodes);
    let master = filled(own.sentinel.master.as_ref());
    let login = Login::new(own.sentinel.username.as_ref(), own.sentinel.password.as_ref(), 0);
    if master.is_some() || sentinels.is_some() || login.username.is_some() || login.password.is_some() {
        let problems = [
            (master.is_none(), "sentinel.master", "must be set to use Sentinel"),
            (sentinels.is_none(), "sentinel.nodes", "must be set to use Sentinel"),
            (cluster.is_some(), "cluster.nodes", "cannot be used together with Sentinel"),
            (
                login.username.is_some() && login.password.is_none(),
                "sentinel.password",
                "must be set, since a user is named",
            ),
        ];
        problems.iter().filter(|one| one.0).for_each(|(_, key, problem)| refuse(key, problem));
        let master = master.unwrap_or_default().to_owned();
        return Topology::Sentinel { master, nodes: sentinels.unwrap_or_default(), login };
    }
    if let Some(nodes) = cluster {
        return Topology::Cluster { nodes, max_redirects: own.cluster.max_redirects };
    }
    let host = host(filled(Some(&own.host)).unwrap_or("localhost")).unwrap_or_else(|| {
        refuse("host", "must be a host name or an address alone, since the port and the url have keys of their own");
        String::new()
    });
    Topology::Single(Address { host, port: own.port.get() })
}

fn host(text: &str) -> Option<String> {
    let bare = text.strip_prefix('[').and_then(|text| text.strip_suffix(']')).unwrap_or(text);
    let is_name = !text.is_empty() && text.chars().all(|sign| sign.is_alphanumeric() || "-._".contains(sign));
    (is_name || bare.parse::<Ipv6Addr>().is_ok()).then(|| bare.to_owned())
}

impl Address {
    fn parse(text: &str) -> Option<Self> {
        let (name, port) = text.rsplit_once(':')?;
        Some(Self { host: host(name)?, port: port.parse::<NonZeroU16>().ok()?.get() })
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { host, port } = self;
        if host.contains(':') { write!(f, "[{host}]:{port}") } else { write!(f, "{host}:{port}") }
    }
}

impl fmt::Display for Topology {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let list = |nodes: &[Address]| nodes.iter().map(Address::to_string).collect::<Vec<_>>().join(", ");
        match self {
            Self::Single(address) => write!(f, "Redis at {address}"),
            Self::Sentinel { master, nodes, .. } => write!(f, "Redis '{master}' of the sentinels at {}", list(nodes)),
            Self::Cluster { nodes, .. } => write!(f, "Redis Cluster at {}", list(nodes)),
        }
    }
}
