//! The plan: which beans exist and how they are wired, settled before any of them is built.
//!
//! Each submodule is one pass over the same [`Model`]. Passes record faults and go on, so that one run finds them all.

mod advised;
mod collect;
mod decide;
mod decorate;
mod diagnose;
mod hints;
mod index;
mod inherit;
mod lifetimes;
mod names;
mod order;
mod reflect;
mod schema;
mod wire;

pub use reflect::{BeanRef, ConfigurationRef, Status};
pub(crate) use schema::described;

use crate::condition::Outcome;
use crate::definition::Instance;
use crate::settings::Settings;
use crate::{BeanScope, Configuration, Container, Definition, Environment, Failure, Fault, Key, Starter, Timing};
use index::{Catalog, Index};
use petgraph::graph::{DiGraph, NodeIndex};
use std::any::Any;
use std::fmt;
use std::sync::{Arc, OnceLock};
use vesna_config::FastMap;
use vesna_config::Schema;

/// Which beans exist and how they are wired. It is immutable and cheap to clone.
#[derive(Clone)]
pub struct Plan(Arc<Model>);

pub(crate) type BeanId = NodeIndex;

pub(crate) struct Model {
    pub(crate) environment: Environment,
    pub(crate) parent: Option<crate::Context>,
    pub(crate) schema: Schema,
    pub(crate) settings: Settings,
    pub(crate) starters: Vec<Starter>,
    /// Every definition, ruled out or not, in an order that registration cannot change. Edges lead to what is needed.
    pub(crate) graph: DiGraph<Node, Edge>,
    pub(crate) groups: Vec<Group>,
    pub(crate) catalog: Catalog,
    pub(crate) index: Index,
    /// The planned beans, each after what it needs.
    pub(crate) order: Vec<BeanId>,
    /// For each type of event, the beans that listen and which of their listeners it is.
    pub(crate) listeners: FastMap<Key, Vec<(BeanId, usize)>>,
    pub(crate) post_processors: Vec<Target>,
    pub(crate) advised: Vec<advised::Advised>,
    /// Only messages need them, so they are looked for on demand.
    unregistered: OnceLock<Vec<(Definition, &'static str)>>,
    /// Whether a `Lazy` or a `Provider` can make the order of destruction differ from that of creation.
    pub(crate) has_deferred_order: bool,
    pub(crate) faults: Vec<Fault>,
    pub(crate) warnings: Vec<String>,
}

pub(crate) struct Node {
    pub(crate) definition: Box<Definition>,
    /// The definition's own. In a large plan, the time goes into fetching definitions from memory.
    key: Key,
    pub(crate) group: Option<usize>,
    pub(crate) verdict: Verdict,
    /// One for each injection point.
    pub(crate) wires: Box<[Wire]>,
    /// What must exist before the constructor runs: the eager arguments in their order, then `depends_on`.
    pub(crate) prerequisites: Vec<BeanId>,
    rare: Option<Box<Rare>>,
    /// Advice, or something that advice needs. No edge tells who uses it, so it is destroyed last.
    pub(crate) serves_advice: bool,
    /// It is built at start-up.
    pub(crate) eager: bool,
    /// A post-processor or something that one needs: built first, and not processed itself.
    pub(crate) early: bool,
    /// Made of singletons alone by a plain function, with nothing to call before or after.
    pub(crate) is_plain: bool,
    /// All its prerequisites are built at start-up.
    pub(crate) needs_only_eager: bool,
}

/// What most nodes lack.
#[derive(Default)]
pub(crate) struct Rare {
    /// What a [`Factory::Bound`](crate::definition::Factory::Bound) gave.
    pub(crate) bound: Option<Instance>,
    /// The bean that serves its scope, if that is a named one.
    pub(crate) scope: Option<Target>,
    /// For a decorator at work, the bean that it wraps.
    pub(crate) wraps: Option<Target>,
    /// For a prototype, the scopes of the beans that it holds.
    pub(crate) captures: Vec<String>,
}

pub(crate) struct Group {
    /// Its beans have moved into the graph.
    pub(crate) configuration: Configuration,
    pub(crate) auto: bool,
    /// Empty if it is registered in its own right.
    pub(crate) importers: Vec<usize>,
    pub(crate) members: Vec<BeanId>,
    pub(crate) verdict: Verdict,
}

pub(crate) struct Verdict {
    pub(crate) status: Status,
    pub(crate) outcomes: Vec<Outcome>,
}

pub(crate) struct Edge {
    dependency: Option<u32>,
    pub(crate) timing: Timing,
    /// It lies on a cycle, so it cannot have a say in any order.
    pub(crate) closes_cycle: bool,
}

/// A resolved injection point.
pub(crate) enum Wire {
    One(Target),
    Beans(Vec<Target>),
    Value(Arc<dyn Any + Send + Sync>),
    /// Something built in, or something with a fault.
    Nothing,
}

/// A bean as one of the types that it provides.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Target {
    /// The bean that was asked for.
    pub(crate) named: BeanId,
    /// The bean that is given: the same, or its outermost decorator.
    pub(crate) bean: BeanId,
    pub(crate) view: usize,
}

impl Edge {
    fn new(dependency: Option<usize>, timing: Timing) -> Self {
        Self { dependency: dependency.map(|position| position as u32), timing, closes_cycle: false }
    }

    /// The injection point, or `None` for `depends_on`.
    fn dependency(&self) -> Option<usize> {
        self.dependency.map(|position| position as usize)
    }
}

impl Wire {
    #[inline]
    pub(crate) fn targets(&self) -> &[Target] {
        match self {
            Self::One(target) => std::slice::from_ref(target),
            Self::Beans(targets) => targets,
            _ => &[],
        }
    }
}

impl Verdict {
    fn of(status: Status) -> Self {
        Self { status, outcomes: Vec::new() }
    }
}

impl Node {
    fn new(definition: impl Into<Box<Definition>>, group: Option<usize>) -> Self {
        let definition = definition.into();
        Self {
            key: definition.key().clone(),
            definition,
            group,
            verdict: Verdict::of(Status::Planned),
            wires: Box::default(),
            prerequisites: Vec::new(),
            rare: None,
            serves_advice: false,
            eager: false,
            early: false,
            is_plain: false,
            needs_only_eager: false,
        }
    }

    #[inline]
    pub(crate) fn rare(&self) -> &Rare {
        static NONE: Rare = Rare { bound: None, scope: None, wraps: None, captures: Vec::new() };
        self.rare.as_deref().unwrap_or(&NONE)
    }

    fn rare_mut(&mut self) -> &mut Rare {
        self.rare.get_or_insert_default()
    }

    pub(crate) fn is_planned(&self) -> bool {
        self.verdict.status == Status::Planned
    }

    /// A scope outside which it cannot be built.
    pub(crate) fn needs_scope(&self) -> Option<&str> {
        match &self.definition.scope {
            BeanScope::Named(name) => Some(name),
            _ => self.rare().captures.first().map(String::as_str),
        }
    }

    /// A singleton that this context builds and keeps.
    pub(crate) fn is_singleton(&self) -> bool {
        matches!(self.definition.scope, BeanScope::Singleton) && self.definition.inherited.is_none()
    }
}

impl Model {
    fn planned(&self) -> impl Iterator<Item = BeanId> {
        self.graph.node_indices().filter(|bean| self.graph[*bean].is_planned())
    }

    pub(crate) fn definition(&self, bean: BeanId) -> &Definition {
        &self.graph[bean].definition
    }
}

impl Plan {
    pub(crate) fn new(mut container: Container, warnings: Vec<String>) -> Self {
        let mut faults = Vec::new();
        let parent = container.parent.take();
        let environment =
            container.environment.take().or_else(|| Some(parent.as_ref()?.environment().clone())).unwrap_or_default();
        let mut model = Model {
            settings: Settings::read(&environment, &mut faults),
            environment,
            parent,
            schema: Schema::default(),
            starters: container.starters.clone(),
            graph: DiGraph::new(),
            groups: Vec::new(),
            catalog: Catalog::default(),
            index: Index::default(),
            order: Vec::new(),
            listeners: FastMap::default(),
            post_processors: Vec::new(),
            advised: Vec::new(),
            unregistered: OnceLock::new(),
            has_deferred_order: false,
            faults,
            warnings,
        };
        model.collect(&mut container);
        model.describe();
        model.decide();
        model.hide_inherited();
        model.check_names();
        model.decorate();
        model.build_index();
        model.wire();
        model.environment.conceal_unread(&model.schema);
        model.check_lifetimes();
        model.sort();
        model.find_advice(&container);
        Self(Arc::new(model))
    }

    /// Whether the plan can be started.
    ///
    /// # Errors
    /// Every fault that planning found.
    pub fn check(&self) -> Result<(), Failure> {
        self.0.environment.check_exposure(&self.0.schema)?;
        Failure::check(self.0.faults.iter().cloned())
    }

    /// What looks like a mistake, but does not stop start-up.
    pub fn warnings(&self) -> &[String] {
        &self.0.warnings
    }

    /// The configuration.
    pub fn environment(&self) -> &Environment {
        &self.0.environment
    }

    /// The keys that the definitions read, whether they are ruled out or not, and Vesna's own.
    pub fn schema(&self) -> &Schema {
        &self.0.schema
    }

    /// The linked starters, by name.
    pub fn starters(&self) -> &[Starter] {
        &self.0.starters
    }

    #[inline]
    pub(crate) fn model(&self) -> &Model {
        &self.0
    }

    #[inline]
    pub(crate) fn node(&self, bean: BeanId) -> &Node {
        &self.0.graph[bean]
    }
}

impl fmt::Debug for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.beans()).finish()
    }
}
