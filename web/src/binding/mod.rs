//! From the parts of a request to a handler's arguments.

mod arguments;
mod content;
mod fields;
mod form;
mod paging;
mod text;
mod upload;
mod validate;

pub use arguments::FromRequest;
pub use upload::Upload;
pub use validate::Validator;

pub(crate) use form::Form;
pub use validate::client_path;

use crate::routing::raw_segments;
use crate::{FieldErrors, Problem, Request};
use percent_encoding::percent_decode_str;
use serde::de::DeserializeOwned;
use std::borrow::Cow;

/// More parameters, fields or parts in one request are refused.
const MAX_VALUES: usize = 1000;

/// The part of a request that named values come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Source {
    /// The variables of the path.
    Path,
    /// The query.
    Query,
    /// The headers, by their names in lower case.
    Header,
    /// The cookies.
    Cookie,
    /// The `;name=value` parts of the path.
    Matrix,
    /// The text fields of a form.
    Form,
}

impl Source {
    fn kind(self) -> &'static str {
        match self {
            Self::Path => "Path variable",
            Self::Query => "Query parameter",
            Self::Header => "Header",
            Self::Cookie => "Cookie",
            Self::Matrix => "Matrix variable",
            Self::Form => "Field",
        }
    }

    fn garbled(self, name: &str) -> Problem {
        Problem::invalid(self.kind(), FieldErrors::one(name, "must be UTF-8 text"))
    }
}

/// A bean that edits named values before they are bound to a handler's arguments: to trim them, say, or to drop a field
/// that clients must not set. Several run in their order.
pub trait Binder: Send + Sync + 'static {
    /// Changes the names and the values of one source. Each name has one spelling, as in `lines[0].count`.
    fn edit(&self, source: Source, values: &mut Vec<(String, String)>, request: &Request<'_>);
}

#[inline]
fn form_decode(raw: &str) -> Option<Cow<'_, str>> {
    if !raw.bytes().any(|byte| matches!(byte, b'+' | b'%')) {
        return Some(raw.into());
    }
    Some(percent_decode_str(&raw.replace('+', " ")).decode_utf8().ok()?.into_owned().into())
}

/// The names of a query, decoded, with their values, which are not.
#[inline]
fn pairs(query: &str) -> impl Iterator<Item = (Cow<'_, str>, &str)> {
    query.split('&').filter(|pair| !pair.is_empty()).filter_map(|pair| {
        let (name, value) = pair.split_once('=').unwrap_or((pair, ""));
        Some((form_decode(name)?, value))
    })
}

pub(crate) fn first_value<'q>(query: &'q str, name: &str) -> Option<Cow<'q, str>> {
    pairs(query).find(|(own, _)| own == name).and_then(|(_, value)| form_decode(value))
}

/// `None` stands for a value that is not UTF-8, which matters only if it is asked for.
type Values = Vec<(String, Option<String>)>;

fn decoded(raw: &str) -> Option<String> {
    percent_decode_str(raw).decode_utf8().ok().map(Cow::into_owned)
}

impl Request<'_> {
    /// A path variable, percent-decoded.
    ///
    /// # Errors
    /// A 400 [`Problem`] if it does not fit `T`.
    #[inline]
    pub fn path<T: DeserializeOwned>(&self, name: &str) -> Result<T, Problem> {
        let text = self.endpoint.and_then(|endpoint| endpoint.pattern.variable(name, self.local_path()));
        if let Some(Ok(text)) = &text
            && let Some(value) = self.pipeline.binders.is_empty().then(|| text::quickly(Some(text), false)).flatten()
        {
            return Ok(value);
        }
        let values = text.map(|text| (name.to_owned(), text.ok().map(Cow::into_owned)));
        self.bind(Source::Path, name, values.into_iter().collect(), &[])
    }

    /// A query parameter. An `Option` is `None` if it is absent, a `Vec` takes repeated and comma-separated values, and a
    /// struct or a map takes the whole query.
    ///
    /// # Errors
    /// A 400 [`Problem`] if it is missing or does not fit `T`.
    #[inline]
    pub fn query<T: DeserializeOwned>(&self, name: &str) -> Result<T, Problem> {
        let query = self.uri().query().unwrap_or_default();
        // A plain value is found without a list of all the others.
        let text = pairs(query).find(|(own, _)| own == name).map(|(_, value)| form_decode(value));
        if self.pipeline.binders.is_empty()
            && text != Some(None)
            && let Some(value) = text::quickly(text.flatten().as_deref(), query.is_empty())
        {
            return Ok(value);
        }
        self.bind(Source::Query, name, query_values(query), &[])
    }

    /// A header, as [`query`](Request::query) gives a parameter.
    ///
    /// # Errors
    /// A 400 [`Problem`] if it is missing or does not fit `T`.
    pub fn header<T: DeserializeOwned>(&self, name: &str) -> Result<T, Problem> {
        let name = name.to_ascii_lowercase();
        let lines = self.headers().get_all(&name).into_iter().map(|line| String::from_utf8_lossy(line.as_bytes()));
        // Several lines mean the same as one with commas.
        let joined = lines.map(Cow::into_owned).reduce(|all, line| format!("{all}, {line}"));
        self.bind(Source::Header, &name, joined.map(|text| (name.clone(), Some(text))).into_iter().collect(), &[])
    }

    /// A cookie, percent-decoded, as [`query`](Request::query) gives a parameter.
    ///
    /// # Errors
    /// A 400 [`Problem`] if it is missing or does not fit `T`.
    pub fn cookie<T: DeserializeOwned>(&self, name: &str) -> Result<T, Problem> {
        let lines = self
            .headers()
            .get_all(http::header::COOKIE)
            .into_iter()
            .map(|line| String::from_utf8_lossy(line.as_bytes()));
        let mut values = Values::new();
        for line in lines {
            let cookies = line.split(';').filter_map(|cookie| cookie.trim().split_once('='));
            // A browser guards a name such as `__Host-a`, and not its other spellings.
            let cookies = cookies.filter(|(own, _)| *own == name || fields::canonical(own) == *own);
            values.extend(cookies.map(|(name, value)| (name.to_owned(), decoded(value.trim_matches('"')))));
        }
        self.bind(Source::Cookie, name, values, &[])
    }

    /// A `;name=value` of the path: of the segment that holds the path variable `of`, or else of any.
    ///
    /// # Errors
    /// A 400 [`Problem`] if it is missing or does not fit `T`.
    pub fn matrix<T: DeserializeOwned>(&self, name: &str, of: Option<&str>) -> Result<T, Problem> {
        let path = self.local_path();
        let place = of.map_or(Some(0..usize::MAX), |of| self.endpoint?.pattern.place(of, path)).unwrap_or_default();
        let parts =
            raw_segments(path).skip(place.start).take(place.len()).flat_map(|segment| segment.split(';').skip(1));
        let parts = parts.map(|part| part.split_once('=').unwrap_or((part, "")));
        self.bind(
            Source::Matrix,
            name,
            parts.filter_map(|(name, value)| Some((decoded(name)?, decoded(value)))).collect(),
            &[],
        )
    }

    fn bind<T: DeserializeOwned>(
        &self,
        source: Source,
        name: &str,
        values: Values,
        files: &[(String, Upload)],
    ) -> Result<T, Problem> {
        fields::bind(&self.edited(source, values)?, files, name, source == Source::Form)
            .map_err(|errors| Problem::invalid(source.kind(), errors))
    }

    fn edited(&self, source: Source, values: Values) -> Result<Values, Problem> {
        if values.len() > MAX_VALUES {
            return Err(too_many());
        }
        if self.pipeline.binders.is_empty() {
            return Ok(values);
        }
        let text = |(name, value): (String, Option<String>)| {
            value.ok_or_else(|| source.garbled(&name)).map(|value| (fields::canonical(&name), value))
        };
        let mut texts = values.into_iter().map(text).collect::<Result<_, _>>()?;
        self.pipeline.binders.iter().for_each(|binder| binder.edit(source, &mut texts, self));
        Ok(texts.into_iter().map(|(name, value)| (name, Some(value))).collect())
    }
}

fn query_values(query: &str) -> Values {
    pairs(query)
        .take(MAX_VALUES + 1)
        .map(|(name, value)| (name.into_owned(), form_decode(value).map(Cow::into_owned)))
        .collect()
}

fn too_many() -> Problem {
    Problem::bad_request(format!("A request may have at most {MAX_VALUES} parameters or fields."))
}
