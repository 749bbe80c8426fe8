//! Which other sites' scripts may call the application.

use crate::{Filter, Next, Paths, Problem, Request, Response, Router};
use http::header::{ACCESS_CONTROL_ALLOW_CREDENTIALS, ACCESS_CONTROL_ALLOW_HEADERS, ACCESS_CONTROL_ALLOW_METHODS};
use http::header::{ACCESS_CONTROL_ALLOW_ORIGIN, ACCESS_CONTROL_EXPOSE_HEADERS, ACCESS_CONTROL_MAX_AGE};
use http::header::{ACCESS_CONTROL_REQUEST_HEADERS, ACCESS_CONTROL_REQUEST_METHOD, ORIGIN, VARY};
use http::{HeaderMap, HeaderValue, Method, StatusCode};
use std::time::Duration;
use vesna_container::{Result, async_trait};

/// Which other sites' scripts may call a route. At first it allows every method and header, and no credentials.
///
/// ```
/// let cors = vesna_web::Cors::origins(["https://shop.example", "https://*.shop.example"]).credentials(true);
/// assert_eq!(cors.problem(), None);
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Cors {
    origins: Vec<String>,
    methods: Vec<String>,
    headers: Vec<String>,
    exposed: Vec<String>,
    credentials: bool,
    max_age: Duration,
}

fn texts(all: impl IntoIterator<Item = impl AsRef<str>>) -> Vec<String> {
    all.into_iter().map(|text| text.as_ref().trim().to_owned()).collect()
}

fn allows(list: &[String], word: &str) -> bool {
    list.iter().any(|own| own == "*" || own.eq_ignore_ascii_case(word))
}

impl Cors {
    /// Allows these origins: `https://shop.example`, its subdomains as `https://*.shop.example`, or all as `*`.
    pub fn origins(origins: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let origins = texts(origins).iter().map(|origin| origin.trim_end_matches('/').to_ascii_lowercase()).collect();
        Self {
            origins,
            methods: texts(["*"]),
            headers: texts(["*"]),
            exposed: Vec::new(),
            credentials: false,
            max_age: Duration::from_secs(1800),
        }
    }

    /// Allows only these methods.
    pub fn methods(self, methods: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        Self { methods: texts(methods), ..self }
    }

    /// Allows only these request headers, beside those that a browser always does.
    pub fn headers(self, headers: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        Self { headers: texts(headers), ..self }
    }

    /// Lets scripts read these response headers.
    pub fn expose(self, headers: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        Self { exposed: texts(headers), ..self }
    }

    /// Sets whether cookies and other credentials may be sent.
    pub fn credentials(self, credentials: bool) -> Self {
        Self { credentials, ..self }
    }

    /// Sets how long a browser may keep the answer to a preflight. The default is 30 minutes.
    pub fn max_age(self, max_age: Duration) -> Self {
        Self { max_age, ..self }
    }

    /// What is wrong with it, as a clause. Start-up fails on that.
    #[doc(hidden)]
    pub fn problem(&self) -> Option<String> {
        let is_origin = |origin: &str| {
            let host = origin
                .split_once("://")
                .map(|(_, host)| host.strip_prefix("*.").filter(|rest| rest.contains('.')).unwrap_or(host));
            host.is_some_and(|host| {
                !host.is_empty() && host.bytes().all(|byte| byte.is_ascii_alphanumeric() || b".-_:[]".contains(&byte))
            })
        };
        if self.credentials && allows(&self.origins, "*") {
            return Some(
                "credentials with the origin `*` would let every site act as your users, so list the origins"
                    .to_owned(),
            );
        }
        let malformed = self.origins.iter().find(|origin| *origin != "*" && !is_origin(origin));
        let malformed = malformed
            .map(|origin| format!("`{origin}` is no origin, such as https://shop.example or https://*.shop.example"));
        let mut names = self.methods.iter().chain(&self.headers).chain(&self.exposed);
        malformed.or_else(|| {
            names
                .find(|name| !crate::media::is_token(name))
                .map(|name| format!("`{name}` is no name of a method or a header"))
        })
    }

    fn allows_origin(&self, origin: &str) -> bool {
        let is_below = |(scheme, domain): (&str, &str)| {
            let subdomain = origin.strip_prefix(scheme).and_then(|rest| rest.strip_suffix(domain));
            subdomain.is_some_and(|name| {
                !name.is_empty() && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b".-".contains(&byte))
            })
        };
        allows(&self.origins, origin) || self.origins.iter().filter_map(|own| own.split_once('*')).any(is_below)
    }

    fn grant(&self, origin: &HeaderValue, headers: &mut HeaderMap) -> Result<()> {
        let any = const { HeaderValue::from_static("*") };
        headers.insert(ACCESS_CONTROL_ALLOW_ORIGIN, if allows(&self.origins, "*") { any } else { origin.clone() });
        headers.extend(
            self.credentials.then_some((ACCESS_CONTROL_ALLOW_CREDENTIALS, const { HeaderValue::from_static("true") })),
        );
        if !self.exposed.is_empty() {
            headers.insert(ACCESS_CONTROL_EXPOSE_HEADERS, self.exposed.join(", ").try_into()?);
        }
        Ok(())
    }
}

/// Answers preflights, marks the responses that other sites may read, and refuses the requests of other origins with 403.
/// A route's own setting takes the place of the global one.
#[derive(Debug)]
pub struct CorsFilter {
    global: Option<(Paths, Cors)>,
    /// Whether any route has a setting of its own.
    has_marked: bool,
}

impl CorsFilter {
    /// For a router's routes, and with a global setting for some paths.
    pub fn new(router: &Router, global: Option<(Paths, Cors)>) -> Self {
        Self { global, has_marked: router.endpoints.iter().any(|endpoint| endpoint.route.cors.is_some()) }
    }

    async fn answer(&self, request: &mut Request<'_>, next: Next) -> Result<Response> {
        let is_own = |origin: &&HeaderValue| {
            origin.to_str().ok().and_then(|origin| Some(origin.split_once("://")?.1)) == request.host()
        };
        let Some(origin) = request.headers().get(ORIGIN).filter(|origin| !is_own(origin)).cloned() else {
            return Ok(next.run(request).await);
        };
        let asked =
            request.headers().get(ACCESS_CONTROL_REQUEST_METHOD).filter(|_| request.method() == Method::OPTIONS);
        let preflight = asked.and_then(|method| Method::from_bytes(method.as_bytes()).ok());
        let (router, method) = (&request.pipeline.router, preflight.as_ref().unwrap_or(request.method()));
        let endpoint = preflight
            .is_none()
            .then(|| router.find(request).ok())
            .flatten()
            .or_else(|| router.for_method(request, method));
        let global = self.global.as_ref().filter(|(paths, _)| paths.covers(request)).map(|(_, cors)| cors);
        let Some(cors) = endpoint.and_then(|endpoint| endpoint.route.cors.as_ref()).or(global) else {
            return Ok(next.run(request).await);
        };

        let wanted = request.headers().get(ACCESS_CONTROL_REQUEST_HEADERS).filter(|_| preflight.is_some()).cloned();
        let mut names = wanted.iter().flat_map(|names| names.to_str().unwrap_or("?").split(',')).map(str::trim);
        let refusal = match () {
            () if !origin.to_str().is_ok_and(|origin| cors.allows_origin(origin)) => Some("origin"),
            () if !allows(&cors.methods, method.as_str()) => Some("method"),
            () if names.any(|name| !name.is_empty() && !allows(&cors.headers, name)) => Some("header"),
            () => None,
        };
        if let Some(what) = refusal {
            let problem = Problem::new(StatusCode::FORBIDDEN)
                .detail(format!("Requests from other sites with this {what} are not allowed."));
            return Err(problem.header(VARY, "origin").into());
        }
        let Some(method) = preflight else {
            if cors.credentials {
                request.extensions_mut().insert(crate::TrustedOrigin);
            }
            let mut response = next.run(request).await;
            return cors.grant(&origin, response.headers_mut()).map(|()| response);
        };
        let mut response = http::Response::builder()
            .header(ACCESS_CONTROL_ALLOW_METHODS, method.as_str())
            .header(ACCESS_CONTROL_MAX_AGE, cors.max_age.as_secs())
            .header(VARY, "access-control-request-method, access-control-request-headers")
            .body(crate::Body::default())?;
        response.headers_mut().extend(wanted.map(|names| (ACCESS_CONTROL_ALLOW_HEADERS, names)));
        cors.grant(&origin, response.headers_mut()).map(|()| response)
    }
}

#[async_trait]
impl Filter for CorsFilter {
    fn applies(&self, request: &Request<'_>) -> bool {
        self.global.as_ref().is_some_and(|(paths, _)| paths.covers(request))
            || (self.has_marked
                && request.pipeline.router.at(request).iter().any(|endpoint| endpoint.route.cors.is_some()))
    }

    async fn filter(&self, request: &mut Request<'_>, next: Next) -> Result<Response> {
        let mut response = self.answer(request, next).await?;
        // Also without an origin, or a cache would give that response to a request that has one.
        response.headers_mut().append(VARY, const { HeaderValue::from_static("origin") });
        Ok(response)
    }
}
