//! Takes a request through the filters, the mapping and the interceptors to its handler, and any error to a response.

mod deferred;
mod errors;
mod filter;
mod interceptor;
mod tower;

pub use deferred::{Deferred, Forward};
pub use errors::{Catch, ErrorRenderer, ProblemDetails, UnhandledError};
pub use filter::{Filter, Next};
pub use interceptor::Interceptor;
pub use tower::{LayerFilter, Onward};

pub(crate) use errors::answer;

use crate::request::Peer;
use crate::respond::Converters;
use crate::routing::{Catcher, Catchers};
use crate::scopes::Scopes;
use crate::{
    Binder, Body, BodyAdvice, Converter, Endpoint, ErrorAdvice, HandlerMapping, JsonConverter, Paths, Request,
};
use crate::{Response, Router, WebSettings, XmlConverter};
use std::fmt;
use std::net::IpAddr;
use std::sync::Arc;
use vesna_container::{Context, Failure, Provider, Result, catch_panic, catch_panic_sync};

/// The beans that a [`Dispatcher`] takes each request through, in their orders.
#[non_exhaustive]
pub struct Stages {
    /// The default is none.
    pub filters: Vec<Arc<dyn Filter>>,
    /// The default, `None`, leaves it to the router.
    pub mapping: Option<Arc<dyn HandlerMapping>>,
    /// The default is none.
    pub interceptors: Vec<Arc<dyn Interceptor>>,
    /// The default is none.
    pub binders: Vec<Arc<dyn Binder>>,
    /// The default is none.
    pub body_advice: Vec<Arc<dyn BodyAdvice>>,
    /// The default is JSON and XML.
    pub converters: Vec<Arc<dyn Converter>>,
    /// The default is none.
    pub error_advice: Vec<Provider<dyn ErrorAdvice>>,
    /// The default is [`ProblemDetails`].
    pub error_renderer: Arc<dyn ErrorRenderer>,
}

impl Default for Stages {
    fn default() -> Self {
        Self {
            filters: Vec::new(),
            mapping: None,
            interceptors: Vec::new(),
            binders: Vec::new(),
            body_advice: Vec::new(),
            converters: vec![Arc::new(JsonConverter), Arc::new(XmlConverter)],
            error_advice: Vec::new(),
            error_renderer: Arc::new(ProblemDetails),
        }
    }
}

impl fmt::Debug for Stages {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Stages").finish_non_exhaustive()
    }
}

/// Answers requests, from a server or from a test.
pub struct Dispatcher {
    pipeline: Arc<Pipeline>,
    scopes: Option<Scopes>,
}

/// What every request borrows.
pub(crate) struct Pipeline {
    pub(crate) context: Context,
    pub(crate) settings: WebSettings,
    pub(crate) router: Arc<Router>,
    pub(crate) binders: Vec<Arc<dyn Binder>>,
    pub(crate) body_advice: Vec<Arc<dyn BodyAdvice>>,
    pub(crate) converters: Converters,
    pub(crate) writes_plain_json: bool,
    filters: Vec<Arc<dyn Filter>>,
    mapping: Option<Arc<dyn HandlerMapping>>,
    interceptors: Vec<(Paths, Arc<dyn Interceptor>)>,
    /// For each endpoint, whether it has no timeout and no interceptor can apply to it.
    is_bare: Vec<bool>,
    error_advice: Vec<Arc<[Catcher]>>,
    error_renderer: Arc<dyn ErrorRenderer>,
}

impl Dispatcher {
    /// A dispatcher for a router's routes.
    ///
    /// # Errors
    /// If an interceptor's paths or a converter's type are malformed, or a bean with error handlers cannot be built.
    pub async fn new(
        context: &Context,
        router: Arc<Router>,
        stages: Stages,
        settings: WebSettings,
    ) -> Result<Self, Failure> {
        let Stages { filters, mapping, interceptors, binders, body_advice, converters, error_renderer, .. } = stages;
        let mut error_advice = Vec::new();
        for advice in &stages.error_advice {
            let Some(bean) = advice.bean() else { continue };
            error_advice.push(Catchers::bind(context, bean, true).await?);
        }
        let interceptors =
            interceptors.into_iter().map(|one| Ok((one.paths()?, one))).collect::<Result<Vec<_>, Failure>>()?;
        let is_bare = |endpoint: &Endpoint| {
            // Another mapping may choose an endpoint for a path that its pattern does not have.
            let may_apply = |(paths, _): &(Paths, _)| mapping.is_some() || paths.may_overlap(&endpoint.pattern);
            endpoint.route.timeout.unwrap_or(settings.handler_timeout).is_zero() && !interceptors.iter().any(may_apply)
        };
        let converters = Converters::new(converters)?;
        let pipeline = Pipeline {
            context: context.clone(),
            is_bare: router.endpoints.iter().map(is_bare).collect(),
            writes_plain_json: body_advice.is_empty() && converters.has_plain_json(),
            settings,
            router,
            binders,
            body_advice,
            converters,
            filters,
            mapping,
            interceptors,
            error_advice,
            error_renderer,
        };
        Ok(Self { pipeline: Arc::new(pipeline), scopes: Scopes::new(context).await? })
    }

    /// Answers a request as if it had come over plain HTTP from this machine. Errors and panics become responses.
    pub async fn dispatch(&self, request: http::Request<Body>) -> Response {
        self.dispatch_from(request, Peer::LOCAL.address, false).await
    }

    /// Answers a request of a client at an address, which came over HTTPS or did not.
    pub async fn dispatch_from(&self, request: http::Request<Body>, address: IpAddr, secure: bool) -> Response {
        self.pipeline.context.enter(self.answer(&mut self.request(request, Peer { address, secure }))).await
    }

    #[inline]
    pub(crate) fn request(&self, request: http::Request<Body>, peer: Peer) -> Request<'_> {
        Request::new(request, &self.pipeline, peer)
    }

    #[inline]
    pub(crate) async fn answer(&self, request: &mut Request<'_>) -> Response {
        let Some(scopes) = &self.scopes else { return run(request, 0).await };
        let mut scope = scopes.open(request);
        let response = scope.within(run(request, 0)).await;
        scopes.close(scope, response, request).await
    }
}

impl fmt::Debug for Dispatcher {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.pipeline.router.fmt(f)
    }
}

/// The pipeline from the filter at a position on. What a route does not use is boxed, so that the rest stays small.
#[inline]
async fn run(request: &mut Request<'_>, first_filter: usize) -> Response {
    let work = catch_panic_sync(|| begin(request, first_filter));
    let outcome = match work {
        Ok(Ok(Step::Handle(endpoint))) => catch_panic(async { endpoint.callable.call(request).await }).await,
        Ok(Ok(Step::Filter(position))) => {
            let filter = &request.pipeline.filters[position];
            catch_panic(async { filter.filter(request, Next(position + 1)).await }).await
        }
        Ok(Ok(Step::Intercept(endpoint))) => return Box::pin(interceptor::handle(endpoint, request)).await,
        Ok(Err(error)) => Ok(Err(error)),
        Err(panic) => Err(panic),
    };
    match outcome {
        Ok(Ok(response)) if !response.body().is_deferred() => response,
        outcome => Box::pin(conclude(outcome.unwrap_or_else(|panic| Err(panic.into())), request)).await,
    }
}

async fn conclude(outcome: Result<Response>, request: &mut Request<'_>) -> Response {
    let finished = match outcome {
        Ok(response) => deferred::finish(response, request).await,
        Err(error) => Err(error),
    };
    match finished {
        Ok(response) => response,
        Err(error) => errors::answer(error, request).await,
    }
}

enum Step<'r> {
    Filter(usize),
    Intercept(&'r Endpoint),
    Handle(&'r Endpoint),
}

#[inline]
fn begin<'r>(request: &mut Request<'r>, first_filter: usize) -> Result<Step<'r>> {
    let Pipeline { filters, router, mapping, is_bare, .. } = &**request.pipeline;
    if let Some(skipped) = filters[first_filter..].iter().position(|filter| filter.applies(request)) {
        return Ok(Step::Filter(first_filter + skipped));
    }
    let endpoint = match mapping {
        Some(mapping) => mapping.find(router, request)?,
        None => router.find(request)?,
    };
    request.endpoint = Some(endpoint);
    Ok(if is_bare.get(endpoint.position) == Some(&true) { Step::Handle(endpoint) } else { Step::Intercept(endpoint) })
}
