//! Starts an HTTP server for the controllers of a Vesna application. Depending on this crate is all that it takes.
//!
//! It re-exports `vesna-web`, so controllers need only its [`prelude`].

mod auto_configuration;
mod filter_beans;
mod filter_properties;
mod mvc;
mod properties;
mod servlet;
mod ssl;
mod statics;

pub use auto_configuration::{WebScopesAutoConfiguration, WebServerAutoConfiguration};
pub use filter_beans::WebFiltersAutoConfiguration;
pub use statics::StaticFilesAutoConfiguration;
pub use vesna_web::*;
