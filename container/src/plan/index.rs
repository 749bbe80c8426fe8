//! Finds beans by key and by name.

use super::{BeanId, Model, Target};
use crate::Key;
use crate::condition::Query;
use crate::definition::pick;
use std::any::TypeId;
use vesna_config::FastMap;
use vesna_config::Sorted;

/// Every definition, whether it is planned or not.
#[derive(Default)]
pub(crate) struct Catalog {
    by_key: FastMap<Key, Vec<BeanId>>,
    /// By name, alias and label.
    by_word: FastMap<Box<str>, Called>,
    /// Whether any word stands for several.
    pub(super) has_shared_word: bool,
}

/// Nearly every word is one bean's.
enum Called {
    One(BeanId),
    Several(Vec<BeanId>),
}

impl Catalog {
    pub(crate) fn providing(&self, key: &Key) -> &[BeanId] {
        self.by_key.get(key).map_or(&[], Vec::as_slice)
    }

    pub(crate) fn called(&self, word: &str) -> &[BeanId] {
        match self.by_word.get(word) {
            None => &[],
            Some(Called::One(bean)) => std::slice::from_ref(bean),
            Some(Called::Several(beans)) => beans,
        }
    }

    pub(super) fn call(&mut self, bean: BeanId, word: &str) {
        let called = self.by_word.entry(word.into()).or_insert(Called::One(bean));
        match called {
            Called::One(first) if *first != bean => {
                (*called, self.has_shared_word) = (Called::Several(vec![*first, bean]), true);
            }
            Called::Several(beans) if beans.last() != Some(&bean) => beans.push(bean),
            _ => {}
        }
    }
}

/// The planned beans that injection by type sees.
#[derive(Default)]
pub(crate) struct Index {
    by_key: FastMap<Key, Candidates>,
    /// The outermost decorator of a bean, for each key under which it is decorated.
    pub(super) decorated: FastMap<(BeanId, Key), Target>,
}

struct Candidates {
    all: Vec<Target>,
    one: Option<Target>,
}

impl Index {
    #[inline]
    pub(crate) fn one(&self, key: &Key) -> Option<Target> {
        self.by_key.get(key)?.one
    }

    /// Each type that has a single bean.
    pub(crate) fn ones(&self) -> impl Iterator<Item = (TypeId, Target)> {
        self.by_key.iter().filter_map(|(key, candidates)| key.type_id().zip(candidates.one))
    }

    pub(crate) fn all(&self, key: &Key) -> &[Target] {
        self.by_key.get(key).map_or(&[], |candidates| &candidates.all)
    }
}

impl Model {
    pub(super) fn build_catalog(&mut self) {
        self.catalog.by_word.reserve(self.graph.node_count());
        for bean in self.graph.node_indices() {
            let definition = &self.graph[bean].definition;
            for key in definition.provides() {
                self.catalog.by_key.entry(key.clone()).or_default().push(bean);
            }
            for word in definition.names().chain(definition.qualifiers.iter().map(String::as_str)) {
                self.catalog.call(bean, word);
            }
        }
    }

    pub(super) fn build_index(&mut self) {
        let by_key = self.catalog.by_key.iter().map(|(key, beans)| {
            let all = self.targets(beans.iter().copied().filter(|bean| self.definition(*bean).is_candidate()), key);
            (key.clone(), Candidates { one: self.pick(&all), all })
        });
        self.index.by_key = by_key.collect();
    }

    /// The definitions, planned or not, that could answer a condition's question.
    pub(super) fn answers(&self, query: &Query) -> impl Iterator<Item = BeanId> {
        let beans = match query {
            Query::Key(key) => self.catalog.providing(key),
            Query::Name(name) => self.catalog.called(name),
        };
        beans.iter().copied().filter(move |bean| match query {
            Query::Key(_) => self.definition(*bean).is_candidate() && !self.definition(*bean).is_spare,
            Query::Name(name) => self.definition(*bean).names().any(|own| own == name),
        })
    }

    /// The planned bean with a name or alias.
    pub(crate) fn named(&self, name: &str) -> Option<BeanId> {
        self.answers(&Query::Name(name.to_owned())).find(|bean| self.graph[*bean].is_planned())
    }

    /// The planned beans that have a name, alias or label and provide a key, in order.
    pub(crate) fn qualified(&self, key: &Key, qualifier: &str) -> Vec<Target> {
        self.targets(self.catalog.called(qualifier).iter().copied(), key)
    }

    /// The planned beans that provide a key, in order, those that are kept out of autowiring too.
    pub(crate) fn every(&self, key: &Key) -> Vec<Target> {
        self.targets(self.catalog.providing(key).iter().copied(), key)
    }

    pub(crate) fn pick(&self, candidates: &[Target]) -> Option<Target> {
        if let [only] = candidates { Some(*only) } else { pick(candidates, |target| self.definition(target.named)) }
    }

    pub(crate) fn target(&self, bean: BeanId, key: &Key) -> Option<Target> {
        let node = Some(&self.graph[bean]).filter(|node| node.is_planned())?;
        let view = if node.key == *key { 0 } else { node.definition.view_of(key)? };
        let decorated = self.index.decorated.get(&(bean, key.clone()));
        Some(decorated.copied().unwrap_or(Target { named: bean, bean, view }))
    }

    fn targets(&self, beans: impl Iterator<Item = BeanId>, key: &Key) -> Vec<Target> {
        let mut targets: Vec<_> = beans.filter_map(|bean| self.target(bean, key)).collect();
        targets.order_by_key(|target| (rank(self.definition(target.named).order), target.named));
        targets
    }
}

/// Sorts beans without an order after those that have one.
pub(super) fn rank(order: Option<i32>) -> i64 {
    order.map_or(i64::MAX, i64::from)
}
