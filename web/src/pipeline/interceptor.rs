//! What stands around a handler.

use super::errors::{self, Answer};
use crate::{Endpoint, Paths, Problem, Request, Response};
use http::StatusCode;
use vesna_container::{Error, Fault, Result, async_trait, catch_panic};

/// A bean that runs around the handlers of some paths. Unlike a [`Filter`](super::Filter) it knows the route, and so the
/// handler's attributes, and it does not run for a request that has none.
///
/// Interceptors begin in their `order` and end in reverse. If the client disconnects, the request is dropped where it
/// stands, and no further method is called.
#[async_trait]
pub trait Interceptor: Send + Sync + 'static {
    /// The paths that it applies to. It is asked once, at start-up.
    ///
    /// # Errors
    /// If a pattern is malformed, which stops start-up.
    fn paths(&self) -> Result<Paths, Fault> {
        Ok(Paths::all())
    }

    /// Runs before the handler's arguments are bound. A response or an error is the answer, and the handler is not called.
    async fn pre_handle(&self, _request: &mut Request<'_>) -> Result<Option<Response>> {
        Ok(None)
    }

    /// Runs after a handler that has not failed.
    async fn post_handle(&self, _request: &Request<'_>, _response: &mut Response) -> Result<()> {
        Ok(())
    }

    /// Runs last, if its own `pre_handle` let the request through. `error` is one that nothing has handled. Its own error is
    /// logged.
    async fn after_completion(
        &self,
        _request: &Request<'_>,
        _status: StatusCode,
        _error: Option<&Error>,
    ) -> Result<()> {
        Ok(())
    }
}

pub(super) async fn handle<'r>(endpoint: &'r Endpoint, request: &mut Request<'r>) -> Response {
    let mut begun = Vec::new();
    let outcome = catch_panic(around(endpoint, request, &mut begun)).await.unwrap_or_else(|panic| Err(panic.into()));
    let outcome = match outcome {
        Ok(response) if response.body().is_deferred() => Box::pin(super::deferred::finish(response, request)).await,
        outcome => outcome,
    };
    let Answer { response, unhandled } = match outcome {
        Ok(response) => Answer { response, unhandled: None },
        Err(error) => errors::resolve(error, request).await,
    };
    for interceptor in begun.into_iter().rev() {
        let ended = catch_panic(interceptor.after_completion(request, response.status(), unhandled.as_deref())).await;
        if let Err(error) = ended.unwrap_or_else(|panic| Err(panic.into())) {
            errors::log("An interceptor's after_completion", request, &error);
        }
    }
    response
}

async fn around<'r>(
    endpoint: &'r Endpoint,
    request: &mut Request<'r>,
    begun: &mut Vec<&'r dyn Interceptor>,
) -> Result<Response> {
    let pipeline = request.pipeline;
    // By the path that was mapped, whatever an interceptor does to the request.
    let applying: Vec<_> = pipeline.interceptors.iter().filter(|(paths, _)| paths.covers(request)).collect();
    for (_, interceptor) in applying {
        if let Some(response) = interceptor.pre_handle(request).await? {
            return Ok(response);
        }
        begun.push(&**interceptor);
    }
    let mut response = match endpoint.route.timeout.unwrap_or(pipeline.settings.handler_timeout) {
        limit if limit.is_zero() => endpoint.callable.call(request).await?,
        limit => tokio::time::timeout(crate::settings::limit(limit), endpoint.callable.call(request)).await.map_err(
            |_| {
                let problem = Problem::new(StatusCode::SERVICE_UNAVAILABLE).detail("The request took too long");
                Error::msg(format!("its handler was given up after {limit:?}")).context(problem)
            },
        )??,
    };
    for interceptor in begun.iter().rev() {
        interceptor.post_handle(request, &mut response).await?;
    }
    Ok(response)
}
