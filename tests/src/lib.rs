//! What the conformance probes share. A probe translates JSON into calls of Vesna's public API, and holds no rule.

#[cfg(doctest)]
mod manual;

use serde::de::DeserializeOwned;
use vesna::{Application, Discovery};

/// The one JSON value on standard input.
///
/// # Errors
/// If it does not fit `T`.
pub fn question<T: DeserializeOwned>() -> vesna::Result<T> {
    Ok(serde_json::from_reader(std::io::stdin().lock())?)
}

/// An application that discovers nothing, and keeps standard output free for the answer.
pub fn application() -> Application {
    Application::new().discovery(Discovery::Off).default_property("logging.console.stderr", "true")
}
