//! What a handler can return.

use crate::{Body, Problem};
use bytes::Bytes;
use http::header::CONTENT_TYPE;
use http::{HeaderValue, StatusCode};
use vesna_container::{Error, Result};

/// An HTTP response.
pub type Response = http::Response<Body>;

/// A type that a handler can return.
///
/// | Type | Gives |
/// |---|---|
/// | `&'static str`, `String` | plain text |
/// | `Vec<u8>`, `Bytes` | `application/octet-stream` |
/// | [`Json<T>`](crate::Json) | JSON |
/// | `()`, `StatusCode` | no body |
/// | `(StatusCode, T)` | `T` with that status |
/// | `Option<T>` | `T`, or 404 |
/// | `Result<T, E>` | `T`, the [`Problem`] that the error is, or else 500 with the cause in the log alone |
/// | [`Response`] | itself |
#[diagnostic::on_unimplemented(
    message = "a handler cannot return `{Self}`",
    note = "return text, `Json<T>`, a `StatusCode` or a `Response`, or an `Option` or a `Result` of one",
    note = "the error of a `Result` is a `Problem`, which has the status, or any other type that implements `Error`"
)]
pub trait IntoResponse {
    /// The response.
    ///
    /// # Errors
    /// What the dispatcher answers as a [`Problem`].
    fn into_response(self) -> Result<Response>;
}

#[inline]
pub(crate) fn typed(content_type: HeaderValue, body: impl Into<Body>) -> Response {
    let mut response = Response::new(body.into());
    response.headers_mut().insert(CONTENT_TYPE, content_type);
    response
}

macro_rules! typed_responses {
    ($($source:ty => $content_type:literal;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl IntoResponse for $source {
            #[inline]
            fn into_response(self) -> Result<Response> {
                Ok(typed(const { HeaderValue::from_static($content_type) }, self))
            }
        }
    )*};
}

typed_responses! {
    &'static str => "text/plain; charset=utf-8";
    String => "text/plain; charset=utf-8";
    Vec<u8> => "application/octet-stream";
    Bytes => "application/octet-stream";
}

#[diagnostic::do_not_recommend]
impl IntoResponse for Response {
    fn into_response(self) -> Result<Response> {
        Ok(self)
    }
}

#[diagnostic::do_not_recommend]
impl IntoResponse for () {
    fn into_response(self) -> Result<Response> {
        Ok(Response::default())
    }
}

#[diagnostic::do_not_recommend]
impl IntoResponse for StatusCode {
    fn into_response(self) -> Result<Response> {
        (self, ()).into_response()
    }
}

#[diagnostic::do_not_recommend]
impl IntoResponse for Problem {
    fn into_response(self) -> Result<Response> {
        Err(self.into())
    }
}

#[diagnostic::do_not_recommend]
impl<T: IntoResponse> IntoResponse for (StatusCode, T) {
    fn into_response(self) -> Result<Response> {
        let mut response = self.1.into_response()?;
        *response.status_mut() = self.0;
        Ok(response)
    }
}

#[diagnostic::do_not_recommend]
impl<T: IntoResponse> IntoResponse for Option<T> {
    fn into_response(self) -> Result<Response> {
        self.ok_or_else(|| Problem::new(StatusCode::NOT_FOUND)).into_response()
    }
}

#[diagnostic::do_not_recommend]
impl<T: IntoResponse, E: Into<Error>> IntoResponse for Result<T, E> {
    #[inline]
    fn into_response(self) -> Result<Response> {
        self.map_err(Into::into)?.into_response()
    }
}
