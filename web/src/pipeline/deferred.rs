//! Responses that are finished after their handler has returned, such as a view or a forward.

use crate::routing::encode_url;
use crate::{Body, IntoResponse, Request, Response};
use http::StatusCode;
use vesna_container::{Result, async_trait, catch_panic, ensure};

const MAX_FORWARDS: u8 = 10;

/// The part of a response that has to wait for something, as [`Body::deferred`] takes it. It runs after the interceptors'
/// `post_handle`, and before their `after_completion`.
#[async_trait]
pub trait Deferred: Send + Sync + 'static {
    /// The whole response, given its status and headers so far.
    ///
    /// # Errors
    /// Any error, which is dealt with as a handler's is.
    async fn finish(self: Box<Self>, head: Response, request: &mut Request<'_>) -> Result<Response>;
}

pub(super) async fn finish(mut response: Response, request: &mut Request<'_>) -> Result<Response> {
    while let Some(rest) = response.body_mut().take_deferred() {
        response = catch_panic(rest.finish(response, request)).await??;
    }
    Ok(response)
}

/// Has the route of another path answer, without the client knowing. The request keeps its method, and its query unless the
/// target has one. Interceptors run again, and filters do not.
#[derive(Clone, Debug)]
#[must_use]
pub struct Forward(String);

impl Forward {
    /// To a path without the context path.
    pub fn to(target: impl Into<String>) -> Self {
        Self(target.into())
    }
}

#[diagnostic::do_not_recommend]
impl IntoResponse for Forward {
    fn into_response(self, _: &Request<'_>) -> Result<Response> {
        ensure!(self.0.starts_with('/'), "the target of a `Forward` must be a path that begins with a slash");
        Ok(Response::new(Body::deferred(self)))
    }
}

#[async_trait]
impl Deferred for Forward {
    async fn finish(self: Box<Self>, head: Response, request: &mut Request<'_>) -> Result<Response> {
        request.rare().forwards += 1;
        ensure!(
            request.rare().forwards <= MAX_FORWARDS,
            "the request was forwarded {MAX_FORWARDS} times, so it goes in a circle"
        );
        let query = request.uri().query().filter(|_| !self.0.contains('?')).map(|query| format!("?{query}"));
        let mut uri = request.uri().clone().into_parts();
        let target =
            [&*request.pipeline.router.context_path, &encode_url(&self.0), &query.unwrap_or_default()].concat();
        uri.path_and_query = Some(target.try_into()?);

        let before = (std::mem::replace(request.uri_mut(), uri.try_into()?), request.endpoint.take());
        let mut response = super::run(request, request.pipeline.filters.len()).await;
        (*request.uri_mut(), request.endpoint) = before;
        if head.status() != StatusCode::OK && response.status() == StatusCode::OK {
            *response.status_mut() = head.status();
        }
        head.headers().iter().for_each(|(name, value)| _ = response.headers_mut().append(name, value.clone()));
        Ok(response)
    }
}
