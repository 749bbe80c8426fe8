//! Loads the plugins in `vesna.plugins.dir` into a Vesna application, and lets a library be one.
//!
//! A host needs only the dependency. A plugin is a `cdylib` with a [`plugin!`] line. With the feature `web` on both
//! sides, a plugin's routes are served by the host's server.

mod auto_configuration;
mod monitoring;
#[cfg(feature = "web")]
mod routes;

pub use auto_configuration::PluginsAutoConfiguration;
pub use vesna_contracts::{Health, HealthIndicator};
pub use vesna_plugins::{Interface, Plugin, async_trait, interface, plugin};
#[cfg(feature = "web")]
pub use vesna_web as web;

#[doc(hidden)]
pub use vesna_plugins::support;

/// The names that most plugins use.
pub mod prelude {
    pub use vesna_plugins::{interface, plugin};
    #[cfg(feature = "web")]
    pub use vesna_web::prelude::*;
}

// The macros of this crate's own code find their runtime under its name.
extern crate self as vesna_starter_plugins;
