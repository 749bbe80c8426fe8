//! A plan as its users read it.

use super::{BeanId, Group, Node, Plan};
use crate::condition::Outcome;
use crate::{AdvisedMethod, Configuration, Definition, Dependency, Key};
use petgraph::Direction;
use std::fmt;
use vesna_config::distinct;

/// What planning made of a bean or a configuration.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// The bean exists, or the configuration applies.
    Planned,
    /// One of its own conditions does not hold.
    NotMatched,
    /// The configuration was switched off.
    Excluded,
    /// The configuration that holds, owns or imports it does not apply.
    OwnerOff,
    /// It is planned only when a bean needs it, as a starter's properties are, and none does.
    Unneeded,
    /// It is a decorator, of which the plan has a copy for each bean that it wraps.
    Template,
    /// It belongs to a parent context, and a bean of this one has its name.
    Hidden,
    /// A condition could not be decided, which is one of the plan's faults.
    Faulty,
}

impl Plan {
    /// The beans that exist, each after those that it needs.
    pub fn beans(&self) -> impl Iterator<Item = BeanRef<'_>> {
        self.0.order.iter().map(|bean| BeanRef::new(self, *bean))
    }

    /// Every definition, ruled out or not: the application's own by name, then those of each configuration.
    pub fn definitions(&self) -> impl Iterator<Item = BeanRef<'_>> {
        self.0.graph.node_indices().map(|bean| BeanRef::new(self, bean))
    }

    /// Every configuration, applied or not: the application's own by name, then the auto-configurations in order.
    pub fn configurations(&self) -> impl Iterator<Item = ConfigurationRef<'_>> {
        (0..self.0.groups.len()).map(|group| ConfigurationRef { plan: self, group })
    }

    /// The components that are linked and were never registered, each with the reason.
    pub fn unregistered(&self) -> impl Iterator<Item = (&Definition, &str)> {
        self.0.unregistered().iter().map(|(definition, reason)| (definition, *reason))
    }

    /// The beans that hear a type of event, in the order in which they do; one with two listeners comes twice.
    pub fn listeners(&self, event: &Key) -> impl Iterator<Item = BeanRef<'_>> + use<'_> {
        self.0.listeners.get(event).into_iter().flatten().map(|(bean, _)| BeanRef::new(self, *bean))
    }

    /// The bean with a name or alias.
    pub fn bean(&self, name: &str) -> Option<BeanRef<'_>> {
        self.0.named(name).map(|bean| BeanRef::new(self, bean))
    }

    /// The bean that an `Arc` of the key would be given, unless none or several fit.
    pub fn resolve(&self, key: &Key) -> Option<BeanRef<'_>> {
        self.0.index.one(key).map(|target| BeanRef::new(self, target.named))
    }

    /// Every bean that provides a key, in order. Unlike a `Vec`, it has those that are kept out of autowiring.
    pub fn providing(&self, key: &Key) -> impl Iterator<Item = BeanRef<'_>> + use<'_> {
        self.0.every(key).into_iter().map(|target| BeanRef::new(self, target.named))
    }

    /// The beans that a `Vec` of the key would be given, in that order.
    pub fn resolve_all(&self, key: &Key) -> impl Iterator<Item = BeanRef<'_>> + use<'_> {
        self.0.index.all(key).iter().map(|target| BeanRef::new(self, target.named))
    }
}

/// One definition in a [`Plan`], with what was decided about it. It displays as its name and place.
#[derive(Clone, Copy)]
pub struct BeanRef<'a> {
    plan: &'a Plan,
    pub(crate) id: BeanId,
}

impl<'a> BeanRef<'a> {
    pub(crate) fn new(plan: &'a Plan, id: BeanId) -> Self {
        Self { plan, id }
    }

    pub(crate) fn belongs_to(self, plan: &Plan) -> bool {
        std::ptr::eq(self.plan.model(), plan.model())
    }

    fn node(self) -> &'a Node {
        self.plan.node(self.id)
    }

    /// Its position in [`Plan::definitions`], which tells apart definitions of one name.
    pub fn index(self) -> usize {
        self.id.index()
    }

    /// The name.
    pub fn name(self) -> &'a str {
        &self.node().definition.name
    }

    /// The type, traits, scope, place, injection points and attributes.
    pub fn definition(self) -> &'a Definition {
        &self.node().definition
    }

    /// Whether it exists, and if not, which kind of thing ruled it out.
    pub fn status(self) -> Status {
        self.node().verdict.status
    }

    /// The bean that it wraps, if it is a decorator at work.
    pub fn wraps(self) -> Option<Self> {
        self.node().rare().wraps.map(|inner| Self::new(self.plan, inner.bean))
    }

    /// Whether it is a singleton that is built on first use.
    pub fn is_lazy(self) -> bool {
        let node = self.node();
        node.is_planned() && node.is_singleton() && !node.eager
    }

    /// A scope outside which it cannot be built: its own, or for a prototype that of a bean which it holds.
    pub fn needs_scope(self) -> Option<&'a str> {
        self.node().needs_scope()
    }

    /// Its methods that have advice, each with the advice.
    pub fn advised_by(self) -> impl Iterator<Item = (&'a AdvisedMethod, Self)> {
        let own = self.plan.model().advised.iter().filter(move |advised| advised.owners.contains(&self.id));
        own.map(move |advised| (&advised.method, Self::new(self.plan, advised.advice)))
    }

    /// The methods that it is the advice of.
    pub fn advises(self) -> impl Iterator<Item = &'a AdvisedMethod> {
        let wrapped = self.plan.model().advised.iter().filter(move |advised| advised.advice == self.id);
        wrapped.map(|advised| &advised.method)
    }

    /// What its own conditions found, up to the first that failed.
    pub fn outcomes(self) -> &'a [Outcome] {
        &self.node().verdict.outcomes
    }

    /// Why it does not exist. Further lines say why the beans that its conditions lacked do not.
    pub fn ruled_out_by(self) -> Option<String> {
        let model = self.plan.model();
        (!self.node().is_planned()).then(|| model.with_causes(model.why_not(self.id), Some(self.id)))
    }

    /// The configuration that holds or owns it.
    pub fn configuration(self) -> Option<ConfigurationRef<'a>> {
        self.node().group.map(|group| ConfigurationRef { plan: self.plan, group })
    }

    /// Each injection point with the beans that it is given.
    pub fn injections(self) -> impl Iterator<Item = (&'a Dependency, Vec<Self>)> {
        let node = self.node();
        node.definition.dependencies.iter().enumerate().map(move |(position, dependency)| {
            let targets = node.wires.get(position).into_iter().flat_map(|wire| wire.targets());
            (dependency, targets.map(|target| Self::new(self.plan, target.bean)).collect())
        })
    }

    /// The beans that it is given or names in `depends_on`.
    pub fn needs(self) -> Vec<Self> {
        self.neighbors(Direction::Outgoing)
    }

    /// The beans that are given it or name it in `depends_on`.
    pub fn needed_by(self) -> Vec<Self> {
        self.neighbors(Direction::Incoming)
    }

    fn neighbors(self, direction: Direction) -> Vec<Self> {
        let beans = distinct(self.plan.model().graph.neighbors_directed(self.id, direction));
        beans.into_iter().map(|bean| Self::new(self.plan, bean)).collect()
    }
}

impl fmt::Display for BeanRef<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self.definition(), f)
    }
}

impl fmt::Debug for BeanRef<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// One configuration in a [`Plan`], with what was decided about it.
#[derive(Clone, Copy)]
pub struct ConfigurationRef<'a> {
    plan: &'a Plan,
    group: usize,
}

impl<'a> ConfigurationRef<'a> {
    fn group(self) -> &'a Group {
        &self.plan.model().groups[self.group]
    }

    /// Its names and place.
    pub fn definition(self) -> &'a Configuration {
        &self.group().configuration
    }

    /// Whether it was registered as an auto-configuration.
    pub fn is_auto(self) -> bool {
        self.group().auto && self.group().importers.is_empty()
    }

    /// Whether it applies, and if not, which kind of thing ruled it out.
    pub fn status(self) -> Status {
        self.group().verdict.status
    }

    /// What its conditions found, up to the first that failed.
    pub fn outcomes(self) -> &'a [Outcome] {
        &self.group().verdict.outcomes
    }

    /// Why it does not apply, as words that follow its name: `did not match: …` or `is excluded by …`.
    pub fn ruled_out_by(self) -> Option<String> {
        (self.status() != Status::Planned)
            .then(|| self.plan.model().with_causes(self.plan.model().why_group_not(self.group), None))
    }

    /// The beans that it holds or owns, ruled out or not.
    pub fn beans(self) -> impl Iterator<Item = BeanRef<'a>> {
        self.group().members.iter().map(|bean| BeanRef::new(self.plan, *bean))
    }
}

/// Its kind, short name and place.
impl fmt::Display for ConfigurationRef<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.group().fmt(f)
    }
}

impl fmt::Debug for ConfigurationRef<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.definition().full_name())
    }
}
