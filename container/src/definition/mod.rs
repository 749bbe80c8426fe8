//! Definitions: everything about a bean that is known before it exists.

mod bean;
mod callback;
mod configuration;
mod constructor;
mod view;

pub use bean::{Bean, Component};
pub use callback::{Callback, Completion, EventCallback};
pub use configuration::{Configuration, ConfigurationBlock};
pub use constructor::Constructor;

pub(crate) use callback::{ErasedCallback, Event, Listener};
pub(crate) use view::{Instance, View, WeakInstance, WeakView};

use crate::inject::Arguments;
use crate::{Attributes, BeanScope, BoxFuture, Condition, Dependency, Environment, Failure, Key, Location, Result};
use std::any::Any;
use std::fmt;
use std::sync::Arc;

/// The description of one bean, with its type erased. [`Bean`] builds one.
///
/// Definitions are plain owned data, so they can be made at run time, cloned, and edited before planning.
#[derive(Clone)]
pub struct Definition {
    /// The name, which is unique among the beans that exist.
    pub name: String,
    /// Further names.
    pub aliases: Vec<String>,
    /// Labels that an injection point can ask for. Unlike a name, a label can be shared.
    pub qualifiers: Vec<String>,
    /// How long an instance lives.
    pub scope: BeanScope,
    /// Whether it wins over the other beans of its types.
    pub primary: bool,
    /// Whether it loses to the other beans of its types.
    pub fallback: bool,
    /// Its place in a list of beans: lower comes first, and `None` last.
    pub order: Option<i32>,
    /// Whether a singleton is built on first use. `None` follows `vesna.main.lazy-initialization`.
    pub lazy: Option<bool>,
    /// Whether it is found by type. If not, only an injection point with a qualifier reaches it.
    pub autowire: bool,
    /// Whether it leaves the plan unless a planned bean needs it, as an injection, a scope or advice.
    pub on_demand: bool,
    /// The names of beans that are built before it, and destroyed after it, without being injected.
    pub depends_on: Vec<String>,
    /// What must hold for the bean to exist.
    pub conditions: Vec<Arc<dyn Condition>>,
    /// The short or full name of the configuration that it comes and goes with.
    pub owner: Option<String>,
    /// Where it was declared.
    pub location: Location,
    /// Further facts, for starters to read.
    pub attributes: Attributes,
    /// The bean's own type comes first.
    pub(crate) views: Vec<View>,
    pub(crate) dependencies: Vec<Dependency>,
    pub(crate) factory: Factory,
    /// See [`rare`](Self::rare).
    rare: Option<Box<Rare>>,
    pub(crate) decorates: Option<Key>,
    /// Its stop and its destroy callbacks keep their own deadlines.
    pub(crate) self_timed: bool,
    /// Nobody chose the name, so it may be qualified to avoid a clash.
    pub(crate) named_after_type: bool,
    /// Its type's impl blocks have been applied.
    pub(crate) extended: bool,
    pub(crate) inherited: Option<Inherited>,
    /// A further instance that the configuration added, for which no default must step aside.
    pub(crate) is_spare: bool,
}

/// What most definitions lack. In a large plan, the time goes into fetching definitions from memory.
#[derive(Clone, Default)]
pub(crate) struct Rare {
    pub(crate) init: Vec<ErasedCallback>,
    pub(crate) destroy: Vec<ErasedCallback>,
    pub(crate) listeners: Vec<Listener>,
    pub(crate) defines_scope: Option<ScopeDefinition>,
    /// The prefix that a [`Factory::Bound`] is given.
    pub(crate) prefix: Option<String>,
    /// The keys under that prefix.
    pub(crate) shape: Option<vesna_config::Shape>,
    /// The key that declares or changes it, which every message about it must name.
    pub(crate) configured: Option<String>,
}

static NONE: Rare = Rare {
    init: Vec::new(),
    destroy: Vec::new(),
    listeners: Vec::new(),
    defines_scope: None,
    prefix: None,
    shape: None,
    configured: None,
};

/// Puts the bean into the second argument if that is an `Option<Arc<T>>` of its own type, and else returns it erased.
type Construct = Arc<dyn Fn(&mut Arguments<'_>, &mut dyn Any) -> Result<Option<Instance>> + Send + Sync>;
type Begin = Arc<dyn Fn(&mut Arguments<'_>) -> Result<BoxFuture<'static, Result<Instance>>> + Send + Sync>;
type Bind = Arc<dyn Fn(&Environment, &str) -> Result<Instance, Failure> + Send + Sync>;

#[derive(Clone)]
pub(crate) enum Factory {
    Sync(Construct),
    Async(Begin),
    /// Runs while planning, so that bad values are reported with every other fault.
    Bound(Bind),
}

/// A stand-in for a bean of the parent context.
#[derive(Clone, Copy)]
pub(crate) struct Inherited {
    pub(crate) bean: crate::plan::BeanId,
    /// How many contexts up it is defined.
    pub(crate) distance: u32,
}

#[derive(Clone)]
pub(crate) struct ScopeDefinition {
    pub(crate) name: String,
    pub(crate) inside: Vec<String>,
}

impl Definition {
    /// The bean's own type.
    pub fn key(&self) -> &Key {
        self.views[0].key()
    }

    /// Every key that the bean can be injected as, its own type first.
    pub fn provides(&self) -> impl Iterator<Item = &Key> {
        self.views.iter().map(View::key)
    }

    /// The injection points.
    pub fn dependencies(&self) -> &[Dependency] {
        &self.dependencies
    }

    /// The trait whose beans it wraps, if it is a decorator.
    pub fn decorates(&self) -> Option<&Key> {
        self.decorates.as_ref()
    }

    /// The scope that it serves, if it is a [`Scope`](crate::Scope).
    pub fn defines_scope(&self) -> Option<&str> {
        self.rare().defines_scope.as_ref().map(|scope| scope.name.as_str())
    }

    /// The prefix of its properties, if it is bound from them.
    pub fn prefix(&self) -> Option<&str> {
        self.rare().prefix.as_deref()
    }

    /// The events that it listens for.
    pub fn listens_for(&self) -> impl Iterator<Item = &Key> {
        self.rare().listeners.iter().map(|listener| &listener.event)
    }

    /// Whether it belongs to a parent context.
    pub fn is_inherited(&self) -> bool {
        self.inherited.is_some()
    }

    pub(crate) fn rare(&self) -> &Rare {
        self.rare.as_deref().unwrap_or(&NONE)
    }

    pub(crate) fn rare_mut(&mut self) -> &mut Rare {
        self.rare.get_or_insert_default()
    }

    pub(crate) fn distance(&self) -> u32 {
        self.inherited.map_or(0, |inherited| inherited.distance)
    }

    pub(crate) fn view_of(&self, key: &Key) -> Option<usize> {
        self.provides().position(|provided| provided == key)
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        std::iter::once(&self.name).chain(&self.aliases).map(String::as_str)
    }

    /// Whether look-ups and conditions by type see it.
    pub(crate) fn is_candidate(&self) -> bool {
        self.autowire && self.decorates.is_none()
    }
}

/// The name and the place, as messages give them.
impl fmt::Display for Definition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.rare().configured {
            Some(configured) => write!(f, "`{}` ({}, {configured})", self.name, self.location),
            None => write!(f, "`{}` ({})", self.name, self.location),
        }
    }
}

impl fmt::Debug for Definition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Definition")
            .field("name", &self.name)
            .field("provides", &self.provides().collect::<Vec<_>>())
            .field("scope", &self.scope)
            .field("location", &format_args!("{}", self.location))
            .finish_non_exhaustive()
    }
}

/// The one that injection picks, among those of the nearest context: the only one, else the only primary, else the only
/// one that is no fallback.
pub(crate) fn pick<'a, T: Copy>(candidates: &[T], definition: impl Fn(T) -> &'a Definition) -> Option<T> {
    let rank = |candidate: &T| {
        let definition = definition(*candidate);
        (definition.distance(), !definition.primary, definition.fallback && !definition.primary)
    };
    let best = candidates.iter().map(rank).min()?;
    let mut best = candidates.iter().filter(|candidate| rank(candidate) == best);
    best.next().copied().filter(|_| best.next().is_none())
}
