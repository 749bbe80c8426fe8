//! An answer, read whole.

use crate::{ClientError, ClientErrorKind, ClientResult};
use bytes::Bytes;
use encoding_rs::{Encoding, UTF_8};
use reqwest::StatusCode;
use reqwest::header::{CONTENT_TYPE, HeaderMap};
use serde::de::DeserializeOwned;
use std::fmt;

/// A response, with all of its body.
#[derive(Clone)]
pub struct ClientResponse {
    pub(crate) call: String,
    pub(crate) status: StatusCode,
    pub(crate) headers: HeaderMap,
    pub(crate) body: Bytes,
}

impl ClientResponse {
    /// The status.
    pub fn status(&self) -> StatusCode {
        self.status
    }

    /// The headers.
    pub fn headers(&self) -> &HeaderMap {
        &self.headers
    }

    /// The body.
    pub fn bytes(&self) -> &Bytes {
        &self.body
    }

    /// The body in the charset that it declares, or else as UTF-8. Bytes that do not fit become U+FFFD.
    pub fn text(&self) -> String {
        let media =
            self.headers.get(CONTENT_TYPE).and_then(|media| media.to_str().ok()).unwrap_or_default().to_lowercase();
        let label = media.split(';').find_map(|part| part.trim().strip_prefix("charset="));
        let encoding = label.and_then(|label| Encoding::for_label(label.trim_matches('"').as_bytes()));
        encoding.unwrap_or(UTF_8).decode(&self.body).0.into_owned()
    }

    /// The body as JSON. An empty one is `null`.
    ///
    /// # Errors
    /// Of the kind `Decode`, with the field that does not fit.
    pub fn json<T: DeserializeOwned>(&self) -> ClientResult<T> {
        let text = self.text();
        let mut reader = serde_json::Deserializer::from_str(if text.is_empty() { "null" } else { &text });
        let value = serde_path_to_error::deserialize(&mut reader)
            .map_err(|error| (error.path().to_string(), error.into_inner()));
        value.and_then(|value| reader.end().map(|()| value).map_err(|error| (".".to_owned(), error))).map_err(
            |(path, error)| {
                // The rest of serde's message would quote the value.
                let message = error.to_string();
                let cause = match message.rsplit_once(", expected ") {
                    _ if !error.is_data() => {
                        format!("it is no JSON from line {}, column {}", error.line(), error.column())
                    }
                    Some((_, expected)) => format!("at `{path}`, expected {expected}"),
                    None => format!("at `{path}`, {message}"),
                };
                let clause = format_args!("has answered with no `{}`: {cause}", std::any::type_name::<T>());
                ClientError::new(ClientErrorKind::Decode, &self.call, clause).with_response(self.clone())
            },
        )
    }
}

impl fmt::Debug for ClientResponse {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} for {}, with {} bytes", self.status, self.call, self.body.len())
    }
}
