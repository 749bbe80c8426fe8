//! The `management.*` properties, but for health's and the metrics' own.

use serde::Deserialize;
use std::collections::BTreeMap;
use std::time::Duration;
use vesna::{Environment, Failure, Fault, properties};
use vesna_contracts::Principal;

pub(crate) const PREFIX: &str = "management";

#[properties(prefix = "management")]
#[derive(Default, Deserialize)]
#[serde(default)]
pub(crate) struct ManagementProperties {
    pub(crate) server: Server,
    pub(crate) endpoints: Endpoints,
    pub(crate) endpoint: BTreeMap<String, Endpoint>,
    pub(crate) health: BTreeMap<String, Indicator>,
    pub(crate) info: BTreeMap<String, Contributor>,
}

#[properties(nested)]
#[derive(Default, Deserialize)]
#[serde(default)]
pub(crate) struct Server {
    /// A port for the endpoints alone; 0 picks a free one, and -1 serves them nowhere. Unset means the main port.
    pub(crate) port: Option<i32>,
    /// The address of that port; unset means the main server's.
    pub(crate) address: Option<String>,
    /// The context path on that port.
    pub(crate) base_path: String,
    pub(crate) ssl: Ssl,
}

#[properties(nested)]
#[derive(Default, Deserialize)]
#[serde(default)]
pub(crate) struct Ssl {
    /// `false` keeps that port on plain HTTP while the main one has TLS.
    pub(crate) enabled: Option<bool>,
}

#[properties(nested)]
#[derive(Default, Deserialize)]
#[serde(default)]
pub(crate) struct Endpoints {
    pub(crate) web: Web,
    pub(crate) access: Accesses,
    /// The older form of `access.default`: `false` is `none`.
    pub(crate) enabled_by_default: Option<bool>,
}

#[properties(nested)]
#[derive(Deserialize)]
#[serde(default)]
pub(crate) struct Web {
    /// The path below which the endpoints lie.
    pub(crate) base_path: String,
    pub(crate) exposure: Exposure,
    /// Another path for the endpoint of that id.
    pub(crate) path_mapping: BTreeMap<String, String>,
    pub(crate) discovery: Discovery,
}

impl Default for Web {
    fn default() -> Self {
        Self {
            base_path: "/actuator".to_owned(),
            exposure: Exposure::default(),
            path_mapping: BTreeMap::new(),
            discovery: Discovery::default(),
        }
    }
}

#[properties(nested)]
#[derive(Deserialize)]
#[serde(default)]
pub(crate) struct Exposure {
    /// The ids of the endpoints to serve, or `*`.
    pub(crate) include: Vec<String>,
    /// The ids to leave out of those.
    pub(crate) exclude: Vec<String>,
}

impl Default for Exposure {
    fn default() -> Self {
        Self { include: vec!["health".to_owned()], exclude: Vec::new() }
    }
}

#[properties(nested)]
#[derive(Deserialize)]
#[serde(default)]
pub(crate) struct Discovery {
    /// Whether the base path lists the endpoints.
    pub(crate) enabled: bool,
}

impl Default for Discovery {
    fn default() -> Self {
        Self { enabled: true }
    }
}

#[properties(nested)]
#[derive(Default, Deserialize)]
#[serde(default)]
pub(crate) struct Accesses {
    /// The access to each endpoint but `shutdown`; unset means unrestricted.
    pub(crate) default: Option<Access>,
    /// A cap on the access to every endpoint.
    pub(crate) max_permitted: Option<Access>,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq, PartialOrd, Ord)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Access {
    None,
    ReadOnly,
    Unrestricted,
}

#[properties(nested)]
#[derive(Default, Deserialize)]
#[serde(default)]
pub(crate) struct Endpoint {
    /// What may be done with the endpoint of that id. For `shutdown`, unset means none.
    pub(crate) access: Option<Access>,
    /// The older form of `access`: `true` is `unrestricted`.
    pub(crate) enabled: Option<bool>,
    /// For `env` and `configprops`: to whom values are shown. Secrets never are.
    pub(crate) show_values: Option<Show>,
    /// The roles of which `when-authorized` needs one; unset means any user.
    pub(crate) roles: Vec<String>,
}

#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, Eq)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Show {
    #[default]
    Never,
    WhenAuthorized,
    Always,
}

impl Show {
    pub(crate) fn to(self, principal: Option<&Principal>, roles: &[String]) -> bool {
        let has = |own: &Principal, role: &String| own.has_role(role) || own.authorities().contains(role);
        let is_authorized = principal.is_some_and(|own| roles.is_empty() || roles.iter().any(|role| has(own, role)));
        self == Self::Always || (self == Self::WhenAuthorized && is_authorized)
    }
}

#[properties(nested)]
#[derive(Default, Deserialize)]
#[serde(default)]
pub(crate) struct Indicator {
    /// Whether the indicator of that name is asked. `defaults` stands for all that do not say.
    pub(crate) enabled: Option<bool>,
    /// How long it may take before it counts as down; unset means 5s.
    pub(crate) timeout: Option<Duration>,
}

#[properties(nested)]
#[derive(Default, Deserialize)]
#[serde(default)]
pub(crate) struct Contributor {
    /// Whether `info` has that part: `build` and `git` by default, and `env`, `os` and `process` if asked.
    pub(crate) enabled: Option<bool>,
}

/// A variable can spell neither case nor dashes.
pub(crate) fn is_same(one: &str, other: &str) -> bool {
    let letters =
        |name: &str| Vec::from_iter(name.trim().chars().filter(|c| !"-_".contains(*c)).flat_map(char::to_lowercase));
    letters(one) == letters(other)
}

pub(crate) fn entry<'a, T>(map: &'a BTreeMap<String, T>, name: &str) -> Option<&'a T> {
    map.iter().find(|(own, _)| is_same(own, name)).map(|(_, value)| value)
}

/// With one slash before it and none after, or empty.
pub(crate) fn tidy(path: &str) -> String {
    Some(path.trim().trim_matches('/'))
        .filter(|path| !path.is_empty())
        .map(|path| format!("/{path}"))
        .unwrap_or_default()
}

pub(crate) fn check_path(environment: &Environment, key: &str, path: &str) -> Option<Fault> {
    let is_plain = |part: &str| {
        !matches!(part, "" | "." | "..") && part.chars().all(|c| c.is_alphanumeric() || "-._~".contains(c))
    };
    let problem = "must be a plain path, of letters, digits and - . _ ~ between its slashes";
    (!tidy(path).split('/').skip(1).all(is_plain)).then(|| environment.fault_for(key, problem))
}

impl ManagementProperties {
    pub(crate) fn check(&self, environment: &Environment) -> Result<(), Failure> {
        let Web { base_path, path_mapping, .. } = &self.endpoints.web;
        let mut faults = Vec::from_iter(check_path(environment, "management.endpoints.web.base-path", base_path));
        faults.extend(check_path(environment, "management.server.base-path", &self.server.base_path));
        for (id, path) in path_mapping {
            let key = format!("management.endpoints.web.path-mapping.{id}");
            faults.extend(tidy(path).is_empty().then(|| environment.fault_for(&key, "must name a path")));
            faults.extend(check_path(environment, &key, path));
        }
        if self.server.port.is_some_and(|port| !(-1..=65535).contains(&port)) {
            faults.push(environment.fault_for("management.server.port", "must be from 0 to 65535, or -1"));
        }
        let is_shared = crate::server::Place::of(environment) == Ok(crate::server::Place::Main);
        // An address that does nothing would leave the endpoints open on every interface.
        if is_shared && self.server.address.as_ref().is_some_and(|address| !address.trim().is_empty()) {
            // A port that is emptied, as in a test, is moved on purpose.
            let is_slip = environment.get("management.server.port")?.is_none_or(|port| !port.value().is_empty());
            let problem = "needs a management.server.port that differs from server.port";
            faults.extend(is_slip.then(|| environment.fault_for("management.server.address", problem)));
        }
        for (name, indicator) in &self.health {
            let key = format!("management.health.{name}.timeout");
            faults.extend(
                indicator.timeout.filter(Duration::is_zero).map(|_| environment.fault_for(&key, "must be above 0")),
            );
        }
        Failure::check(faults)
    }
}
