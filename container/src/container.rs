//! The registry that definitions are collected in.

use crate::discovery::{Entry, VESNA_ENTRIES};
use crate::edit::{Definitions, Editor};
use crate::{Configuration, Context, Definition, Discovery, Environment, Failure, Key, Location, Plan, Starter};
use std::collections::HashSet;
use vesna_config::FastMap;
use vesna_config::{Sorted, distinct};

/// Collects definitions, and turns them into a [`Plan`].
///
/// The order of registration never matters, except among auto-configurations.
///
/// ```
/// use std::sync::Arc;
/// use vesna_container::prelude::*;
///
/// #[component]
/// struct Ledger;
///
/// #[component]
/// struct Till {
///     ledger: Arc<Ledger>,
/// }
///
/// # #[tokio::main] async fn main() -> vesna_container::Result<()> {
/// let context = Container::new().register(Ledger::bean()).register(Till::bean()).start().await?;
/// let till = context.get::<Till>().await?;
/// assert!(Arc::ptr_eq(&till.ledger, &context.get::<Ledger>().await?));
/// context.close().await;
/// # Ok(()) }
/// ```
#[derive(Clone)]
#[must_use]
pub struct Container {
    pub(crate) environment: Option<Environment>,
    pub(crate) parent: Option<Context>,
    pub(crate) editors: Vec<Editor>,
    #[expect(clippy::vec_box, reason = "planning sorts and moves them, and each is large")]
    pub(crate) beans: Vec<Box<Definition>>,
    pub(crate) configurations: Vec<Configuration>,
    pub(crate) auto_configurations: Vec<Configuration>,
    pub(crate) starters: Vec<Starter>,
    pub(crate) discovery: Discovery,
}

impl Default for Container {
    fn default() -> Self {
        Self::new()
    }
}

impl Container {
    /// An empty container, with no configuration and discovery off.
    pub fn new() -> Self {
        Self {
            environment: None,
            parent: None,
            editors: Vec::new(),
            beans: Vec::new(),
            configurations: Vec::new(),
            auto_configurations: Vec::new(),
            starters: Vec::new(),
            discovery: Discovery::Off,
        }
    }

    /// Sets the configuration that conditions, properties and values read.
    pub fn environment(mut self, environment: Environment) -> Self {
        self.environment = Some(environment);
        self
    }

    /// Sets which `#[component]` and `#[configuration]` items are taken. One that is also registered by hand is taken
    /// once, as it was registered.
    pub fn discovery(mut self, discovery: Discovery) -> Self {
        self.discovery = discovery;
        self
    }

    /// Adds a bean.
    pub fn register(mut self, bean: impl Into<Definition>) -> Self {
        self.beans.push(Box::new(bean.into()));
        self
    }

    /// Adds a configuration of the application's own.
    pub fn configuration(mut self, configuration: Configuration) -> Self {
        self.configurations.push(configuration);
        self
    }

    /// Adds a configuration that ranks below the application's beans, and below those added like this before it.
    pub fn auto_configuration(mut self, configuration: Configuration) -> Self {
        self.auto_configurations.push(configuration);
        self
    }

    /// Adds a function that changes the definitions before they are planned. Editors run in the order of these calls,
    /// after `vesna.beans` has been applied.
    pub fn edit(
        mut self,
        editor: impl Fn(&mut Definitions<'_>) -> Result<(), Failure> + Send + Sync + 'static,
    ) -> Self {
        self.editors.push(std::sync::Arc::new(editor));
        self
    }

    /// Lets injection, conditions and look-ups see the beans of another context, behind this one's own. Events go on to
    /// its listeners, and its configuration is used unless another is set. Close the child first.
    pub fn parent(mut self, parent: Context) -> Self {
        self.parent = Some(parent);
        self
    }

    /// Records that a starter is linked.
    pub fn starter(mut self, starter: Starter) -> Self {
        self.starters.push(starter);
        self
    }

    /// Decides the conditions, binds the properties and resolves every injection point. No constructor runs.
    ///
    /// A plan with faults can still be read; [`Plan::check`] gives them.
    pub fn plan(mut self) -> Plan {
        self.starters.order();
        self.starters.dedup();
        let warnings = self.discover();
        Plan::new(self, warnings)
    }

    /// Plans and starts.
    ///
    /// # Errors
    /// As [`Plan::start`].
    pub async fn start(self) -> Result<Context, Failure> {
        self.plan().start().await
    }

    fn discover(&mut self) -> Vec<String> {
        let identity = |bean: &Definition| (bean.key().clone(), bean.location.clone());
        let mut by_hand = HashSet::new();
        let mut note = |bean: &Definition| {
            if !bean.location.module().is_empty() {
                by_hand.insert(identity(bean));
            }
        };
        self.beans.iter().for_each(|bean| note(bean));
        for listed in self.configurations.iter().chain(&self.auto_configurations) {
            listed.beans.iter().for_each(&mut note);
        }
        let mut found = Vec::new();
        let mut places = Vec::new();
        for entry in VESNA_ENTRIES {
            match entry {
                Entry::Component(define) => {
                    let bean = define();
                    places.push(bean.location.clone());
                    // An owned component goes wherever its owner goes.
                    found.extend((bean.owner.is_some() || self.discovery.covers(&bean.location)).then_some(bean));
                }
                Entry::Properties(define) => {
                    let mut bean = define();
                    bean.on_demand = !self.is_own(&bean.location);
                    places.push(bean.location.clone());
                    let inherited =
                        self.parent.as_ref().is_some_and(|parent| parent.plan().resolve(bean.key()).is_some());
                    found.extend((!inherited || self.environment.is_some()).then_some(bean));
                }
                Entry::Configuration(define) => {
                    let configuration = define();
                    places.push(configuration.location.clone());
                    self.configurations.extend(self.discovery.covers(&configuration.location).then_some(configuration));
                }
                _ => {}
            }
        }
        found.retain(|bean| !by_hand.contains(&identity(bean)));
        self.beans.extend(found.into_iter().map(Box::new));
        self.empty_modules(&places)
    }

    /// Whether a place is in the application's own code, as far as that is discovered.
    pub(crate) fn is_own(&self, location: &Location) -> bool {
        self.discovery.covers(location) && !self.starters.iter().any(|starter| starter.is_named(location.package()))
    }

    /// A misspelt path would otherwise leave beans out in silence.
    fn empty_modules(&self, places: &[Location]) -> Vec<String> {
        let Discovery::Modules(paths) = &self.discovery else { return Vec::new() };
        let places: Vec<_> = places.iter().chain(self.auto_configurations.iter().map(|auto| &auto.location)).collect();
        let modules = distinct(places.iter().map(|place| place.module()));
        let empty = paths.iter().filter(|path| !places.iter().any(|place| place.is_within(path)));
        empty
            .map(|path| {
                let nearest = vesna_config::nearest(path, modules.iter().copied());
                let hint = nearest.map_or_else(
                    || "A path starts with the name of its crate.".to_owned(),
                    |nearest| format!("Did you mean `{nearest}`?"),
                );
                format!("Discovery is limited to `{path}`, where nothing is declared. {hint}")
            })
            .collect()
    }
}

/// What `#[callbacks]`, `#[routes]` and the like add to beans, by type.
pub(crate) struct Extensions(FastMap<Key, Vec<Extension>>);

struct Extension {
    apply: fn(Definition) -> Definition,
    attribute: &'static str,
    location: &'static Location,
}

impl Extensions {
    pub(crate) fn linked() -> Self {
        let mut by_type = FastMap::<Key, Vec<Extension>>::default();
        for entry in VESNA_ENTRIES {
            if let Entry::Extension { of, apply, attribute, location } = entry {
                by_type.entry(of()).or_default().push(Extension { apply: *apply, attribute, location });
            }
        }
        by_type.values_mut().for_each(|extensions| extensions.order_by_key(|extension| extension.location));
        Self(by_type)
    }

    pub(crate) fn apply(&self, bean: impl Into<Box<Definition>>) -> Box<Definition> {
        let mut bean = bean.into();
        let extensions = self.0.get(bean.key()).filter(|_| !bean.extended);
        bean.extended = true;
        for extension in extensions.into_iter().flatten() {
            *bean = (extension.apply)(*bean);
        }
        bean
    }

    /// Warnings for impl blocks whose type nothing defines as a bean, which is usually a forgotten `#[component]`.
    pub(crate) fn orphans(&self, container: &Container, is_defined: impl Fn(&Key) -> bool) -> Vec<String> {
        let is_template = |key: &Key| {
            VESNA_ENTRIES.iter().any(|entry| matches!(entry, Entry::Template(define) if define().key() == key))
        };
        let mut warnings = Vec::new();
        for (key, extensions) in self.0.iter().filter(|(key, _)| !is_defined(key) && !is_template(key)) {
            for Extension { attribute, location, .. } in extensions {
                if container.is_own(location) {
                    warnings.push(format!(
                        "The `#[{attribute}]` block at {location} has no effect, because no bean has the type `{key}`. \
                         Put `#[component]` on the type, or return it as itself from a `#[bean]` function."
                    ));
                }
            }
        }
        warnings.order();
        warnings
    }
}
