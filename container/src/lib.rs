//! Vesna's dependency injection container. It works alone, without the web or any starter.
//!
//! A [`Container`] collects [`Definition`]s, made by the macros or by the [`Bean`] builder. It turns them into a
//! [`Plan`], in which every [condition] is decided and every injection point is resolved and checked. Only then does
//! the plan start as a [`Context`], which builds the singletons and later destroys them in reverse.
//!
//! ```standalone_crate
//! use vesna_container::prelude::*;
//!
//! #[component]
//! struct Pool(#[value("${pool.size:4}")] u32);
//!
//! #[tokio::main]
//! async fn main() -> vesna_container::Result<()> {
//!     let environment = Environment::builder().directory(".").variables(std::env::vars_os()).load()?;
//!     let context = Container::new().discovery(Discovery::All).environment(environment).start().await?;
//!     assert_eq!(context.get::<Pool>().await?.0, 4);
//!     context.close().await;
//!     Ok(())
//! }
//! ```

extern crate self as vesna_container;

mod advice;
mod attributes;
pub mod condition;
mod container;
mod context;
mod declared;
mod definition;
mod discovery;
mod edit;
mod events;
mod inject;
mod key;
mod lifecycle;
mod location;
mod plan;
mod scope;
mod settings;
#[doc(hidden)]
pub mod support;
mod unwind;

pub use anyhow::{Error, Result, anyhow, bail, ensure};
pub use async_trait::async_trait;
pub use vesna_config as config;
pub use vesna_config::{Environment, Failure, Fault, FaultKind};
pub use vesna_container_macros::{advice, bean, callbacks, component, configuration, properties};

pub use advice::{Advice, AdvisedMethod, SyncAdvice};
pub use attributes::Attributes;
pub use condition::Condition;
pub use container::Container;
pub use context::{Context, ScopeStore, carry, spawn, spawn_blocking};
pub use definition::{Bean, Callback, Completion, Component, Configuration, ConfigurationBlock, Constructor};
pub use definition::{Definition, EventCallback};
pub use discovery::{Discovery, Starter};
pub use edit::Definitions;
pub use events::{ContextClosed, ContextRefreshed, Delivery, Events};
pub use inject::{Arguments, Cardinality, Dependency, Inject, Lazy, Provider, Timing};
pub use key::Key;
pub use lifecycle::{BuiltBean, Lifecycle, PostProcessor, Runner};
pub use location::Location;
pub use plan::{BeanRef, ConfigurationRef, Plan, Status};
pub use scope::{BeanScope, OpenScope, Scope, TaskScope};
#[doc(hidden)]
pub use settings::Timeouts;
pub use unwind::{Panic, catch as catch_panic_sync, catch_panic};

/// A boxed future that can move between threads.
pub type BoxFuture<'a, T> = std::pin::Pin<Box<dyn Future<Output = T> + Send + 'a>>;

/// The names that most code uses.
pub mod prelude {
    pub use crate::condition::{
        all, any, bean, bean_named, enabled, expression, missing_bean, missing_bean_named, missing_starter, not,
        profile, property, resource, rust_version, single_candidate, starter,
    };
    pub use crate::{
        Bean, Component, Condition, Configuration, ConfigurationBlock, Container, Context, Discovery, Environment,
        Events, Fault, FaultKind, Lazy, Lifecycle, PostProcessor, Provider, Runner, advice, async_trait, bean,
        callbacks, component, configuration, properties,
    };
}
