//! Finds the advice of each advised method, and the beans whose method it is.

use super::{BeanId, Model};
use crate::discovery::{Entry, VESNA_ENTRIES};
use crate::{AdvisedMethod, Container, Fault};
use vesna_config::Sorted;

/// No edge of the graph stands for it: advice is looked up on each call, so it orders nothing and closes no cycle.
pub(crate) struct Advised {
    pub(crate) method: AdvisedMethod,
    pub(crate) advice: BeanId,
    pub(crate) owners: Vec<BeanId>,
}

impl Model {
    pub(super) fn find_advice(&mut self, container: &Container) {
        let advised = VESNA_ENTRIES.iter().filter_map(|entry| match entry {
            Entry::Advised { by, optional, method } => Some((method(), by(), *optional)),
            _ => None,
        });
        let mut advised: Vec<_> = advised.collect();
        advised.order_by_key(|(method, by, _)| (method.location().clone(), by.to_string()));
        for (method, by, optional) in advised {
            let owners: Vec<_> = self.planned().filter(|bean| self.owns(*bean, &method)).collect();
            match self.index.one(&by) {
                Some(advice) => self.advised.push(Advised { method, advice: advice.bean, owners }),
                None if optional => {}
                None => {
                    let cause = self.unresolved(&by, None);
                    let needs = format!("The method `{method}` ({}) needs the advice `{by}`", method.location());
                    if !owners.is_empty() {
                        let description = format!("{needs}. {}", cause.description());
                        self.faults.push(Fault::new(cause.kind(), description, cause.action()));
                    } else if container.is_own(method.location()) {
                        // Its type is no bean, so this application may never call it.
                        self.warnings.push(format!("{needs}, and will fail. {cause}"));
                    }
                }
            }
        }

        let mut pending: Vec<_> = self.advised.iter().map(|advised| advised.advice).collect();
        while let Some(bean) = pending.pop() {
            if !std::mem::replace(&mut self.graph[bean].serves_advice, true) {
                pending.extend(self.graph.neighbors(bean));
            }
        }
    }

    /// The advised methods whose advice exists only if a bean with such a method does.
    pub(super) fn advice_on_demand(&self) -> Vec<(AdvisedMethod, BeanId)> {
        let advised = VESNA_ENTRIES.iter().filter_map(|entry| match entry {
            Entry::Advised { by, method, .. } => Some((method, self.index.one(&by())?.bean)),
            _ => None,
        });
        advised
            .filter(|(_, advice)| self.definition(*advice).on_demand)
            .map(|(method, advice)| (method(), advice))
            .collect()
    }

    pub(super) fn owns(&self, bean: BeanId, method: &AdvisedMethod) -> bool {
        let definition = self.definition(bean);
        let (own, owner) = (definition.key().full_name(), method.owner());
        // The method of a generic type is named after the parameters, which are unknown here.
        let is_generic = || {
            owner.split_once('<').is_some_and(|(head, rest)| {
                own.split('<').next() == Some(head) && rest.split([',', ' ', '<', '>']).any(|word| word == "_")
            })
        };
        !definition.is_inherited() && (own == owner || is_generic())
    }
}
