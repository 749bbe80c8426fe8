//! Spring Boot for Rust: dependency injection, auto-configuration and starters.
//!
//! Every application depends on this crate, and on a starter for each feature that it wants. The whole application is
//! planned and checked before anything is built, and `--debug` explains every decision.
//!
//! ```standalone_crate
//! use std::sync::Arc;
//! use vesna::prelude::*;
//!
//! #[component]
//! struct Counter {
//!     #[value("${count.up-to:3}")]
//!     limit: u32,
//! }
//!
//! #[component]
//! struct Job {
//!     counter: Arc<Counter>,
//! }
//!
//! #[async_trait]
//! impl Runner for Job {
//!     async fn run(&self, _arguments: &[String]) -> vesna::Result<()> {
//!         (1..=self.counter.limit).for_each(|number| println!("{number}"));
//!         Ok(())
//!     }
//! }
//!
//! #[vesna::main]
//! async fn main() -> vesna::Result<()> {
//!     Application::new().run().await
//! }
//! ```

extern crate self as vesna;

mod entry;
pub mod logging;

pub use tracing;
pub use vesna_autoconfigure::{
    Application, AutoConfiguration, AutoConfigurationBlock, Exit, Running, auto_configuration, hook, link_dependencies,
    starter,
};
pub use vesna_container::{
    Advice, AdvisedMethod, Bean, Component, Condition, Configuration, ConfigurationBlock, Container, Context,
    Discovery, Environment, Error, Events, Failure, Fault, FaultKind, Key, Lazy, Lifecycle, Plan, PostProcessor,
    Provider, Result, Runner, SyncAdvice, advice, anyhow, async_trait, bail, bean, callbacks, component, configuration,
    ensure, properties, spawn, spawn_blocking,
};
pub use vesna_macros::{main, resources, test};
pub use {vesna_autoconfigure as autoconfigure, vesna_config as config, vesna_container as container};

/// Conditions, which decide whether a bean or a configuration exists.
pub mod condition {
    pub use vesna_autoconfigure::condition::*;
    pub use vesna_container::condition::*;
}

/// The names that most code uses.
pub mod prelude {
    pub use vesna_autoconfigure::condition::{not_web_application, web_application};
    pub use vesna_autoconfigure::{Application, AutoConfigurationBlock, auto_configuration};
    pub use vesna_container::prelude::*;
}

/// What the macros' expansions call. Nothing here is a stable interface.
#[doc(hidden)]
pub mod support {
    pub use crate::entry::{expect_no_resources, main};
}
