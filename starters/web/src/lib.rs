//! Starts an HTTP server for the controllers of a Vesna application. Depending on this crate is all that it takes.
//!
//! It re-exports `vesna-web`, so controllers need only its [`prelude`].

mod auto_configuration;
mod properties;
mod session;

pub use auto_configuration::{WebScopesAutoConfiguration, WebServerAutoConfiguration};
pub use properties::{ServerProperties, Shutdown};
pub use vesna_web::*;
