//! Tower's layers as filters, and its services as routes.

use super::{Filter, Next, Pipeline};
use crate::request::{Peer, Rare};
use crate::routing::raw_segments;
use crate::{Body, BoxError, Request, Response, Route, Routes};
use http::Method;
use http::uri::PathAndQuery;
use hyper::body::Body as HttpBody;
use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, percent_encode};
use std::convert::Infallible;
use std::fmt;
use std::future::poll_fn;
use std::sync::Arc;
use std::task::{self, Poll};
use tokio::sync::Mutex;
use tower_layer::Layer;
use tower_service::Service;
use vesna_container::{BoxFuture, Error, Result, async_trait};

type Call = Arc<dyn Fn(http::Request<Body>) -> BoxFuture<'static, Result<Response>> + Send + Sync>;

/// One instance serves every request, so that it need not be `Clone` and its limits hold for all. Requests take turns only
/// until it has accepted them.
fn shared<S, B>(service: S) -> Call
where
    S: Service<http::Request<Body>, Response = http::Response<B>, Error: Into<BoxError>, Future: Send> + Send + 'static,
    B: HttpBody<Error: Into<BoxError>> + Send + 'static,
{
    let service = Arc::new(Mutex::new(service));
    Arc::new(move |request| {
        let service = Arc::clone(&service);
        Box::pin(async move {
            let mut turn = service.lock().await;
            poll_fn(|cx| turn.poll_ready(cx).map_err(unboxed)).await?;
            let answer = turn.call(request);
            drop(turn);
            answer.await.map(|response| response.map(Body::wrap)).map_err(unboxed)
        })
    })
}

fn unboxed(error: impl Into<BoxError>) -> Error {
    crate::support::from_box(error.into())
}

/// The request for a service to own. Filters around it still find the head that they saw.
fn detach(request: &mut Request<'_>, body: Body) -> http::Request<Body> {
    let (head, _) = std::mem::take(&mut request.inner).into_parts();
    request.inner = http::Request::from_parts(head.clone(), Body::default());
    http::Request::from_parts(head, body)
}

/// A tower layer as a [`Filter`].
///
/// ```
/// use std::sync::Arc;
/// use vesna_container::bean;
/// use vesna_web::{Filter, LayerFilter};
///
/// #[bean(order = 10)]
/// fn unchanged() -> Arc<dyn Filter> {
///     Arc::new(LayerFilter::new(tower_layer::Identity::new()))
/// }
/// ```
pub struct LayerFilter(Call);

impl LayerFilter {
    /// Wraps the rest of the pipeline in a layer. An error of the layer's is dealt with as a filter's is.
    pub fn new<L, B>(layer: L) -> Self
    where
        L: Layer<Onward, Service: Send + 'static>,
        L::Service: Service<http::Request<Body>, Response = http::Response<B>, Error: Into<BoxError>, Future: Send>,
        B: HttpBody<Error: Into<BoxError>> + Send + 'static,
    {
        Self(shared(layer.layer(Onward(()))))
    }
}

impl fmt::Debug for LayerFilter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LayerFilter").finish_non_exhaustive()
    }
}

/// What a request takes through a layer, to go on where it was.
#[derive(Clone)]
struct Resume {
    pipeline: Arc<Pipeline>,
    position: usize,
    peer: Peer,
    rare: Option<Box<Rare>>,
}

/// The position of the endpoint, on its way back through a layer.
#[derive(Clone)]
struct Reached(usize);

#[async_trait]
impl Filter for LayerFilter {
    async fn filter(&self, request: &mut Request<'_>, next: Next) -> Result<Response> {
        let body = std::mem::take(request.body_mut());
        let mut owned = detach(request, body);
        let (pipeline, peer, rare) = (Arc::clone(request.pipeline), request.peer, request.rare.clone());
        owned.extensions_mut().insert(Resume { pipeline, position: next.0, peer, rare });
        let mut response = (self.0)(owned).await?;
        let reached = response.extensions_mut().remove::<Reached>();
        request.endpoint = reached.and_then(|Reached(position)| request.pipeline.router.endpoints.get(position));
        Ok(response)
    }
}

/// The rest of the pipeline, as the service that a [`LayerFilter`]'s layer wraps.
#[derive(Clone, Debug)]
pub struct Onward(());

impl<B: HttpBody<Error: Into<BoxError>> + Send + 'static> Service<http::Request<B>> for Onward {
    type Response = Response;
    type Error = Infallible;
    type Future = BoxFuture<'static, Result<Response, Infallible>>;

    fn poll_ready(&mut self, _: &mut task::Context<'_>) -> Poll<Result<(), Infallible>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, request: http::Request<B>) -> Self::Future {
        let mut inner = request.map(Body::wrap);
        Box::pin(async move {
            let Some(Resume { pipeline, position, peer, rare }) = inner.extensions_mut().remove() else {
                tracing::error!(
                    "A tower layer made a new request without the extensions of the old one, so it cannot go on"
                );
                let mut response = Response::default();
                *response.status_mut() = http::StatusCode::INTERNAL_SERVER_ERROR;
                return Ok(response);
            };
            let mut request = Request { rare, ..Request::new(inner, &pipeline, peer) };
            // The layer may have moved it to a task of its own.
            let mut response = pipeline.context.enter(super::run(&mut request, position)).await;
            if let Some(endpoint) = request.endpoint {
                response.extensions_mut().insert(Reached(endpoint.position));
            }
            Ok(response)
        })
    }
}

impl Routes {
    /// Gives every request at and below a path to a tower service, such as an axum router, which sees the rest of the path.
    ///
    /// Filters and interceptors apply, and more specific routes win. The service sets its own limit on a body's size.
    #[track_caller]
    pub fn mount<S, B>(self, path: &str, service: S) -> Self
    where
        S: Service<http::Request<Body>, Response = http::Response<B>, Error: Into<BoxError>, Future: Send>
            + Send
            + 'static,
        B: HttpBody<Error: Into<BoxError>> + Send + 'static,
    {
        let (call, path) = (shared(service), path.trim_end_matches('/'));
        let depth = if path.is_empty() { 0 } else { raw_segments(path).count() };
        let any = Route::any(format!("{path}/**"));
        [any.clone().method(Method::OPTIONS), any].into_iter().fold(self, |routes, route| {
            let call = Arc::clone(&call);
            routes.route(route, move |request| {
                let call = Arc::clone(&call);
                Box::pin(async move { call(below(request, depth)?).await })
            })
        })
    }
}

fn below(request: &mut Request<'_>, depth: usize) -> Result<http::Request<Body>> {
    let rest = Vec::from_iter(raw_segments(request.local_path()).skip(depth).map(as_read)).join("/");
    let query = request.uri().query().map(|query| format!("?{query}")).unwrap_or_default();
    let mut uri = request.uri().clone().into_parts();
    uri.path_and_query = Some(PathAndQuery::try_from(format!("/{rest}{query}"))?);
    let body = request.take_body();
    let mut owned = detach(request, body);
    *owned.uri_mut() = uri.try_into()?;
    Ok(owned)
}

/// A segment as filters and interceptors have read it, so that the service cannot take it for another.
fn as_read(segment: &str) -> String {
    const ENCODED: &AsciiSet = &CONTROLS
        .add(b' ')
        .add(b'"')
        .add(b'#')
        .add(b'%')
        .add(b'/')
        .add(b';')
        .add(b'<')
        .add(b'>')
        .add(b'?')
        .add(b'\\')
        .add(b'`');
    let decoded = Vec::from_iter(percent_decode_str(segment.split(';').next().unwrap_or_default()));
    percent_encode(&decoded, ENCODED).to_string()
}
