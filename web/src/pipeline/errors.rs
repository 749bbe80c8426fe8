//! The one way from any error to a response.

use super::deferred::finish;
use crate::respond::typed;
use crate::routing::Catcher;
use crate::{Problem, Request, Response};
use http::header::ALLOW;
use http::{HeaderValue, Method, StatusCode};
use std::sync::Arc;
use vesna_container::config::redact;
use vesna_container::{Error, Fault, FaultKind, Result, async_trait, catch_panic};
use vesna_contracts::UnknownProperty;

/// A type that an error handler can take: any that implements `Error`, or `vesna::Error` for all of them.
///
/// `How` only tells the two apart, and is inferred.
///
/// Only Vesna implements this trait, which may gain items.
#[diagnostic::on_unimplemented(
    message = "an error handler cannot take `{Self}`",
    note = "it takes a reference to a type that implements `std::error::Error`, or `&vesna::Error` for every error"
)]
pub trait Catch<How>: 'static {
    /// How far down the causes of an error one of this type is, and that cause.
    #[doc(hidden)]
    fn find(error: &Error) -> Option<(usize, &Self)>;
}

pub struct Typed;
pub struct Everything;

impl<E: std::error::Error + Send + Sync + 'static> Catch<Typed> for E {
    fn find(error: &Error) -> Option<(usize, &Self)> {
        let among_causes = error.chain().enumerate().find_map(|(depth, cause)| Some((depth, cause.downcast_ref()?)));
        // A value that was added as context is not among them under its own type.
        match (among_causes, error.downcast_ref()) {
            (Some((_, cause)), Some(outer)) if !std::ptr::eq(cause, outer) => Some((0, outer)),
            (None, outer) => outer.map(|outer| (0, outer)),
            (found, _) => found,
        }
    }
}

impl Catch<Everything> for Error {
    fn find(error: &Error) -> Option<(usize, &Self)> {
        Some((usize::MAX, error))
    }
}

/// The bean that makes the response for a [`Problem`] that no error handler has answered.
#[async_trait]
pub trait ErrorRenderer: Send + Sync + 'static {
    /// The response. For an error that is no problem, the problem is a bare 500, and the cause has been logged.
    ///
    /// # Errors
    /// Its error is logged, and the problem is sent as [`ProblemDetails`] does it.
    async fn render(&self, problem: Problem, request: &Request<'_>) -> Result<Response>;
}

/// Sends a problem as RFC 9457's `application/problem+json`.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct ProblemDetails;

impl ProblemDetails {
    fn response(problem: Problem, request: &Request<'_>) -> Response {
        let problem = if problem.has("instance") { problem } else { problem.with("instance", request.uri().path()) };
        let body = serde_json::to_vec(&problem).unwrap_or_default();
        let mut response = typed(const { HeaderValue::from_static("application/problem+json") }, body);
        *response.status_mut() = problem.status();
        response
    }
}

#[async_trait]
impl ErrorRenderer for ProblemDetails {
    async fn render(&self, problem: Problem, request: &Request<'_>) -> Result<Response> {
        Ok(Self::response(problem, request))
    }
}

/// In the extensions of a response for an error that no error handler answered and that was no [`Problem`].
#[derive(Clone, Debug)]
pub struct UnhandledError(Arc<Error>);

impl UnhandledError {
    /// The error.
    pub fn error(&self) -> &Error {
        &self.0
    }
}

pub(super) struct Answer {
    pub(super) response: Response,
    pub(super) unhandled: Option<Arc<Error>>,
}

pub(super) fn log(what: &str, request: &Request<'_>, error: &Error) {
    let route = request.route().map(|route| format!(" on the route {route:?}")).unwrap_or_default();
    tracing::error!("{what} failed{route}: {}", redact(&format!("{error:#}")));
}

fn problem_in(error: &Error) -> Option<Problem> {
    let problem = <Problem as Catch<Typed>>::find(error).map(|(_, problem)| problem.clone());
    let is_unavailable =
        || <Fault as Catch<Typed>>::find(error).is_some_and(|(_, fault)| fault.kind() == FaultKind::Unavailable);
    let problem = problem.or_else(|| Some(<UnknownProperty as Catch<Typed>>::find(error)?.1.into()));
    problem.or_else(|| is_unavailable().then(|| StatusCode::SERVICE_UNAVAILABLE.into()))
}

pub(crate) async fn answer(error: Error, request: &mut Request<'_>) -> Response {
    // For a path that has routes, and none for this method, OPTIONS is a question and no error.
    if request.method() == Method::OPTIONS
        && request.endpoint.is_none()
        && let Some(allowed) = error.downcast_ref::<Problem>().and_then(|problem| problem.headers().get(ALLOW))
    {
        let mut response = Response::default();
        response.headers_mut().insert(ALLOW, allowed.clone());
        return response;
    }
    resolve(error, request).await.response
}

/// The controller's handlers come first, and then each advice's. Within one bean, the outermost cause wins.
fn catcher<'r>(error: &Error, request: &Request<'r>) -> Option<&'r Catcher> {
    let mut beans =
        request.endpoint.map(|endpoint| &endpoint.catchers).into_iter().chain(&request.pipeline.error_advice);
    beans.find_map(|catchers| {
        let fitting = catchers.iter().filter_map(|catcher| Some(((catcher.depth)(error)?, catcher)));
        fitting.min_by_key(|(depth, _)| *depth).map(|(_, catcher)| catcher)
    })
}

pub(super) async fn resolve(error: Error, request: &mut Request<'_>) -> Answer {
    let (own, error) = (problem_in(&error), Arc::new(error));
    request.rare().failure = Some(Arc::clone(&error));
    let handled = match catcher(&error, request) {
        Some(catcher) => {
            let call = async { finish(catcher.callable.call(request).await?, request).await };
            Some(catch_panic(call).await.unwrap_or_else(|panic| Err(panic.into())))
        }
        None => None,
    };
    let outcome = handled.map(|outcome| outcome.map_err(|error| problem_in(&error).ok_or(error)));
    if let Some(Err(Err(error))) = &outcome {
        log("An error handler", request, error);
    }
    let (mut response, unhandled) = match outcome {
        Some(Ok(response)) => (response, false),
        Some(Err(Ok(problem))) => (render(problem, request).await, false),
        _ => (render(own.clone().unwrap_or(StatusCode::INTERNAL_SERVER_ERROR.into()), request).await, own.is_none()),
    };
    // Whoever answered, the cause of a 500 must be somewhere. A problem without one has said all that there is.
    if unhandled || (response.status().is_server_error() && (!error.is::<Problem>() || error.chain().len() > 1)) {
        log(&format!("{request:?}"), request, &error);
    }
    if let Some(own) = own.filter(|own| own.status() == response.status()) {
        add_headers(&own, &mut response);
    }
    if unhandled {
        response.extensions_mut().insert(UnhandledError(Arc::clone(&error)));
    }
    request.rare().failure = None;
    Answer { response, unhandled: unhandled.then_some(error) }
}

async fn render(problem: Problem, request: &mut Request<'_>) -> Response {
    let call = async { finish(request.pipeline.error_renderer.render(problem.clone(), request).await?, request).await };
    let rendered = catch_panic(call).await;
    let mut response = rendered.unwrap_or_else(|panic| Err(panic.into())).unwrap_or_else(|error| {
        log("The error renderer", request, &error);
        ProblemDetails::response(problem.clone(), request)
    });
    add_headers(&problem, &mut response);
    response
}

fn add_headers(problem: &Problem, response: &mut Response) {
    let lacking: Vec<_> =
        problem.headers().iter().filter(|(name, _)| !response.headers().contains_key(*name)).collect();
    lacking.into_iter().for_each(|(name, value)| _ = response.headers_mut().append(name, value.clone()));
}
