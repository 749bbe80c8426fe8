//! A property's value, where it is set, and what it overrides.

use super::explain::list;
use std::fmt;
use vesna_container::Plan;

/// The key itself if it is set or known, and the keys below it that are set.
pub(super) fn keys(plan: &Plan, name: &str) -> Vec<String> {
    let environment = plan.environment();
    let below = environment.keys_under(name);
    let is_set = !matches!(environment.get(name), Ok(None));
    let own = is_set || (below.is_empty() && plan.schema().knows(name));
    own.then(|| name.to_owned()).into_iter().chain(below).collect()
}

pub(super) fn write(f: &mut fmt::Formatter<'_>, plan: &Plan, key: &str) -> fmt::Result {
    let environment = plan.environment();
    match environment.get(key) {
        Ok(Some(winner)) => writeln!(f, "Property `{key}` is \"{}\"\n  Set by: {}", winner.shown(), winner.origin())?,
        Ok(None) => writeln!(f, "Property `{key}` is not set")?,
        Err(fault) => writeln!(f, "Property `{key}` cannot be read\n  {fault}")?,
    }
    match plan.schema().find(key) {
        Some(known) => {
            let facts = [
                ("Meaning", Some(known.doc).filter(|doc| !doc.is_empty())),
                ("Takes", Some(known.kind)),
                ("Default", known.default),
            ];
            facts
                .into_iter()
                .try_for_each(|(heading, fact)| fact.map_or(Ok(()), |fact| writeln!(f, "  {heading}: {fact}")))?;
        }
        None if plan.schema().knows(key) => {}
        None => writeln!(f, "  No bean or condition declares it.")?,
    }
    let hidden = environment.overridden(key).into_iter();
    list(f, "Overrides", hidden.map(|hidden| format!("\"{}\" ({})", hidden.shown(), hidden.origin())))
}
