//! Errors that the client is told about.

use http::{HeaderMap, HeaderName, HeaderValue, StatusCode};
use serde::Serialize;
use serde::ser::SerializeMap;
use serde_json::Value;
use std::fmt;

/// An error that the client is told about, by default as RFC 9457 problem details.
///
/// ```
/// use vesna_web::{Problem, StatusCode};
///
/// let taken = Problem::new(StatusCode::CONFLICT).detail("That name is taken.").with("name", "ada");
/// assert_eq!(taken.to_string(), "409 Conflict: That name is taken.");
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Problem(Box<Details>);

#[derive(Clone, Debug, Default, PartialEq, Eq)]
struct Details {
    status: StatusCode,
    detail: Option<String>,
    errors: FieldErrors,
    members: Vec<(String, Value)>,
    headers: HeaderMap,
}

impl Problem {
    /// A problem whose title is the status's reason phrase.
    pub fn new(status: StatusCode) -> Self {
        Self(Box::new(Details { status, ..Details::default() }))
    }

    /// Adds an explanation, which the client sees.
    pub fn detail(mut self, detail: impl Into<String>) -> Self {
        self.0.detail = Some(detail.into());
        self
    }

    /// Sets a member of the object: `type`, `title`, `instance`, or one of your own.
    pub fn with(mut self, name: &str, value: impl Into<Value>) -> Self {
        self.0.members.retain(|(known, _)| known != name);
        self.0.members.push((name.to_owned(), value.into()));
        self
    }

    /// Adds a header, which the response has whoever makes it. A value that no header can have is left out.
    pub fn header(mut self, name: HeaderName, value: impl TryInto<HeaderValue>) -> Self {
        self.0.headers.extend(value.try_into().ok().map(|value| (name, value)));
        self
    }

    /// The status.
    pub fn status(&self) -> StatusCode {
        self.0.status
    }

    /// The explanation.
    pub fn detail_text(&self) -> Option<&str> {
        self.0.detail.as_deref()
    }

    /// The values that could not be bound or are not valid.
    pub fn errors(&self) -> &FieldErrors {
        &self.0.errors
    }

    /// Replaces those, as by their translations.
    #[doc(hidden)]
    pub fn with_errors(mut self, errors: FieldErrors) -> Self {
        self.0.errors = errors;
        self
    }

    pub(crate) fn headers(&self) -> &HeaderMap {
        &self.0.headers
    }

    pub(crate) fn has(&self, member: &str) -> bool {
        self.0.members.iter().any(|(name, _)| name == member)
    }

    pub(crate) fn bad_request(detail: impl Into<String>) -> Self {
        Self::new(StatusCode::BAD_REQUEST).detail(detail)
    }

    pub(crate) fn unsupported(types: &str) -> Self {
        Self::new(StatusCode::UNSUPPORTED_MEDIA_TYPE)
            .detail(format!("Send the body as {}.", types.replace(", ", " or ")))
    }

    pub(crate) fn not_acceptable(types: &str) -> Self {
        let problem = Self::new(StatusCode::NOT_ACCEPTABLE);
        if types.is_empty() {
            problem
        } else {
            problem.detail(format!("The response can be {}.", types.replace(", ", " or ")))
        }
    }

    pub(crate) fn too_large(what: &str, limit: u64) -> Self {
        Self::new(StatusCode::PAYLOAD_TOO_LARGE).detail(format!("{what} may have at most {limit} bytes."))
    }

    /// A 400 for some errors. `kind` says what their fields are, such as `Query parameter`.
    pub(crate) fn invalid(kind: &str, errors: FieldErrors) -> Self {
        let mut problem = Self::bad_request(match &errors.0[..] {
            [FieldError { field, message }] if field.is_empty() => format!("The value is not valid: {message}."),
            [FieldError { field, message }] => format!("{kind} '{field}': {message}."),
            several => format!("{} values are not valid.", several.len()),
        });
        problem.0.errors = errors;
        problem
    }
}

impl From<FieldErrors> for Problem {
    fn from(errors: FieldErrors) -> Self {
        Self::invalid("Field", errors)
    }
}

impl From<StatusCode> for Problem {
    fn from(status: StatusCode) -> Self {
        Self::new(status)
    }
}

impl Serialize for Problem {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Details { status, detail, errors, members, .. } = &*self.0;
        let mut map = serializer.serialize_map(None)?;
        if !self.has("title") {
            map.serialize_entry("title", status.canonical_reason().unwrap_or("Error"))?;
        }
        map.serialize_entry("status", &status.as_u16())?;
        detail.iter().try_for_each(|detail| map.serialize_entry("detail", detail))?;
        if !errors.is_empty() {
            map.serialize_entry("errors", errors)?;
        }
        let is_taken = |name: &str| {
            name == "status" || (name == "detail" && detail.is_some()) || (name == "errors" && !errors.is_empty())
        };
        members
            .iter()
            .filter(|(name, _)| !is_taken(name))
            .try_for_each(|(name, value)| map.serialize_entry(name, value))?;
        map.end()
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.0.status)?;
        self.0.detail.as_ref().map_or(Ok(()), |detail| write!(f, ": {detail}"))
    }
}

impl std::error::Error for Problem {}

/// One value of a request that cannot be bound or is not valid.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct FieldError {
    /// Its path as the client spells it, such as `items[0].name`.
    pub field: String,
    /// What is wrong with it.
    pub message: String,
}

/// What is wrong with an argument. A handler that takes `Result<T, FieldErrors>` gets these in place of a 400.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(transparent)]
pub struct FieldErrors(Vec<FieldError>);

impl FieldErrors {
    /// More are dropped, so that a response cannot be far larger than its request.
    pub(crate) const LIMIT: usize = 100;

    /// Likewise, since a path or a message may hold the client's own text.
    const MAX_LENGTH: usize = 400;

    /// Adds one.
    pub fn add(&mut self, field: impl Into<String>, message: impl Into<String>) {
        if self.0.len() < Self::LIMIT {
            let [field, message] = [field.into(), message.into()]
                .map(|text| text[..text.floor_char_boundary(Self::MAX_LENGTH)].to_owned());
            self.0.push(FieldError { field, message });
        }
    }

    /// The first message about a field.
    pub fn of(&self, field: &str) -> Option<&str> {
        self.0.iter().find(|error| error.field == field).map(|error| error.message.as_str())
    }

    pub(crate) fn one(field: &str, message: impl Into<String>) -> Self {
        Self(vec![FieldError { field: field.to_owned(), message: message.into() }])
    }
}

impl std::ops::Deref for FieldErrors {
    type Target = [FieldError];

    fn deref(&self) -> &[FieldError] {
        &self.0
    }
}
