//! Turns decorators into wiring: one copy of the decorator for each bean that it wraps.
//!
//! Nothing is left for run time, and the graph shows what wraps what.

use super::index::rank;
use super::{BeanId, Model, Node, Status, Target};
use crate::{Cardinality, Dependency, Fault, FaultKind, Key};
use std::cmp::Reverse;
use vesna_config::Sorted;

impl Model {
    pub(super) fn decorate(&mut self) {
        let decorates = |bean| Some((bean, self.definition(bean).decorates.clone()?));
        let mut decorators: Vec<(BeanId, Key)> = self.planned().filter_map(decorates).collect();
        decorators.order_by_key(|(bean, _)| Reverse((rank(self.definition(*bean).order), *bean)));
        for (decorator, key) in decorators {
            self.graph[decorator].verdict.status = Status::Template;
            let definition = &self.graph[decorator].definition;
            if definition.dependencies.iter().filter(|dependency| is_inner(dependency, &key)).count() != 1 {
                self.faults.push(Fault::new(
                    FaultKind::Definition,
                    format!("Decorator {definition} has no single place for the `{key}` that it wraps."),
                    format!("Give it exactly one field or parameter of type `Arc<{key}>` without a qualifier."),
                ));
                continue;
            }
            if let Some(role) = definition.provides().skip(1).find(|provided| **provided != key) {
                self.faults.push(Fault::new(
                    FaultKind::Definition,
                    format!(
                        "Decorator {definition} is also a `{role}`, but is only ever used as the `{key}` that it wraps."
                    ),
                    format!("Move the `{role}` into a bean of its own, which the decorator can inject."),
                ));
            }
            for bean in self.catalog.providing(&key).to_vec() {
                if let Some(inner) = self
                    .target(bean, &key)
                    .filter(|_| self.definition(bean).decorates.is_none() && !self.definition(bean).is_inherited())
                {
                    self.wrap(decorator, inner, &key);
                }
            }
        }
    }

    fn wrap(&mut self, decorator: BeanId, inner: Target, key: &Key) {
        let wrapped = self.definition(inner.named);
        let mut definition = self.definition(decorator).clone();
        definition.name = format!("{}({})", definition.name, wrapped.name);
        definition.aliases.clear();
        definition.scope = wrapped.scope.clone();
        definition.lazy = wrapped.lazy;
        let Some(view) = definition.view_of(key) else { return };
        let name = definition.name.clone();
        let bean = self.graph.add_node(Node::new(definition, self.graph[decorator].group));
        self.graph[bean].rare_mut().wraps = Some(inner);
        self.catalog.call(bean, &name);
        self.index.decorated.insert((inner.named, key.clone()), Target { named: inner.named, bean, view });
    }
}

pub(super) fn is_inner(dependency: &Dependency, decorated: &Key) -> bool {
    let takes_one = matches!(dependency.shape(), Some((Cardinality::One, _)));
    takes_one && dependency.key() == decorated && dependency.qualifier().is_none()
}
