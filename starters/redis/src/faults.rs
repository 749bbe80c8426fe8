//! What a failure means, and which key mends it.

use crate::settings::{Address, Settings, Topology};
use redis::{ErrorKind, RedisError};
use vesna::{Fault, FaultKind};

fn is_login(error: &RedisError) -> bool {
    error.kind() == ErrorKind::AuthenticationFailed
        || matches!(error.code(), Some("NOAUTH" | "WRONGPASS"))
        || error.detail().is_some_and(|detail| detail.contains("NOAUTH") || detail.contains("Authentication required"))
}

fn cause(error: &RedisError) -> String {
    let text = match (error.code(), error.detail()) {
        (Some(code), Some(detail)) => format!("{code} {detail}"),
        _ => error.to_string(),
    };
    text.trim_end_matches(['.', ' ']).to_owned()
}

impl Settings {
    pub(crate) fn key(&self, name: &str) -> String {
        format!("{}.{name}", self.prefix)
    }

    /// Whether the server, and not the command, is the cause.
    pub(crate) fn is_outage(&self, error: &RedisError) -> bool {
        match error.code() {
            Some("READONLY" | "LOADING" | "BUSY" | "MASTERDOWN" | "CLUSTERDOWN" | "TRYAGAIN") => true,
            // The cluster's client follows these, and gives up where they lead to a node that is down.
            Some("MOVED" | "ASK") => matches!(self.topology, Topology::Cluster { .. }),
            _ => error.is_io_error() || error.is_unrecoverable_error(),
        }
    }

    fn address_keys(&self) -> String {
        match self.topology {
            Topology::Single(_) if self.from_url.address => self.key("url"),
            Topology::Single(_) => format!("{} and {}", self.key("host"), self.key("port")),
            Topology::Sentinel { .. } => self.key("sentinel.nodes"),
            Topology::Cluster { .. } => self.key("cluster.nodes"),
        }
    }

    pub(crate) fn unavailable(&self, cause: &str, action: String) -> Fault {
        Fault::new(FaultKind::Unavailable, format!("{} cannot be used: {cause}.", self.topology), action)
    }

    fn unreachable(&self, cause: &str) -> Fault {
        self.unavailable(cause, format!("Check that it is running, or change {}.", self.address_keys()))
    }

    pub(crate) fn silent(&self, timeout_key: &str) -> Fault {
        let (address, timeout) = (self.address_keys(), self.key(timeout_key));
        let action = format!("Check that it is running, change {address}, or raise {timeout}.");
        self.unavailable("it has not answered in time", action)
    }

    /// For a failure to connect to one server.
    pub(crate) fn refused(&self, address: &Address, is_sentinel: bool, error: &RedisError) -> Fault {
        let who = if matches!(self.topology, Topology::Single(_)) { "it".to_owned() } else { address.to_string() };
        if is_login(error) {
            let keys = match (is_sentinel, self.from_url.password) {
                (true, _) => format!("{} and {}", self.key("sentinel.password"), self.key("sentinel.username")),
                (false, true) => format!("the user and the password in {}", self.key("url")),
                (false, false) => format!("{} and {}", self.key("password"), self.key("username")),
            };
            // The server's own words are left out, since they can quote the password.
            self.unavailable(&format!("{who} does not accept the credentials"), format!("Check {keys}."))
        } else if error.is_timeout() {
            self.silent("connect-timeout")
        } else if ["DB index", "SELECT"].iter().any(|mark| error.to_string().contains(mark)) {
            let key = self.key(if self.from_url.database { "url" } else { "database" });
            self.unavailable(&format!("{who} has no database {}", self.login.database), format!("Change {key}."))
        } else {
            let is_single = matches!(self.topology, Topology::Single(_));
            let cause = if is_single { cause(error) } else { format!("{address}: {}", cause(error)) };
            let (keys, tls) = (self.address_keys(), self.key("ssl.enabled"));
            if self.tls && cause.contains("certificate") {
                let action = format!("Name its authority in SSL_CERT_FILE, and use a host that it covers in {keys}.");
                self.unavailable(&cause, action)
            } else if !self.tls && error.is_connection_dropped() && !error.is_connection_refusal() {
                self.unavailable(&cause, format!("Set {tls} if it expects TLS, or change {keys}."))
            } else {
                self.unreachable(&cause)
            }
        }
    }

    /// For a failure of a command.
    pub(crate) fn failed(&self, command: &str, error: &RedisError) -> Fault {
        if error.is_timeout() {
            return self.silent("timeout");
        }
        if self.is_outage(error) {
            return self.unreachable(&match error.redirect_node() {
                Some((node, _)) => format!("the key is on {node}, which cannot be reached"),
                None => cause(error),
            });
        }
        let action = match error.code() {
            Some("MOVED" | "ASK") => format!("It is part of a cluster: name it in {}.", self.key("cluster.nodes")),
            Some("CROSSSLOT") => "Give keys that are used together the same {tag}.".to_owned(),
            Some("NOPERM") => "Grant that to the user in Redis's ACL.".to_owned(),
            _ => "Check the command, and what its keys hold.".to_owned(),
        };
        Fault::new(FaultKind::Other, format!("{} has refused {command}: {}.", self.topology, cause(error)), action)
    }
}
