//! The `vesna.http.*` properties, under Spring's names.

use reqwest::Url;
use reqwest::header::{HeaderMap, HeaderName, HeaderValue};
use serde::Deserialize;
use std::collections::BTreeMap;
use std::time::Duration;
use vesna::config::{DataSize, Secret};
use vesna::{Environment, Failure, Fault, FaultKind, properties};

pub(crate) const SERVICES: &str = "vesna.http.serviceclient";

#[properties(prefix = "vesna.http")]
#[derive(Default, Deserialize)]
#[serde(default)]
pub(crate) struct HttpProperties {
    pub(crate) clients: Limits,
    serviceclient: BTreeMap<String, ServiceProperties>,
}

#[properties(nested)]
#[derive(Clone, Deserialize)]
#[serde(default)]
pub(crate) struct Limits {
    /// How long making a connection may take; 0 is no limit.
    pub(crate) connect_timeout: Duration,
    /// How long a response may pause; 0 is no limit.
    pub(crate) read_timeout: Duration,
    /// How long a whole call may take; 0 is no limit.
    pub(crate) timeout: Duration,
    /// The largest body of a response.
    pub(crate) max_response_size: DataSize,
    /// Whether up to ten redirects are followed. A service's are followed only within its own origin.
    pub(crate) redirects: Redirects,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Redirects {
    Follow,
    DontFollow,
}

impl Default for Limits {
    fn default() -> Self {
        let [connect_timeout, read_timeout, timeout] = [5, 30, 60].map(Duration::from_secs);
        Self {
            connect_timeout,
            read_timeout,
            timeout,
            max_response_size: DataSize::from_bytes(10 << 20),
            redirects: Redirects::Follow,
        }
    }
}

#[properties(nested)]
#[derive(Default, Deserialize)]
#[serde(default)]
struct ServiceProperties {
    /// What the paths of that service follow, such as `https://prices.example/v1`.
    base_url: Option<String>,
    /// A header for each of its requests that lacks one.
    default_header: BTreeMap<String, Secret<String>>,
    /// In place of the common setting.
    connect_timeout: Option<Duration>,
    /// In place of the common setting.
    read_timeout: Option<Duration>,
    /// In place of the common setting.
    timeout: Option<Duration>,
    /// In place of the common setting.
    max_response_size: Option<DataSize>,
    /// In place of the common setting.
    redirects: Option<Redirects>,
}

#[derive(Clone)]
pub(crate) struct Settings {
    pub(crate) limits: Limits,
    /// A service's name, and its URL.
    pub(crate) service: Option<(String, Url)>,
    pub(crate) headers: HeaderMap,
}

/// The error is a clause.
pub(crate) fn parse_url(text: &str) -> Result<Url, &'static str> {
    match Url::parse(text.trim()).ok().filter(|url| matches!(url.scheme(), "http" | "https")) {
        Some(url) if url.scheme() == "https" && !cfg!(feature = "tls") => {
            Err("uses HTTPS, which needs `features = [\"tls\"]` for vesna-starter-http-client in Cargo.toml")
        }
        url => url.ok_or("must be a URL that begins with http:// or https://"),
    }
}

impl HttpProperties {
    pub(crate) fn service(&self, name: &str, environment: &Environment) -> Result<Settings, Failure> {
        // A variable spells a dash as an underscore, which becomes a dot, or leaves it out.
        let letters = |name: &str| name.to_lowercase().replace(['-', '_', '.'], "");
        let found = self.serviceclient.iter().find(|(own, _)| letters(own) == letters(name));
        let Some((key, own, url)) = found.and_then(|(key, own)| Some((key, own, own.base_url.as_ref()?))) else {
            let action = format!("Set {SERVICES}.{name}.base-url.");
            return Err(Fault::new(
                FaultKind::Property,
                format!("The remote service `{name}` has no address."),
                action,
            )
            .into());
        };
        let fault = |rest: &str, problem| environment.fault_for(&format!("{SERVICES}.{key}.{rest}"), problem);
        let (url, mut headers) = (parse_url(url).map_err(|problem| fault("base-url", problem))?, HeaderMap::new());
        for (name, value) in &own.default_header {
            let unusable = |problem| fault(&format!("default-header[{name}]"), problem);
            let mut value =
                HeaderValue::try_from(value.expose().trim()).map_err(|_| unusable("must be one line of text"))?;
            value.set_sensitive(true);
            headers.insert(
                HeaderName::try_from(name.replace('.', "-")).map_err(|_| unusable("is no name of a header"))?,
                value,
            );
        }
        let common = &self.clients;
        let limits = Limits {
            connect_timeout: own.connect_timeout.unwrap_or(common.connect_timeout),
            read_timeout: own.read_timeout.unwrap_or(common.read_timeout),
            timeout: own.timeout.unwrap_or(common.timeout),
            max_response_size: own.max_response_size.unwrap_or(common.max_response_size),
            redirects: own.redirects.unwrap_or(common.redirects),
        };
        Ok(Settings { limits, service: Some((name.to_owned(), url)), headers })
    }
}
