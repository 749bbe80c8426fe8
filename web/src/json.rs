//! JSON bodies.

use crate::response::typed;
use crate::{FromRequest, IntoResponse, Problem, Request, Response};
use http::header::CONTENT_TYPE;
use http::{HeaderValue, StatusCode};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize};
use vesna_container::Result;

/// A value as JSON: the response's body when a handler returns it, and the request's when it is a parameter.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Json<T>(pub T);

impl<T: Serialize> IntoResponse for Json<T> {
    #[inline]
    fn into_response(self) -> Result<Response> {
        Ok(typed(const { HeaderValue::from_static("application/json") }, serde_json::to_vec(&self.0)?))
    }
}

#[diagnostic::do_not_recommend]
impl<T: DeserializeOwned> FromRequest for Json<T> {
    async fn from_request(request: &mut Request<'_>) -> Result<Self> {
        request.json().await
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Json<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        T::deserialize(deserializer).map(Self)
    }
}

impl Request<'_> {
    /// Reads the body as JSON. An empty body is `None` for an `Option`.
    ///
    /// # Errors
    /// A [`Problem`]: 415 for another content type, 413 past the size limit, and 400 if the JSON does not fit `T`.
    pub async fn json<T: DeserializeOwned>(&mut self) -> Result<T> {
        let declared = self.headers().get(CONTENT_TYPE).map(is_json);
        // A browser sends a form or an untyped body to any site without asking, so neither may pass for JSON.
        let unsupported =
            || Problem::new(StatusCode::UNSUPPORTED_MEDIA_TYPE).detail("Send the body as application/json.");
        if declared == Some(false) {
            return Err(unsupported().into());
        }
        let bytes = self.bytes().await?;
        if bytes.is_empty() {
            let missing = |_| Problem::bad_request("The request needs a JSON body.".to_owned()).into();
            return T::deserialize(serde_json::Value::Null).map_err(missing);
        }
        if declared.is_none() {
            return Err(unsupported().into());
        }
        let text = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes);
        serde_json::from_slice(text)
            .map_err(|error| Problem::bad_request(format!("The JSON body cannot be read: {error}.")).into())
    }
}

fn is_json(content_type: &HeaderValue) -> bool {
    let essence = content_type.to_str().ok().and_then(|text| text.split(';').next()).unwrap_or_default();
    let essence = essence.trim().to_ascii_lowercase();
    essence.strip_prefix("application/").is_some_and(|subtype| subtype == "json" || subtype.ends_with("+json"))
}
