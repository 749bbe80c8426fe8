//! `beans` and `conditions`: the plan, in Spring's shapes.

use super::in_context;
use serde_json::{Map, Value, json};
use vesna::Context;
use vesna::condition::Outcome;
use vesna::container::{BeanRef, Status};
use vesna_contracts::Reply;

pub(super) fn beans(context: &Context) -> Reply {
    let beans = context.plan().beans().map(|bean| {
        let definition = bean.definition();
        let described = json!({
            "aliases": definition.aliases,
            "scope": definition.scope.to_string(),
            "type": definition.key().full_name(),
            "resource": definition.location.to_string(),
            "dependencies": Value::from_iter(bean.needs().into_iter().map(BeanRef::name)),
        });
        (bean.name(), described)
    });
    in_context(context, json!({ "beans": Value::from_iter(beans) }))
}

pub(super) fn conditions(context: &Context) -> Reply {
    let report = vesna::autoconfigure::ConditionReport::new(context.plan());
    let messages = |outcomes: &[Outcome], matched| {
        let chosen = outcomes.iter().filter(|outcome| outcome.matched() == matched);
        Value::from_iter(chosen.map(|outcome| json!({ "condition": outcome.condition(), "message": outcome.reason() })))
    };
    let (mut positive, mut negative) = (Map::new(), Map::new());
    for (name, status, outcomes) in report.entries() {
        match status {
            Status::NotMatched | Status::Faulty => negative
                .insert(name, json!({ "notMatched": messages(outcomes, false), "matched": messages(outcomes, true) })),
            _ => positive.insert(name, messages(outcomes, true)),
        };
    }
    let sections = [
        ("positiveMatches", Value::from(positive)),
        ("negativeMatches", negative.into()),
        ("exclusions", report.unconditional(Status::Excluded).into()),
        ("unconditionalClasses", report.unconditional(Status::Planned).into()),
    ];
    in_context(
        context,
        sections.into_iter().filter(|(_, section)| *section != json!([]) && *section != json!({})).collect(),
    )
}
