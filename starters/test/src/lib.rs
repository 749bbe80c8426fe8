//! What `#[vesna::test]` needs, a client for requests without a port, and a runner for the authors of starters.
//!
//! Add it under `[dev-dependencies]`. The feature `web`, which is on by default, has the client.

#[cfg(feature = "web")]
mod client;
mod replace;
mod runner;
#[cfg(feature = "web")]
mod slice;
mod test;

#[cfg(feature = "web")]
pub use client::{ReceivedEvent, TestClient, TestRequest, TestResponse};
pub use replace::Replacement;
pub use runner::{ContextRunner, Started};
#[cfg(feature = "web")]
pub use serde_json::{Value, json};

/// What the macro's expansion calls. Nothing here is a stable interface.
#[doc(hidden)]
pub mod support {
    pub use crate::test::Test;
}
