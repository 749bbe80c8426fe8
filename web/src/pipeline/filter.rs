//! What stands around the whole of a request.

use crate::{Request, Response};
use vesna_container::{Result, async_trait};

/// A bean that sees every request before it is mapped, and every response, those for errors too.
///
/// The filter with the lowest `order` is outermost. Those that properties switch on have orders from -1000 to -450.
#[async_trait]
pub trait Filter: Send + Sync + 'static {
    /// Whether it takes part in a request. One that does not costs that request only this call.
    fn applies(&self, _request: &Request<'_>) -> bool {
        true
    }

    /// Answers the request, mostly by way of `next.run(request)`.
    ///
    /// # Errors
    /// Any error, which the global error handlers get. The filters around this one see the response for it.
    async fn filter(&self, request: &mut Request<'_>, next: Next) -> Result<Response>;
}

/// The rest of the pipeline, after a [`Filter`].
#[derive(Debug)]
pub struct Next(pub(super) usize);

impl Next {
    /// Runs it. Errors and panics have become responses.
    pub async fn run(self, request: &mut Request<'_>) -> Response {
        super::run(request, self.0).await
    }
}
