//! An HTTP client for Vesna applications, on reqwest, and remote APIs as traits.
//!
//! ```
//! use vesna_starter_http_client::prelude::*;
//!
//! #[derive(serde::Deserialize)]
//! struct Price {
//!     cents: u32,
//! }
//!
//! /// Its address is `vesna.http.serviceclient.prices.base-url`.
//! #[http_client("prices")]
//! trait Prices {
//!     #[get("/prices/{isbn}")]
//!     async fn of(&self, #[path] isbn: &str, #[query] currency: Option<&str>) -> ClientResult<Option<Price>>;
//! }
//! ```

mod auto_configuration;
mod client;
mod error;
mod properties;
mod request;
mod response;

pub use auto_configuration::HttpClientAutoConfiguration;
pub use bytes::Bytes;
pub use client::{ClientInterceptor, HttpClient};
pub use error::{ClientError, ClientErrorKind, ClientResult};
pub use request::ClientRequest;
pub use reqwest::{self, Method, StatusCode};
pub use response::ClientResponse;
pub use vesna_http_client_macros::http_client;

/// The names that most code uses.
pub mod prelude {
    pub use crate::{
        ClientError, ClientErrorKind, ClientInterceptor, ClientResponse, ClientResult, HttpClient, http_client,
    };
}
