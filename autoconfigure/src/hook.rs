//! Code that runs before any bean exists.

use vesna_container::config::EnvironmentBuilder;
use vesna_container::{Attributes, Configuration, Container, Definitions, Environment, Failure, Plan};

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
    Definitions(fn(&mut Contributions<'_>) -> Result<(), Failure>),
    /// Changes the definitions before they are planned.
    Editor(fn(&mut Definitions<'_>) -> Result<(), Failure>),
    /// Checks the plan, as the web starter does for routes. The plan may have other faults already.
    Validator(fn(&Plan) -> Result<(), Failure>),
}

/// What a [`Hook::Definitions`] adds to.
pub struct Contributions<'a> {
    pub(crate) environment: &'a Environment,
    pub(crate) container: Container,
    pub(crate) memory: &'a mut Attributes,
    pub(crate) warnings: &'a mut Vec<String>,
}

impl<'a> Contributions<'a> {
    /// The configuration.
    pub fn environment(&self) -> &'a Environment {
        self.environment
    }

    /// Adds a configuration of the application's own.
    pub fn add(&mut self, configuration: Configuration) {
        self.container = std::mem::take(&mut self.container).configuration(configuration);
    }

    /// Adds a warning, which is given once the plan is made: until then, what it quotes may yet turn out to be secret.
    pub fn warn(&mut self, warning: impl Into<String>) {
        self.warnings.push(warning.into());
    }

    /// The plan that the definitions so far would give. It may have faults that later ones mend.
    pub fn preview(&self) -> Plan {
        self.container.clone().plan()
    }

    /// Values that last when a fault of the kind [`Skipped`](vesna_container::FaultKind::Skipped) makes start-up begin
    /// again. Whoever gives that fault notes here what to leave out.
    #[doc(hidden)]
    pub fn memory(&mut self) -> &mut Attributes {
        self.memory
    }
}

impl std::fmt::Debug for Contributions<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Contributions").finish_non_exhaustive()
    }
}
