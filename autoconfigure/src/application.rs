//! The builder of an application.

use crate::support::VESNA_MAIN;
use crate::{AutoConfiguration, Exclusion, Hook};
use std::any::Any;
use std::ffi::OsString;
use std::fmt;
use std::sync::Arc;
use vesna_container::config::{EnvironmentBuilder, Resources};
use vesna_container::support::guarded;
use vesna_container::{
    Bean, Configuration, Container, Definition, Definitions, Delivery, Discovery, Environment, Failure, Starter,
};

type Listener = Arc<dyn Fn(&dyn Any) + Send + Sync>;

/// Starts a program: loads its configuration, discovers its beans and its starters', plans, builds and runs.
///
/// [`run`](Application::run) is for `main`. [`start`](Application::start) gives the running application to the caller,
/// and [`plan`](Application::plan) builds nothing. Several applications can run side by side in one process.
#[derive(Clone)]
#[must_use = "an application does nothing until it is run"]
pub struct Application {
    pub(crate) environment: EnvironmentBuilder,
    pub(crate) arguments: Vec<OsString>,
    pub(crate) container: Container,
    pub(crate) auto_configurations: Vec<AutoConfiguration>,
    pub(crate) exclusions: Vec<String>,
    pub(crate) discovery: Discovery,
    pub(crate) hooks: Vec<Hook>,
    pub(crate) listeners: Listeners,
    pub(crate) takes_commands: bool,
    pub(crate) reads_options: bool,
    /// A command has an answer to print there.
    pub(crate) keeps_stdout_free: bool,
}

#[derive(Clone, Default)]
pub(crate) struct Listeners(Vec<Listener>);

/// The bean by which a function given to [`Application::on`] hears the context's events.
pub(crate) struct ApplicationListener(Listener);

impl Listeners {
    /// For events that no context is there to deliver.
    pub(crate) fn publish(&self, event: &dyn Any) -> Result<(), Failure> {
        guarded("A listener of the application", || {
            self.0.iter().for_each(|listener| listener(event));
            Ok(())
        })
    }
}

impl Default for Application {
    fn default() -> Self {
        Self::new()
    }
}

impl Application {
    /// An application that reads the process's arguments and environment, the working directory, and the `resources/`
    /// of the package with `#[vesna::main]`, and discovers everything that is linked.
    pub fn new() -> Self {
        let resources = VESNA_MAIN.first().map(|main| (main.resources)()).unwrap_or_default();
        Self::isolated()
            .arguments(std::env::args_os().skip(1))
            .sources(|sources| sources.variables(std::env::vars_os()).directory("."))
            .resources(resources)
    }

    /// An application that reads nothing of the process or the disk unless it is told to, as tests want.
    pub fn isolated() -> Self {
        Self {
            environment: Environment::builder(),
            arguments: Vec::new(),
            container: Container::new().discovery(Discovery::All),
            auto_configurations: Vec::new(),
            exclusions: Vec::new(),
            discovery: Discovery::All,
            hooks: Vec::new(),
            listeners: Listeners::default(),
            takes_commands: true,
            reads_options: true,
            keeps_stdout_free: false,
        }
    }

    /// Replaces the command line's arguments. The program's name is not one of them.
    pub fn arguments(mut self, arguments: impl IntoIterator<Item = impl Into<OsString>>) -> Self {
        self.arguments = arguments.into_iter().map(Into::into).collect();
        self
    }

    /// With `false`, [`run`](Application::run) leaves `--check`, `--help` and its other commands to the application.
    pub fn commands(mut self, enabled: bool) -> Self {
        self.takes_commands = enabled;
        self
    }

    /// With `false`, no argument sets a property, and the runners get them all.
    pub fn options(mut self, enabled: bool) -> Self {
        self.reads_options = enabled;
        self
    }

    /// Sets a property above every other source.
    pub fn property(self, key: impl Into<String>, value: impl Into<String>) -> Self {
        self.sources(|sources| sources.property(key.into(), value.into()))
    }

    /// Sets a property below every other source.
    pub fn default_property(self, key: impl Into<String>, value: impl Into<String>) -> Self {
        self.sources(|sources| sources.default_property(key.into(), value.into()))
    }

    /// Activates a profile, beside those that the configuration names.
    pub fn profile(self, name: impl Into<String>) -> Self {
        self.sources(|sources| sources.profile(name.into()))
    }

    /// Sets what `classpath:` reads. `vesna::resources!()` gives the calling package's.
    pub fn resources(self, resources: Resources) -> Self {
        self.sources(|sources| sources.resources(resources))
    }

    /// Changes where the configuration comes from in any other way.
    pub fn sources(mut self, change: impl FnOnce(EnvironmentBuilder) -> EnvironmentBuilder) -> Self {
        self.environment = change(self.environment);
        self
    }

    /// Limits the discovery of everything: components, configurations and auto-configurations.
    pub fn discovery(mut self, discovery: Discovery) -> Self {
        self.discovery = discovery.clone();
        self.component_discovery(discovery)
    }

    /// Limits the discovery of components and configurations, and leaves the starters alone, like Spring's component
    /// scan.
    pub fn component_discovery(self, discovery: Discovery) -> Self {
        self.container(|container| container.discovery(discovery))
    }

    /// Adds a bean by hand.
    pub fn register(self, bean: impl Into<Definition>) -> Self {
        self.container(|container| container.register(bean))
    }

    /// Adds a function that changes the definitions before they are planned, as [`Container::edit`] does.
    pub fn edit(self, editor: impl Fn(&mut Definitions<'_>) -> Result<(), Failure> + Send + Sync + 'static) -> Self {
        self.container(|container| container.edit(editor))
    }

    /// Adds a configuration by hand.
    pub fn configuration(self, configuration: Configuration) -> Self {
        self.container(|container| container.configuration(configuration))
    }

    /// Adds an auto-configuration by hand. It takes the place of a discovered one of the same name.
    pub fn auto_configuration(mut self, auto_configuration: AutoConfiguration) -> Self {
        self.auto_configurations.push(auto_configuration);
        self
    }

    /// Makes it the child of a running context, as [`Container::parent`] does. It loads a configuration of its own.
    pub fn parent(self, parent: vesna_container::Context) -> Self {
        self.container(|container| container.parent(parent))
    }

    /// Records by hand that a starter is linked.
    pub fn starter(self, starter: Starter) -> Self {
        self.container(|container| container.starter(starter))
    }

    /// Switches an auto-configuration off, in addition to those in `vesna.autoconfigure.exclude`.
    pub fn exclude(mut self, auto_configuration: impl Exclusion) -> Self {
        self.exclusions.push(auto_configuration.into_name());
        self
    }

    /// Adds a hook by hand.
    pub fn hook(mut self, hook: Hook) -> Self {
        self.hooks.push(hook);
        self
    }

    /// Calls a function for each event of a type, including those that come before any bean exists.
    #[track_caller]
    pub fn on<E: Send + Sync + 'static>(mut self, listener: impl Fn(&E) + Send + Sync + 'static) -> Self {
        let listener: Listener = Arc::new(move |event| event.downcast_ref().map_or((), &listener));
        self.listeners.0.push(Arc::clone(&listener));
        let bean = Bean::instance(Arc::new(ApplicationListener(listener)))
            .name(format!("application_listener_{}", self.listeners.0.len()))
            .listener(Delivery::Awaited, None, |bean: &ApplicationListener, event: &E| (bean.0)(event));
        self.register(bean)
    }

    fn container(mut self, change: impl FnOnce(Container) -> Container) -> Self {
        self.container = change(self.container);
        self
    }
}

impl fmt::Debug for Application {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Application").finish_non_exhaustive()
    }
}
