//! One line in the log for each request.

use crate::{Filter, Next, Request, Response};
use hyper::body::Body as _;
use std::time::Instant;
use vesna_container::{Result, async_trait};

/// Logs each request under the name `access`, once its response begins. The query is left out, since it may hold secrets.
#[derive(Clone, Copy, Debug)]
pub struct AccessLogFilter;

/// It logs when it is dropped, so that a request whose client has gone is not missing.
struct Line {
    request: String,
    began: Instant,
    /// The status and the size.
    answer: Option<(u16, Option<u64>)>,
}

impl Drop for Line {
    fn drop(&mut self) {
        let (request, elapsed) = (&self.request, self.began.elapsed());
        match self.answer {
            Some((status, Some(size))) => tracing::info!(target: "access", "{request} {status} {size} {elapsed:.1?}"),
            Some((status, None)) => tracing::info!(target: "access", "{request} {status} - {elapsed:.1?}"),
            None => tracing::info!(target: "access", "{request} cancelled - {elapsed:.1?}"),
        }
    }
}

#[async_trait]
impl Filter for AccessLogFilter {
    async fn filter(&self, request: &mut Request<'_>, next: Next) -> Result<Response> {
        let text = format!("{} \"{request:?} {:?}\"", request.client_address(), request.version());
        let mut line = Line { request: text, began: Instant::now(), answer: None };
        let response = next.run(request).await;
        let declared = || response.headers().get(http::header::CONTENT_LENGTH)?.to_str().ok()?.parse().ok();
        line.answer = Some((response.status().as_u16(), response.body().size_hint().exact().or_else(declared)));
        Ok(response)
    }
}
