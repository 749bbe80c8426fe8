//! Errors as RFC 9457 problem details.

use crate::Response;
use crate::response::typed;
use http::{HeaderValue, StatusCode};
use std::fmt;

/// An error that the client is told about, as `application/problem+json`.
///
/// ```
/// use vesna_web::{Problem, StatusCode};
///
/// let taken = Problem::new(StatusCode::CONFLICT).detail("That name is taken.");
/// assert_eq!(taken.to_string(), "409 Conflict: That name is taken.");
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Problem {
    status: StatusCode,
    detail: Option<String>,
}

impl Problem {
    /// A problem whose title is the status's reason phrase.
    pub fn new(status: StatusCode) -> Self {
        Self { status, detail: None }
    }

    /// Adds an explanation, which the client sees.
    pub fn detail(mut self, detail: impl Into<String>) -> Self {
        self.detail = Some(detail.into());
        self
    }

    /// The status.
    pub fn status(&self) -> StatusCode {
        self.status
    }

    pub(crate) fn bad_request(detail: String) -> Self {
        Self::new(StatusCode::BAD_REQUEST).detail(detail)
    }

    pub(crate) fn render(&self, path: &str) -> Response {
        let quoted = serde_json::Value::from;
        let title = quoted(self.status.canonical_reason().unwrap_or("Error"));
        let detail =
            self.detail.as_deref().map(|detail| format!(r#","detail":{}"#, quoted(detail))).unwrap_or_default();
        let body =
            format!(r#"{{"title":{title},"status":{}{detail},"instance":{}}}"#, self.status.as_u16(), quoted(path));
        let mut response = typed(const { HeaderValue::from_static("application/problem+json") }, body);
        *response.status_mut() = self.status;
        response
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.status)?;
        self.detail.as_ref().map_or(Ok(()), |detail| write!(f, ": {detail}"))
    }
}

impl std::error::Error for Problem {}
