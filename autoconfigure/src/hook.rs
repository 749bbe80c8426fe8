//! Code that runs before any bean exists.

use vesna_container::config::EnvironmentBuilder;
use vesna_container::{Configuration, Definitions, Environment, Failure, Plan};

/// A function that takes part in start-up before any bean exists. `#[hook]` registers one at link time.
///
/// Hooks of one kind run in the order of their module paths, and then those that were added by hand. Those that change
/// something follow the application's [discovery](crate::Application::discovery); the two that only look always run.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Hook {
    /// Adds configuration sources or import schemes.
    Sources(fn(EnvironmentBuilder) -> Result<EnvironmentBuilder, Failure>),
    /// Reads the loaded configuration, as logging does.
    Environment(fn(&Environment) -> Result<(), Failure>),
    /// Contributes definitions that only exist at run time. They rank as the application's own.
    Definitions(fn(&Environment) -> Result<Vec<Configuration>, Failure>),
    /// Changes the definitions before they are planned.
    Editor(fn(&mut Definitions<'_>) -> Result<(), Failure>),
    /// Checks the plan, as the web starter does for routes. The plan may have other faults already.
    Validator(fn(&Plan) -> Result<(), Failure>),
}
