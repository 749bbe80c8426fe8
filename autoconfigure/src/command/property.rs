//! A property's value, where it is set, and what it overrides.

use super::explain::list;
use std::fmt;
use vesna_container::Plan;
use vesna_container::config::Property;

/// The keys at and below a name that are set, or else the key itself if it is known.
pub(super) fn keys(plan: &Plan, name: &str) -> Vec<String> {
    let mut keys = plan.environment().keys_under(name, plan.schema());
    let is_known = || plan.schema().knows(name) || !matches!(plan.environment().get(name), Ok(None));
    keys.extend((keys.is_empty() && is_known()).then(|| name.to_owned()));
    keys
}

pub(super) fn write(f: &mut fmt::Formatter<'_>, plan: &Plan, key: &str) -> fmt::Result {
    let environment = plan.environment();
    if let Some(origin) = environment.replaced_by(key, plan.schema()) {
        return writeln!(f, "Property `{key}` has no effect\n  Its whole list is replaced by: {origin}");
    }
    match environment.get(key) {
        Ok(Some(winner)) => {
            writeln!(f, "Property `{key}` is \"{}\"\n  Set by: {}", winner.shown(), winner.origin())?;
            let sources = winner.draws_on();
            // Any of them may be the part that is masked.
            let is_masked = winner.shown().contains("******");
            let value = |one: &Property| if is_masked { String::new() } else { format!(": \"{}\"", one.shown()) };
            if !sources.is_empty() {
                list(
                    f,
                    "Draws on",
                    sources.iter().map(|one| format!("{}{} ({})", one.key(), value(one), one.origin())),
                )?;
            }
        }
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
    if let Some(filter) = environment.get("RUST_LOG").ok().flatten().filter(|_| key.starts_with("logging.level")) {
        writeln!(f, "  RUST_LOG is \"{}\", and outranks files for the modules that it names.", filter.shown())?;
    }
    let hidden = environment.overridden(key).into_iter();
    list(f, "Overrides", hidden.map(|hidden| format!("\"{}\" ({})", hidden.shown(), hidden.origin())))
}
