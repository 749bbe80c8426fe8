//! What a handler can return.

mod convert;
mod cookie;
mod download;
mod entity;
mod events;
mod formats;
mod serialized;

pub use convert::{AnyBody, Converter, Target};
pub use cookie::{Cookie, SameSite};
pub use download::Download;
pub use entity::{Entity, Redirect};
pub use events::{Event, EventSender, EventStream};
pub use formats::{JsonConverter, XmlConverter};
pub use serialized::{BodyAdvice, Json, Negotiated};

pub(crate) use convert::Converters;

use crate::media::Media;
use crate::{Body, Problem, Request};
use bytes::Bytes;
use http::header::CONTENT_TYPE;
use http::{HeaderValue, StatusCode};
use vesna_container::{Error, Result};

/// An HTTP response.
pub type Response = http::Response<Body>;

/// A type that a handler can return.
#[diagnostic::on_unimplemented(
    message = "a handler cannot return `{Self}`",
    note = "return text, `Json<T>`, `Negotiated<T>`, an `Entity`, a `StatusCode` or a `Response`, or an `Option` or a `Result` of one"
)]
pub trait IntoResponse {
    /// The response to a request.
    ///
    /// # Errors
    /// Any error, which is dealt with as a handler's is.
    fn into_response(self, request: &Request<'_>) -> Result<Response>;
}

/// Text that is HTML already. Nothing in it is escaped.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Html<T>(pub T);

/// One of two results, for a handler that gives either: a redirect, say, or its form again.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Either<L, R> {
    /// The one.
    Left(L),
    /// The other.
    Right(R),
}

#[diagnostic::do_not_recommend]
impl<L: IntoResponse, R: IntoResponse> IntoResponse for Either<L, R> {
    fn into_response(self, request: &Request<'_>) -> Result<Response> {
        match self {
            Self::Left(one) => one.into_response(request),
            Self::Right(other) => other.into_response(request),
        }
    }
}

#[inline]
pub(crate) fn typed(content_type: HeaderValue, body: impl Into<Body>) -> Response {
    let mut response = Response::new(body.into());
    response.headers_mut().insert(CONTENT_TYPE, content_type);
    response
}

impl Request<'_> {
    /// The types that the route says that it produces. An error handler's response is not bound by them.
    #[inline]
    fn produces(&self) -> &[(Media, bool)] {
        let produces = self.endpoint.map_or(&[][..], |endpoint| &endpoint.conditions.produces);
        if produces.is_empty() || self.rare.as_ref().is_some_and(|rare| rare.failure.is_some()) {
            &[]
        } else {
            produces
        }
    }

    /// Of some media types, the one that the client wants most; the first, if it takes several equally.
    pub fn preferred<'m>(&self, offered: &[&'m str]) -> Option<&'m str> {
        let (texts, parsed): (Vec<&str>, Vec<_>) =
            offered.iter().filter_map(|text| Some((*text, Media::parse(text)?))).unzip();
        let chosen = self.choose(&parsed)?;
        parsed.iter().position(|media| media == chosen).map(|position| texts[position])
    }

    /// Of some types, the one that the client wants most.
    fn choose<'m>(&self, offered: &'m [Media]) -> Option<&'m Media> {
        let accepted = self.accepted()?;
        let is_refused = |media: &Media| {
            let closest = accepted.iter().filter(|entry| entry.includes(media)).min_by_key(|entry| entry.generality());
            closest.is_some_and(Media::is_refused)
        };
        let mut wanted = accepted.iter().filter(|wanted| !wanted.is_refused());
        wanted.find_map(|wanted| {
            offered.iter().find(|own| own.overlaps(wanted) && own.agrees_with(wanted) && !is_refused(own))
        })
    }

    fn concrete_types(&self) -> Vec<Media> {
        self.produces()
            .iter()
            .filter(|(media, negated)| !negated && media.generality() == 0)
            .map(|(media, _)| media.clone())
            .collect()
    }

    /// The type that the route produces for this request, or else the body's own.
    #[inline]
    fn content_type(&self, own: HeaderValue, is_utf8: bool) -> HeaderValue {
        if self.produces().is_empty() { own } else { self.produced_type(is_utf8).unwrap_or(own) }
    }

    fn produced_type(&self, is_utf8: bool) -> Option<HeaderValue> {
        let offered = self.concrete_types();
        let media = self.choose(&offered).or(offered.first())?;
        let charset =
            if is_utf8 && media.is_text() && media.parameter("charset").is_none() { "; charset=utf-8" } else { "" };
        format!("{media}{charset}").try_into().ok()
    }
}

macro_rules! typed_responses {
    ($($source:ty => $content_type:literal $is_utf8:literal;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl IntoResponse for $source {
            #[inline]
            fn into_response(self, request: &Request<'_>) -> Result<Response> {
                Ok(typed(request.content_type(const { HeaderValue::from_static($content_type) }, $is_utf8), self))
            }
        }
    )*};
}

typed_responses! {
    &'static str => "text/plain; charset=utf-8" true;
    String => "text/plain; charset=utf-8" true;
    &'static [u8] => "application/octet-stream" false;
    Vec<u8> => "application/octet-stream" false;
    Bytes => "application/octet-stream" false;
    Body => "application/octet-stream" false;
}

#[diagnostic::do_not_recommend]
impl<T: Into<Body>> IntoResponse for Html<T> {
    fn into_response(self, _: &Request<'_>) -> Result<Response> {
        Ok(typed(const { HeaderValue::from_static("text/html; charset=utf-8") }, self.0))
    }
}

#[diagnostic::do_not_recommend]
impl IntoResponse for Response {
    fn into_response(self, _: &Request<'_>) -> Result<Response> {
        Ok(self)
    }
}

#[diagnostic::do_not_recommend]
impl IntoResponse for () {
    fn into_response(self, _: &Request<'_>) -> Result<Response> {
        Ok(Response::default())
    }
}

#[diagnostic::do_not_recommend]
impl IntoResponse for StatusCode {
    fn into_response(self, request: &Request<'_>) -> Result<Response> {
        (self, ()).into_response(request)
    }
}

#[diagnostic::do_not_recommend]
impl IntoResponse for Problem {
    fn into_response(self, _: &Request<'_>) -> Result<Response> {
        Err(self.into())
    }
}

#[diagnostic::do_not_recommend]
impl<T: IntoResponse> IntoResponse for (StatusCode, T) {
    fn into_response(self, request: &Request<'_>) -> Result<Response> {
        let mut response = self.1.into_response(request)?;
        *response.status_mut() = self.0;
        Ok(response)
    }
}

#[diagnostic::do_not_recommend]
impl<T: IntoResponse> IntoResponse for Option<T> {
    fn into_response(self, request: &Request<'_>) -> Result<Response> {
        self.ok_or_else(|| Problem::new(StatusCode::NOT_FOUND)).into_response(request)
    }
}

#[diagnostic::do_not_recommend]
impl<T: IntoResponse, E: Into<Error>> IntoResponse for Result<T, E> {
    #[inline]
    fn into_response(self, request: &Request<'_>) -> Result<Response> {
        self.map_err(Into::into)?.into_response(request)
    }
}
