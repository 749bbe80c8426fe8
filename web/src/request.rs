//! A request, as a handler's arguments are bound from it.

use crate::routing::{Beans, Pattern};
use crate::{Body, Limits, Problem, parameters};
use bytes::Bytes;
use http::{HeaderMap, Method, StatusCode, Uri};
use http_body_util::BodyExt;
use hyper::body::Body as _;
use serde::de::DeserializeOwned;
use std::fmt;
use std::sync::Arc;
use vesna_container::{Provider, Result, anyhow};

/// A request that has been matched to a route.
pub struct Request<'a> {
    pub(crate) inner: &'a mut http::Request<Body>,
    pub(crate) pattern: &'a Pattern,
    pub(crate) limits: &'a Limits,
    pub(crate) beans: &'a Beans,
}

impl Request<'_> {
    /// The method.
    pub fn method(&self) -> &Method {
        self.inner.method()
    }

    /// The path and the query, as they were sent.
    pub fn uri(&self) -> &Uri {
        self.inner.uri()
    }

    /// The headers.
    pub fn headers(&self) -> &HeaderMap {
        self.inner.headers()
    }

    /// A path variable, percent-decoded.
    ///
    /// # Errors
    /// A 400 [`Problem`] if it does not fit `T`.
    pub fn path<T: DeserializeOwned>(&self, name: &str) -> Result<T, Problem> {
        parameters::path(name, self.pattern.variable(name, self.uri().path()))
    }

    /// A query parameter. An `Option` is `None` if it is absent, a `Vec` takes repeated and comma-separated values,
    /// and a struct takes one parameter for each of its fields.
    ///
    /// # Errors
    /// A 400 [`Problem`] if it is missing or does not fit `T`.
    pub fn query<T: DeserializeOwned>(&self, name: &str) -> Result<T, Problem> {
        parameters::query(name, self.uri().query().unwrap_or_default())
    }

    /// The bean that the route [needs](crate::Route::needs) at a position, for this request.
    ///
    /// # Errors
    /// If the bean cannot be built, or the route needs no `T` there.
    pub fn bean<T: ?Sized + Send + Sync + 'static>(
        &self,
        position: usize,
    ) -> impl Future<Output = Result<Arc<T>>> + Send {
        let provider = self.beans.get(position).and_then(|provider| provider.downcast_ref::<Provider<T>>());
        let undeclared = move || anyhow!("the route needs no `{}` at position {position}", std::any::type_name::<T>());
        async move { Ok(provider.ok_or_else(undeclared)?.get().await?) }
    }

    /// Reads the whole body, which is empty from then on.
    ///
    /// # Errors
    /// A [`Problem`]: 413 past the size limit, 408 if it stalls, and 400 if it breaks off.
    pub async fn bytes(&mut self) -> Result<Bytes, Problem> {
        let Limits { max_body_size, body_timeout } = *self.limits;
        let too_large = || {
            Problem::new(StatusCode::PAYLOAD_TOO_LARGE)
                .detail(format!("The body may have at most {max_body_size} bytes."))
        };
        let mut body = std::mem::take(self.inner.body_mut());
        if body.size_hint().lower() > max_body_size {
            return Err(too_large());
        }
        let mut whole = Vec::new();
        while !body.is_end_stream() {
            let frame = tokio::time::timeout(crate::dispatcher::limit(body_timeout), body.frame()).await;
            let frame =
                frame.map_err(|_| Problem::new(StatusCode::REQUEST_TIMEOUT).detail("The body stopped arriving."))?;
            let Some(frame) = frame else { break };
            let frame = frame.map_err(|_| Problem::bad_request("The body broke off.".to_owned()))?;
            let Ok(data) = frame.into_data() else { continue };
            if (whole.len() + data.len()) as u64 > max_body_size {
                return Err(too_large());
            }
            if whole.is_empty() && body.is_end_stream() {
                return Ok(data);
            }
            whole.extend_from_slice(&data);
        }
        Ok(whole.into())
    }
}

/// It leaves out the query and the headers, which may hold secrets.
impl fmt::Debug for Request<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.method(), self.uri().path())
    }
}

/// A type that a handler can take without an attribute.
#[diagnostic::on_unimplemented(
    message = "a handler cannot take `{Self}` as it is",
    note = "mark the parameter `#[path]`, `#[query]` or `#[body]`, or implement `FromRequest` for its type"
)]
pub trait FromRequest: Sized {
    /// Makes the argument.
    ///
    /// # Errors
    /// A [`Problem`] is sent to the client, and any other error gives a 500.
    fn from_request(request: &mut Request<'_>) -> impl Future<Output = Result<Self>> + Send;
}

macro_rules! cloned_parts {
    ($($part:ty => $get:ident),*) => {$(
        #[diagnostic::do_not_recommend]
        impl FromRequest for $part {
            async fn from_request(request: &mut Request<'_>) -> Result<Self> {
                Ok(request.$get().clone())
            }
        }
    )*};
}

cloned_parts!(Method => method, Uri => uri, HeaderMap => headers);

#[diagnostic::do_not_recommend]
impl FromRequest for Bytes {
    async fn from_request(request: &mut Request<'_>) -> Result<Self> {
        Ok(request.bytes().await?)
    }
}
