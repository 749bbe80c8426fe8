//! Takes a request to its handler, and any error to a response.

use crate::routing::{Beans, Bound, Found, Pattern, Table, Tree};
use crate::scopes::Scopes;
use crate::{Body, Controller, Problem, Request, Response};
use http::header::ALLOW;
use http::{HeaderValue, Method, StatusCode};
use std::fmt;
use std::time::Duration;
use vesna_container::config::redact;
use vesna_container::{Context, Error, Failure, Provider, catch_panic};

/// What one request may cost.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// The most bytes of a body that are read into memory. The default is 2 MiB.
    pub max_body_size: u64,
    /// How long a body that is being read may pause. The default is 60 seconds.
    pub body_timeout: Duration,
}

impl Default for Limits {
    fn default() -> Self {
        Self { max_body_size: 2 << 20, body_timeout: Duration::from_secs(60) }
    }
}

/// A timeout of zero is none. A year is as good as that, and unlike the largest duration can be added to the time.
pub(crate) fn limit(timeout: Duration) -> Duration {
    const YEAR: Duration = Duration::from_secs(365 * 24 * 60 * 60);
    if timeout.is_zero() { YEAR } else { timeout.min(YEAR) }
}

/// Takes each request to its handler. Singleton controllers are looked up once, when it is made.
pub struct Dispatcher {
    tree: Tree,
    endpoints: Vec<Endpoint>,
    limits: Limits,
    scopes: Option<Scopes>,
}

struct Endpoint {
    pattern: Pattern,
    handler: Box<dyn Bound>,
    beans: Beans,
    description: String,
}

impl Dispatcher {
    /// A dispatcher for the routes of these controllers, which are beans of the context.
    ///
    /// # Errors
    /// If the routes have faults, or a controller cannot be built.
    pub async fn new(
        context: &Context,
        controllers: &[Provider<dyn Controller>],
        limits: Limits,
    ) -> Result<Self, Failure> {
        let (mut tree, mut endpoints) = (Tree::default(), Vec::new());
        for entry in Table::new(controllers.iter().filter_map(Provider::bean))?.0 {
            let description = entry.origin.to_string();
            tracing::debug!("Mapped {description}");
            tree.insert(entry.origin.method().clone(), &entry.pattern, endpoints.len());
            endpoints.push(Endpoint {
                pattern: entry.pattern,
                handler: entry.origin.bind(context).await?,
                beans: entry.origin.beans(context)?,
                description,
            });
        }
        Ok(Self { tree, endpoints, limits, scopes: Scopes::new(context).await? })
    }

    /// Answers a request. Errors and panics become responses.
    #[inline]
    pub async fn dispatch(&self, request: &mut http::Request<Body>) -> Response {
        let Some(scopes) = &self.scopes else { return self.route(request).await };
        let mut scope = scopes.open(request);
        let response = scope.within(self.route(request)).await;
        scopes.close(scope, response).await
    }

    #[inline]
    async fn route(&self, request: &mut http::Request<Body>) -> Response {
        let endpoint = match self.tree.find(request.method(), request.uri().path()) {
            Found::Route(rank) => &self.endpoints[rank],
            Found::OtherMethods(methods) => return other_methods(request, methods),
            Found::Nothing => return Problem::new(StatusCode::NOT_FOUND).render(request.uri().path()),
        };
        let matched =
            Request { inner: request, pattern: &endpoint.pattern, limits: &self.limits, beans: &endpoint.beans };
        let error = match catch_panic(async { endpoint.handler.handle(matched).await }).await {
            Ok(Ok(response)) => return response,
            Ok(Err(error)) => error,
            Err(panic) => Error::new(panic),
        };
        failed(request, endpoint, &error)
    }
}

#[cold]
fn failed(request: &http::Request<Body>, endpoint: &Endpoint, error: &Error) -> Response {
    let path = request.uri().path();
    if let Some(problem) =
        error.downcast_ref::<Problem>().or_else(|| error.chain().find_map(|cause| cause.downcast_ref()))
    {
        return problem.render(path);
    }
    tracing::error!("The route {} failed: {}", endpoint.description, redact(&format!("{error:#}")));
    Problem::new(StatusCode::INTERNAL_SERVER_ERROR).render(path)
}

#[cold]
fn other_methods(request: &http::Request<Body>, mut methods: Vec<Method>) -> Response {
    methods.extend(methods.contains(&Method::GET).then_some(Method::HEAD));
    methods.push(Method::OPTIONS);
    let mut names: Vec<_> = methods.iter().map(Method::as_str).collect();
    names.sort_unstable();
    names.dedup();
    let mut response = match *request.method() {
        Method::OPTIONS => Response::default(),
        _ => Problem::new(StatusCode::METHOD_NOT_ALLOWED).render(request.uri().path()),
    };
    response.headers_mut().extend(HeaderValue::try_from(names.join(", ")).map(|allowed| (ALLOW, allowed)));
    response
}

impl fmt::Debug for Dispatcher {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.endpoints.iter().map(|endpoint| &endpoint.description)).finish()
    }
}
