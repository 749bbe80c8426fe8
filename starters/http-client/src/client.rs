//! The client: its limits, its interceptors and its metrics.

use crate::properties::{HttpProperties, Redirects, SERVICES, Settings};
use crate::{ClientError, ClientErrorKind, ClientRequest, ClientResponse, ClientResult};
use reqwest::Method;
use reqwest::redirect::Policy;
use std::collections::BTreeSet;
use std::fmt;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};
use vesna::container::support::lock;
use vesna::{Environment, Error, Failure, Fault, FaultKind, Result, async_trait};
use vesna_contracts::Meters;

const METER: &str = "http.client.requests";
const MAX_REDIRECTS: usize = 10;
/// Further pairs of a host and a path count as `OTHER`, since a path may have been written with its values.
const MAX_PLACES: usize = 100;

/// A bean that sees each request before it is sent, as to add a token. Several run in their order.
#[async_trait]
pub trait ClientInterceptor: Send + Sync + 'static {
    /// Changes the request. `service` is the name that `#[http_client]` gives.
    ///
    /// # Errors
    /// Any error fails the call, and nothing is sent.
    async fn before(&self, request: &mut reqwest::Request, service: Option<&str>) -> Result<()>;
}

/// Sends requests, with timeouts and metrics. Its clones share their connections.
#[derive(Clone)]
pub struct HttpClient {
    inner: reqwest::Client,
    settings: Arc<Settings>,
    common: Arc<Common>,
}

pub(crate) struct Common {
    pub(crate) environment: Environment,
    pub(crate) properties: Arc<HttpProperties>,
    pub(crate) interceptors: Vec<Arc<dyn ClientInterceptor>>,
    pub(crate) meters: Option<Arc<Meters>>,
    pub(crate) places: Mutex<BTreeSet<(String, String)>>,
}

macro_rules! methods {
    ($($name:ident $method:ident)*) => {$(
        #[doc = concat!("A ", stringify!($method), ", as [`request`](HttpClient::request) makes it.")]
        pub fn $name(&self, pattern: impl Into<String>) -> ClientRequest<'_> {
            self.request(Method::$method, pattern)
        }
    )*};
}

impl HttpClient {
    pub(crate) fn new(common: Arc<Common>, settings: Settings) -> Result<Self, Failure> {
        let (limits, origin) = (&settings.limits, settings.service.as_ref().map(|(_, url)| url.origin()));
        let policy = match limits.redirects {
            Redirects::DontFollow => Policy::none(),
            _ => Policy::custom(move |attempt| match &origin {
                // A service's headers may be keys, and reqwest strips only the usual ones.
                Some(origin) if attempt.url().origin() != *origin => attempt.stop(),
                _ if attempt.previous().len() > MAX_REDIRECTS => {
                    attempt.error(format!("it leads through more than {MAX_REDIRECTS} redirects"))
                }
                _ => attempt.follow(),
            }),
        };
        // A year is as good as none, and can be added to the time.
        let limit = |time: Duration| {
            Some(time).filter(|time| !time.is_zero()).unwrap_or(Duration::MAX).min(Duration::from_secs(365 * 86_400))
        };
        let builder = reqwest::Client::builder()
            .redirect(policy)
            .referer(false)
            .user_agent(concat!("vesna/", env!("CARGO_PKG_VERSION")));
        let builder = builder.connect_timeout(limit(limits.connect_timeout)).read_timeout(limit(limits.read_timeout));
        let inner = builder.timeout(limit(limits.timeout)).build().map_err(|error| {
            let description = format!("The HTTP client cannot be made: {:#}.", Error::new(error));
            Fault::new(
                FaultKind::Other,
                description,
                "Install the system's certificates, or name a file of them in SSL_CERT_FILE.",
            )
        })?;
        common
            .meters
            .iter()
            .for_each(|meters| meters.describe(METER, "Calls of other servers, until their bodies were read"));
        Ok(Self { inner, settings: Arc::new(settings), common })
    }

    /// A client with the settings of `vesna.http.serviceclient.NAME`, whose requests name only a path.
    ///
    /// # Errors
    /// If that service has no `base-url`, or a bad setting.
    pub fn service(&self, name: &str) -> Result<Self, Failure> {
        Self::new(Arc::clone(&self.common), self.common.properties.service(name, &self.common.environment)?)
    }

    /// A request to a URL, or for a service to a path. Write `{name}` where a value goes, and fill it with
    /// [`path`](ClientRequest::path): that encodes it, and keeps it out of messages and metrics.
    pub fn request(&self, method: Method, pattern: impl Into<String>) -> ClientRequest<'_> {
        ClientRequest::new(self, method, pattern.into())
    }

    methods!(get GET post POST put PUT patch PATCH delete DELETE);

    /// reqwest's client, for a stream or whatever else is missing here. It has the timeouts, and no interceptors or metrics.
    pub fn reqwest(&self) -> &reqwest::Client {
        &self.inner
    }

    pub(crate) fn settings(&self) -> &Settings {
        &self.settings
    }

    pub(crate) async fn exchange(
        &self,
        mut request: reqwest::Request,
        call: String,
        uri: &str,
    ) -> ClientResult<ClientResponse> {
        let service = self.settings.service.as_ref().map(|(name, _)| name.as_str());
        for interceptor in &self.common.interceptors {
            let refused = |error| {
                ClientError::new(ClientErrorKind::Request, &call, "was stopped by an interceptor").with_source(error)
            };
            interceptor.before(&mut request, service).await.map_err(refused)?;
        }
        let (began, method, host) =
            (Instant::now(), request.method().clone(), request.url().host_str().unwrap_or_default().to_owned());
        let outcome = self.receive(request, call).await;
        self.record(&method, (host, uri.to_owned()), &outcome, began.elapsed());
        outcome
    }

    async fn receive(&self, request: reqwest::Request, call: String) -> ClientResult<ClientResponse> {
        let (mut body, limit) = (Vec::new(), self.settings.limits.max_response_size.bytes());
        let mut response = self.inner.execute(request).await.map_err(|error| self.failed(&call, error))?;
        while let Some(piece) = response.chunk().await.map_err(|error| self.failed(&call, error))? {
            if (body.len() + piece.len()) as u64 > limit {
                let clause = format_args!(
                    "has answered with more than {limit} bytes; {} is the limit",
                    self.key("max-response-size")
                );
                return Err(ClientError::new(ClientErrorKind::TooLarge, &call, clause));
            }
            body.extend_from_slice(&piece);
        }
        Ok(ClientResponse {
            call,
            status: response.status(),
            headers: std::mem::take(response.headers_mut()),
            body: body.into(),
        })
    }

    fn key(&self, name: &str) -> String {
        self.settings
            .service
            .as_ref()
            .map_or_else(|| format!("vesna.http.clients.{name}"), |(own, _)| format!("{SERVICES}.{own}.{name}"))
    }

    fn failed(&self, call: &str, error: reqwest::Error) -> ClientError {
        let address = if self.settings.service.is_some() { self.key("base-url") } else { "the URL".to_owned() };
        let (kind, clause, action) = match () {
            () if error.is_connect() => {
                (ClientErrorKind::Connect, "got no connection", format!("Check that server, and {address}."))
            }
            () if error.is_timeout() => (
                ClientErrorKind::Timeout,
                "got no answer in time",
                format!("Check that server, or raise {} and `timeout`.", self.key("read-timeout")),
            ),
            () => (ClientErrorKind::Broken, "broke off", "Check that server.".to_owned()),
        };
        let cause = format!("{}.", Error::new(error.without_url()).root_cause());
        ClientError::new(kind, call, clause).with_source(Fault::new(FaultKind::Unavailable, cause, action))
    }

    fn record(
        &self,
        method: &Method,
        mut place: (String, String),
        outcome: &ClientResult<ClientResponse>,
        time: Duration,
    ) {
        let Some(meters) = &self.common.meters else { return };
        let mut places = lock(&self.common.places);
        if places.len() < MAX_PLACES {
            places.insert(place.clone());
        } else if !places.contains(&place) {
            place = ("OTHER".to_owned(), "OTHER".to_owned());
        }
        drop(places);
        let (status, error) = match outcome {
            Ok(response) => (response.status.as_str(), "none".to_owned()),
            Err(error) => ("CLIENT_ERROR", format!("{:?}", error.kind())),
        };
        let classes = ["INFORMATIONAL", "SUCCESS", "REDIRECTION", "CLIENT_ERROR", "SERVER_ERROR"];
        let class =
            outcome.as_ref().ok().and_then(|response| classes.get(usize::from(response.status.as_u16() / 100) - 1));
        let tags = [
            ("client.name", &*place.0),
            ("error", &error),
            ("exception", &error),
            ("method", method.as_str()),
            ("outcome", class.unwrap_or(&"UNKNOWN")),
            ("status", status),
            ("uri", if place.1.is_empty() { "/" } else { &place.1 }),
        ];
        meters.timer(METER, &tags).record(time);
    }
}

impl fmt::Debug for HttpClient {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("HttpClient").field("service", &self.settings.service.as_ref().map(|(name, _)| name)).finish()
    }
}
