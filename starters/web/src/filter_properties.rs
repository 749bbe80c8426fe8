//! The properties of the filters, and the checks that make them into what a filter takes.

use serde::Deserialize;
use std::num::{NonZeroU32, NonZeroUsize};
use std::time::Duration;
use vesna::config::DataSize;
use vesna::{Environment, Fault, properties};
use vesna_web::filters::{CompressionFilter, RequestIdFilter};
use vesna_web::{Cors, Paths};

fn texts(all: &[&str]) -> Vec<String> {
    all.iter().map(|text| (*text).to_owned()).collect()
}

fn paths(prefix: &str, included: &[String], excluded: &[String], environment: &Environment) -> Result<Paths, Fault> {
    let blame = |key: &str, fault: Fault| {
        environment.fault_for(&format!("{prefix}.{key}"), fault.description().trim_end_matches('.'))
    };
    let included = Paths::only(included).map_err(|fault| blame("paths", fault))?;
    included.except(excluded).map_err(|fault| blame("exclude-paths", fault))
}

#[properties(prefix = "server.request-id")]
#[derive(Deserialize)]
#[serde(default)]
pub(crate) struct RequestIdProperties {
    /// The header that carries the id.
    header: String,
}

impl Default for RequestIdProperties {
    fn default() -> Self {
        Self { header: "X-Request-Id".into() }
    }
}

impl RequestIdProperties {
    pub(crate) fn filter(&self, environment: &Environment) -> Result<RequestIdFilter, Fault> {
        let malformed = |_| environment.fault_for("server.request-id.header", "must be the name of a header");
        self.header.parse().map(RequestIdFilter::new).map_err(malformed)
    }
}

#[properties(prefix = "server.compression")]
#[derive(Deserialize)]
#[serde(default)]
pub(crate) struct CompressionProperties {
    /// The types that are compressed.
    mime_types: Vec<String>,
    /// The smallest response that is compressed.
    min_response_size: DataSize,
}

impl Default for CompressionProperties {
    fn default() -> Self {
        let text = ["html", "xml", "plain", "css", "javascript"].map(|name| format!("text/{name}"));
        let application = ["javascript", "json", "xml"].map(|name| format!("application/{name}"));
        Self { mime_types: [&text[..], &application].concat(), min_response_size: DataSize::from_bytes(2 << 10) }
    }
}

impl CompressionProperties {
    pub(crate) fn filter(&self, environment: &Environment) -> Result<CompressionFilter, Fault> {
        CompressionFilter::new(&self.mime_types, self.min_response_size.bytes()).map_err(|text| {
            environment.fault_for("server.compression.mime-types", &format!("`{text}` is no media type"))
        })
    }
}

#[properties(prefix = "server.rate-limit")]
#[derive(Deserialize)]
#[serde(default)]
pub(crate) struct RateLimitProperties {
    /// How many requests one client may make in a period.
    pub(crate) requests: NonZeroU32,
    /// The period in which requests are counted.
    pub(crate) period: Duration,
    /// The patterns of the paths that are counted; empty means all.
    paths: Vec<String>,
    /// The patterns of the paths that are not counted.
    exclude_paths: Vec<String>,
    /// How many clients are remembered in memory.
    pub(crate) max_clients: NonZeroUsize,
}

impl Default for RateLimitProperties {
    fn default() -> Self {
        Self {
            requests: const { NonZeroU32::new(600).unwrap() },
            period: Duration::from_secs(60),
            paths: Vec::new(),
            exclude_paths: Vec::new(),
            max_clients: const { NonZeroUsize::new(100_000).unwrap() },
        }
    }
}

impl RateLimitProperties {
    pub(crate) fn paths(&self, environment: &Environment) -> Result<Paths, Fault> {
        if self.period.is_zero() {
            return Err(environment.fault_for("server.rate-limit.period", "must be longer than 0"));
        }
        paths("server.rate-limit", &self.paths, &self.exclude_paths, environment)
    }
}

#[properties(prefix = "vesna.web.cors")]
#[derive(Deserialize)]
#[serde(default)]
pub(crate) struct CorsProperties {
    /// The sites whose scripts may call, such as `https://shop.example`, `https://*.shop.example` or `*`.
    allowed_origins: Vec<String>,
    /// The methods that other sites may use.
    allowed_methods: Vec<String>,
    /// The headers that other sites may send.
    allowed_headers: Vec<String>,
    /// The response headers that other sites may read.
    exposed_headers: Vec<String>,
    /// Whether other sites may send cookies and other credentials.
    allow_credentials: bool,
    /// How long a browser keeps the answer to a preflight. A bare number is seconds.
    #[serde(deserialize_with = "vesna::config::seconds")]
    max_age: Duration,
    /// The patterns of the paths that CORS applies to; empty means all.
    paths: Vec<String>,
    /// The patterns of the paths that CORS does not apply to.
    exclude_paths: Vec<String>,
}

impl Default for CorsProperties {
    fn default() -> Self {
        Self {
            allowed_origins: Vec::new(),
            allowed_methods: texts(&["*"]),
            allowed_headers: texts(&["*"]),
            exposed_headers: Vec::new(),
            allow_credentials: false,
            max_age: Duration::from_secs(1800),
            paths: Vec::new(),
            exclude_paths: Vec::new(),
        }
    }
}

impl CorsProperties {
    /// `None` if no origin is allowed.
    pub(crate) fn global(&self, environment: &Environment) -> Result<Option<(Paths, Cors)>, Fault> {
        if self.allowed_origins.is_empty() {
            return Ok(None);
        }
        // Each step is checked, so that a fault names its own key.
        let checked = |key: &str, cors: Cors| match cors.problem() {
            Some(problem) => Err(environment.fault_for(&format!("vesna.web.cors.{key}"), &problem)),
            None => Ok(cors),
        };
        let cors = checked("allowed-origins", Cors::origins(&self.allowed_origins).max_age(self.max_age))?;
        let cors = checked("allow-credentials", cors.credentials(self.allow_credentials))?;
        let cors = checked("allowed-methods", cors.methods(&self.allowed_methods))?;
        let cors = checked("allowed-headers", cors.headers(&self.allowed_headers))?;
        let cors = checked("exposed-headers", cors.expose(&self.exposed_headers))?;
        Ok(Some((paths("vesna.web.cors", &self.paths, &self.exclude_paths, environment)?, cors)))
    }
}
