//! The keys that start-up reads, and help with those that nothing does.

use vesna_container::config::{Origin, Schema, UnreadKey};
use vesna_container::support::{Entry, VESNA_ENTRIES};
use vesna_container::{Failure, Fault, FaultKind, Plan};

const STRICT: &str = "vesna.config.strict";

/// The prefixes that each official starter reads.
const STARTERS: &[(&str, &[&str])] = &[
    ("vesna-starter-web", &["server", "vesna.mvc", "vesna.servlet", "vesna.web"]),
    ("vesna-starter-plugins", &["vesna.plugins"]),
    ("vesna-starter-data", &["vesna.datasource"]),
    ("vesna-starter-redis", &["vesna.data.redis"]),
    ("vesna-starter-cache", &["vesna.cache"]),
    ("vesna-starter-scheduling", &["vesna.task"]),
    ("vesna-starter-actuator", &["management"]),
    ("vesna-starter-security", &["vesna.security"]),
    ("vesna-starter-templates", &["vesna.messages"]),
];

#[linkme::distributed_slice(VESNA_ENTRIES)]
static KEYS: Entry = Entry::Keys(describe);

fn describe(schema: &mut Schema) {
    schema.key::<bool>("debug", Some("false"), "Whether the condition report is printed.");
    schema.key::<String>("vesna.application.name", None, "The name in the log; unset means the package's.");
    schema.key::<Vec<String>>(
        crate::exclude::KEY,
        None,
        "The auto-configurations to switch off, by short or full name.",
    );
    schema.key::<bool>(
        STRICT,
        Some("false"),
        "Whether a key that nothing reads stops start-up, in place of a warning.",
    );
}

/// Warns of the keys that were probably meant to have an effect and have none, or fails on them in strict mode.
pub(crate) fn check_unread(plan: &Plan) -> Result<(), Failure> {
    let strict = plan.environment().bind::<Option<bool>>(STRICT)? == Some(true);
    // A key of a bean that is ruled out is not read, and is no mistake either.
    let unknown = plan.environment().unread_keys().into_iter().filter(|unread| !plan.schema().knows(&unread.key));
    let faults = unknown.filter_map(|unread| {
        let description = format!("Nothing reads the property '{}' ({}).", unread.key, unread.origin);
        advice(plan, unread).map(|action| Fault::new(FaultKind::Property, description, action))
    });
    if strict {
        return Failure::check(faults);
    }
    faults.for_each(|fault| tracing::warn!("{fault}"));
    Ok(())
}

fn advice(plan: &Plan, unread: UnreadKey) -> Option<String> {
    if let Some(option) =
        crate::command::resembling(&unread.key).filter(|_| matches!(unread.origin, Origin::Argument(_)))
    {
        return Some(format!("Did you mean --{option}?"));
    }
    let owner = STARTERS.iter().find(|(_, prefixes)| prefixes.iter().any(|prefix| unread.is_under(prefix)));
    let unlinked = owner.filter(|(name, _)| !plan.starters().iter().any(|starter| starter.is_named(name)));
    let nearest = || plan.schema().nearest(&unread.key).map(|nearest| format!("Did you mean '{nearest}'?"));
    match (unlinked, &unread.advice) {
        (Some((starter, _)), _) => {
            nearest().or_else(|| Some(format!("It belongs to {starter}: add that to Cargo.toml, or remove the key.")))
        }
        (None, _) if unread.is_under("vesna") => {
            nearest().or_else(|| Some("Remove it; --config-schema lists the keys.".to_owned()))
        }
        (None, Some(_)) => nearest().or(unread.advice),
        // Under a prefix that nothing binds, a key may be read at any later time.
        (None, None) => None,
    }
}
