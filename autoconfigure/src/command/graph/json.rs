//! The graph as JSON, which the HTML page reads too.

use super::Graph;
use serde_json::{Value, json};
use std::collections::HashMap;
use vesna_container::condition::Outcome;
use vesna_container::{BeanRef, ConfigurationRef, Status};

impl<'a> Graph<'a> {
    pub(super) fn json(&self) -> Value {
        let plan = self.plan;
        let positions: HashMap<_, _> = plan.beans().map(BeanRef::index).zip(0..).collect();
        let beans = plan.definitions().map(|bean| self.bean(bean, positions.get(&bean.index()).copied()));
        let starters =
            plan.starters().iter().map(|starter| json!({ "name": starter.name(), "version": starter.version() }));
        let faults = plan.check().err().into_iter().flatten();
        let faults = faults.map(|fault| json!({ "description": fault.description(), "action": fault.action() }));
        json!({
            "application": self.title,
            "profiles": plan.environment().shown_profiles(plan.environment().active_profiles()),
            "starters": Value::from_iter(starters),
            "configurations": Value::from_iter(plan.configurations().map(configuration)),
            "beans": Value::from_iter(beans),
            "faults": Value::from_iter(faults),
        })
    }

    fn bean(&self, bean: BeanRef<'a>, build_order: Option<usize>) -> Value {
        let definition = bean.definition();
        let ids = |beans: Vec<BeanRef<'_>>| Value::from_iter(beans.into_iter().map(BeanRef::index));
        let injections = bean.injections().map(|(point, given)| {
            let beans = point.shape().map(|_| ids(given));
            json!({ "name": point.name(), "type": point.to_string(), "qualifier": point.qualifier(), "beans": beans })
        });
        let advice =
            bean.advised_by().map(|(method, advice)| json!({ "method": method.name(), "bean": advice.index() }));
        json!({
            "id": bean.index(),
            "name": bean.name(),
            "aliases": definition.aliases,
            "qualifiers": definition.qualifiers,
            "type": definition.key().to_string(),
            "path": definition.key().full_name(),
            "provides": Value::from_iter(definition.provides().skip(1).map(ToString::to_string)),
            "scope": definition.scope.to_string(),
            "lazy": bean.is_lazy(),
            "primary": definition.primary,
            "fallback": definition.fallback,
            "order": definition.order,
            "prefix": definition.prefix(),
            "location": definition.location.to_string(),
            "group": self.group(bean),
            "configuration": bean.configuration().map(|holder| holder.definition().full_name()),
            "exists": bean.status() == Status::Planned,
            "reason": bean.ruled_out_by(),
            "buildOrder": build_order,
            "conditions": conditions(bean.outcomes()),
            "injections": Value::from_iter(injections),
            "advice": Value::from_iter(advice),
            "listensFor": Value::from_iter(definition.listens_for().map(ToString::to_string)),
            "decorates": definition.decorates().map(ToString::to_string),
            "needs": ids(bean.needs()),
        })
    }
}

fn configuration(configuration: ConfigurationRef<'_>) -> Value {
    let definition = configuration.definition();
    json!({
        "name": definition.short_name(),
        "path": definition.full_name(),
        "auto": configuration.is_auto(),
        "location": definition.declared_at().to_string(),
        "applies": configuration.status() == Status::Planned,
        "reason": configuration.ruled_out_by(),
        "conditions": conditions(configuration.outcomes()),
    })
}

fn conditions(outcomes: &[Outcome]) -> Value {
    outcomes
        .iter()
        .map(|one| json!({ "condition": one.condition(), "matched": one.matched(), "reason": one.reason() }))
        .collect()
}
