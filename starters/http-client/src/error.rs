//! Why a call has failed.

use crate::ClientResponse;
use reqwest::StatusCode;
use std::fmt;
use vesna::Error;

/// The result of a remote call.
pub type ClientResult<T> = Result<T, ClientError>;

/// A call that has failed. Its text names the method, the host and the path's pattern, and no value that was sent or received.
///
/// Where the other side was not reached or did not answer, its source is a `Fault` that makes a handler answer 503.
pub struct ClientError(Box<Details>);

struct Details {
    kind: ClientErrorKind,
    text: String,
    response: Option<ClientResponse>,
    source: Option<Error>,
}

/// The kinds of [`ClientError`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ClientErrorKind {
    /// The request could not be made, and nothing was sent.
    Request,
    /// There was no connection. Nothing was sent, unless a redirect had led to that server.
    Connect,
    /// The answer took too long. The request may have been carried out.
    Timeout,
    /// The connection broke, or the answer was no HTTP. The request may have been carried out.
    Broken,
    /// The status was no 2xx.
    Status,
    /// The body was larger than the limit.
    TooLarge,
    /// The body did not fit its type.
    Decode,
}

impl ClientError {
    pub(crate) fn new(kind: ClientErrorKind, call: &str, clause: impl fmt::Display) -> Self {
        Self(Box::new(Details { kind, text: format!("{call} {clause}"), response: None, source: None }))
    }

    pub(crate) fn with_response(mut self, response: ClientResponse) -> Self {
        self.0.response = Some(response);
        self
    }

    pub(crate) fn with_source(mut self, source: impl Into<Error>) -> Self {
        self.0.source = Some(source.into());
        self
    }

    /// What went wrong.
    pub fn kind(&self) -> ClientErrorKind {
        self.0.kind
    }

    /// The status, if the kind is `Status` or `Decode`.
    pub fn status(&self) -> Option<StatusCode> {
        self.response().map(ClientResponse::status)
    }

    /// The response in those cases, whose [`json`](ClientResponse::json) reads the API's own type of error.
    pub fn response(&self) -> Option<&ClientResponse> {
        self.0.response.as_ref()
    }
}

impl fmt::Display for ClientError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.text)
    }
}

impl fmt::Debug for ClientError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self}")?;
        self.0.source.iter().try_for_each(|source| write!(f, ": {source:#}"))
    }
}

impl std::error::Error for ClientError {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.0.source.as_ref().map(AsRef::as_ref)
    }
}
