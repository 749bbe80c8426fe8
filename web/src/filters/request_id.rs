//! An id for each request, in its response and in its log lines.

use crate::{Filter, FromRequest, Next, Request, Response};
use http::{HeaderName, HeaderValue};
use tracing::Instrument;
use vesna_container::{Result, anyhow, async_trait};

/// The id that [`RequestIdFilter`] has given to a request. A handler can take it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RequestId(pub String);

#[diagnostic::do_not_recommend]
impl FromRequest for RequestId {
    async fn from_request(request: &mut Request<'_>) -> Result<Self> {
        request
            .extensions()
            .get()
            .cloned()
            .ok_or_else(|| anyhow!("the request has no id; set server.request-id.enabled=true"))
    }
}

/// Gives each request an id: the one in its header, if that is short and plain, or else a random one.
#[derive(Clone, Debug)]
pub struct RequestIdFilter(HeaderName);

impl RequestIdFilter {
    /// The header is read from requests and set on responses.
    pub fn new(header: HeaderName) -> Self {
        Self(header)
    }
}

#[async_trait]
impl Filter for RequestIdFilter {
    async fn filter(&self, request: &mut Request<'_>, next: Next) -> Result<Response> {
        let is_plain = |id: &&str| {
            (1..=64).contains(&id.len())
                && id.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_.:=".contains(&byte))
        };
        let id = match request.headers().get(&self.0).and_then(|id| id.to_str().ok()).filter(is_plain) {
            Some(id) => id.to_owned(),
            None => {
                format!("{:016x}", getrandom::u64().map_err(|error| anyhow!("no request id could be drawn: {error}"))?)
            }
        };
        // At the highest level, so that it is there for whichever lines are logged.
        let (span, header) = (tracing::error_span!("request", request_id = id), HeaderValue::try_from(&id)?);
        request.extensions_mut().insert(RequestId(id));
        let mut response = next.run(request).instrument(span).await;
        response.headers_mut().insert(&self.0, header);
        Ok(response)
    }
}
