//! The types that a handler can take without an attribute.

use crate::{Json, Request};
use bytes::Bytes;
use http::{HeaderMap, Method, Uri};
use serde::de::DeserializeOwned;
use vesna_container::Result;

/// A type that a handler can take without an attribute.
#[diagnostic::on_unimplemented(
    message = "a handler cannot take `{Self}` as it is",
    note = "say where it comes from, as with `#[path]`, `#[query]`, `#[form]` or `#[body]`, or implement `FromRequest` for it"
)]
pub trait FromRequest: Sized {
    /// Makes the argument.
    ///
    /// # Errors
    /// Any error, which is dealt with as a handler's is.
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

#[diagnostic::do_not_recommend]
impl<T: DeserializeOwned> FromRequest for Json<T> {
    async fn from_request(request: &mut Request<'_>) -> Result<Self> {
        request.read_as(Some("application/json")).await.map(Self)
    }
}
