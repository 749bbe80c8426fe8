//! Binds path variables and query parameters to any `Deserialize` type.

mod query;
mod text;

use crate::Problem;
use percent_encoding::percent_decode_str;
use query::{Parameter, Role};
use serde::de::value::UnitDeserializer;
use serde::de::{self, DeserializeOwned};
use std::borrow::Cow;
use std::fmt;
use text::Text;

pub(crate) fn path<T: DeserializeOwned>(name: &str, raw: Option<Cow<'_, str>>) -> Result<T, Problem> {
    let bound = match &raw {
        Some(raw) => decode(raw).and_then(|text| T::deserialize(Text(text))),
        None => T::deserialize(UnitDeserializer::new()).map_err(|_: Mismatch| Mismatch::new(Reason::Missing)),
    };
    bound.map_err(|mismatch| mismatch.problem("Path variable", name))
}

pub(crate) fn query<T: DeserializeOwned>(name: &str, query: &str) -> Result<T, Problem> {
    // An empty value is text to a `String` and nothing to a number, and only trying tells which type it meets.
    let (mut absent, mut role) = (Vec::new(), Role::Argument);
    loop {
        match T::deserialize(Parameter::new(query, name, &absent, role)) {
            Err(Mismatch { reason: Reason::Nothing, .. }) => role = Role::Single,
            Err(Mismatch { reason: Reason::Empty, name: Some(empty) }) if !absent.contains(&empty) => {
                absent.push(empty)
            }
            bound => return bound.map_err(|mismatch| mismatch.problem("Query parameter", name)),
        }
    }
}

#[inline]
fn decode(raw: &str) -> Result<Cow<'_, str>, Mismatch> {
    if !raw.bytes().any(|byte| byte == b'%') {
        return Ok(Cow::Borrowed(raw));
    }
    percent_decode_str(raw).decode_utf8().map_err(|_| Mismatch::expected("UTF-8 text"))
}

/// Why a value does not fit its type.
#[derive(Debug)]
struct Mismatch {
    reason: Reason,
    /// The parameter, where that may be a field of the one that was asked for.
    name: Option<String>,
}

#[derive(Debug)]
enum Reason {
    Missing,
    Empty,
    /// An `Option` turned out to be `None`.
    Nothing,
    Expected(String),
    Invalid(String),
}

impl Mismatch {
    fn new(reason: Reason) -> Self {
        Self { reason, name: None }
    }

    #[cold]
    fn expected(what: impl fmt::Display) -> Self {
        Self::new(Reason::Expected(what.to_string()))
    }

    #[cold]
    fn named(mut self, name: &str) -> Self {
        self.name.get_or_insert_with(|| name.to_owned());
        self
    }

    #[cold]
    fn problem(&self, kind: &str, name: &str) -> Problem {
        Problem::bad_request(format!("{kind} '{}' {self}.", self.name.as_deref().unwrap_or(name)))
    }
}

impl fmt::Display for Mismatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.reason {
            Reason::Missing | Reason::Empty | Reason::Nothing => f.write_str("is missing"),
            Reason::Expected(what) => write!(f, "must be {what}"),
            Reason::Invalid(why) => write!(f, "is not valid: {why}"),
        }
    }
}

impl std::error::Error for Mismatch {}

impl de::Error for Mismatch {
    fn custom<T: fmt::Display>(why: T) -> Self {
        Self::new(Reason::Invalid(why.to_string()))
    }

    fn unknown_variant(_: &str, variants: &'static [&'static str]) -> Self {
        Self::expected(format_args!("one of {}", variants.join(", ")))
    }

    fn missing_field(field: &'static str) -> Self {
        Self::new(Reason::Missing).named(field)
    }
}
