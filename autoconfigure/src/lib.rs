//! Auto-configuration, the condition report and the start-up sequence of a Vesna application.
//!
//! An [`Application`] loads the configuration, discovers the linked [`AutoConfiguration`]s, sorts them, leaves out the
//! excluded ones, and hands the result to the container to plan and start. Applications use it through `vesna`.

mod application;
mod auto_configuration;
mod command;
pub mod condition;
mod events;
mod exclude;
mod hook;
mod keys;
mod prepare;
mod report;
mod run;
mod signals;
mod sort;
#[doc(hidden)]
pub mod support;

pub use application::Application;
pub use auto_configuration::{AutoConfiguration, AutoConfigurationBlock};
pub use command::{Explanation, Graph, GraphFormat};
pub use events::{ApplicationFailed, ApplicationPrepared, ApplicationReady, ApplicationStarted, ApplicationStarting};
pub use events::{ContextInitialized, EnvironmentPrepared, Liveness, Readiness};
pub use exclude::Exclusion;
pub use hook::{Contributions, Hook};
pub use report::ConditionReport;
pub use run::{Exit, Running, main_package};
pub use vesna_autoconfigure_macros::{auto_configuration, hook, link_dependencies, starter};
