//! The keys that start-up reads, and help with those that nothing does.

use vesna_container::config::{Origin, Schema, UnreadKey};
use vesna_container::support::{Entry, VESNA_ENTRIES};
use vesna_container::{Failure, Fault, FaultKind, Plan};

const STRICT: &str = "vesna.config.strict";

/// The prefixes that each official starter reads.
const STARTERS: &[(&str, &[&str])] = &[
    ("vesna-starter-web", &["server", "vesna.mvc", "vesna.servlet", "vesna.web", "vesna.data.web"]),
    ("vesna-starter-plugins", &["vesna.plugins"]),
    ("vesna-starter-data", &["vesna.datasource", "vesna.flyway"]),
    ("vesna-starter-redis", &["vesna.data.redis", "vesna.session"]),
    ("vesna-starter-cache", &["vesna.cache"]),
    ("vesna-starter-scheduling", &["vesna.task"]),
    ("vesna-starter-actuator", &["management"]),
    ("vesna-starter-security", &["vesna.security"]),
    ("vesna-starter-openapi", &["springdoc"]),
    ("vesna-starter-templates", &["vesna.messages"]),
    ("vesna-starter-websocket", &["vesna.websocket"]),
    ("vesna-starter-http-client", &["vesna.http"]),
];

/// Spring's prefixes that stand for something which Vesna does not have, and what it has.
const WITHOUT_COUNTERPART: &[(&[&str], &str)] = &[
    (&["logging.pattern", "logging.config"], "the log has one layout for text, and logging.structured.format for JSON"),
    (&["vesna.jpa", "vesna.sql", "vesna.liquibase"], "vesna-starter-data has repositories and migrations of its own"),
    (&["vesna.thymeleaf", "vesna.freemarker", "vesna.mustache"], "vesna-starter-templates has an engine of its own"),
    (&["vesna.data.redis.lettuce", "vesna.data.redis.jedis"], "all tasks share one connection to Redis"),
    (&["vesna.jackson", "vesna.gson"], "serde's attributes decide how a type is written"),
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
        "Whether a key that nothing reads, or a doubtful file or argument, stops start-up in place of a warning.",
    );
}

/// Adds a warning for each doubtful source and each key that was meant to have an effect and has none. Strict mode fails
/// on them instead.
pub(crate) fn check(plan: &Plan, warnings: &mut Vec<String>) -> Result<(), Failure> {
    let environment = plan.environment();
    let strict = environment.bind::<Option<bool>>(STRICT);
    // A key of a bean that is ruled out is not read, and is no mistake either.
    // Nor is one in an enum whose tag has a fault.
    let is_bound = plan.check().is_ok();
    let (schema, mut doubts, mut unread) = (plan.schema(), environment.warnings(), Vec::new());
    for key in environment.bare_options() {
        if key.contains('.') && schema.find(key).is_some_and(|known| known.kind == "true or false") {
            doubts
                .push(format!("The argument --{key} has no value, which leaves it unset. Did you mean --{key}=true?"));
        }
    }
    for one in environment.unread_keys() {
        if one.is_unknown_to(schema) && (is_bound || !schema.knows(&one.key)) {
            let key = schema.secret_above(&one.key).map_or_else(|| one.key.clone(), |key| format!("{key}.******"));
            let description = format!("Nothing reads the property '{key}' ({}).", one.origin);
            unread.extend(advice(plan, one).map(|action| Fault::new(FaultKind::Property, description, action)));
        }
    }
    if strict == Ok(Some(true)) {
        let doubtful = |warning| Fault::new(FaultKind::Source, warning, format!("Mend that, or switch {STRICT} off."));
        return Failure::check(doubts.into_iter().map(doubtful).chain(unread));
    }
    warnings.append(&mut doubts);
    warnings.extend(unread.iter().map(Fault::to_string));
    strict.map(drop)
}

fn advice(plan: &Plan, unread: UnreadKey) -> Option<String> {
    if let Some(option) =
        crate::command::resembling(&unread.key).filter(|_| matches!(unread.origin, Origin::Argument(_)))
    {
        return Some(format!("Did you mean --{option}?"));
    }
    if let Some((_, instead)) =
        WITHOUT_COUNTERPART.iter().find(|(prefixes, _)| prefixes.iter().any(|one| unread.is_under(one)))
    {
        return Some(format!("Remove it: {instead}."));
    }
    if unread.is_value_on_section(plan.schema()) {
        let how = match unread.origin {
            Origin::File { .. } => "in YAML, write `key: value`, with a blank after the colon",
            _ => "--config-schema lists them",
        };
        return Some(format!("It takes only keys below it: {how}."));
    }
    if let Some(key) = plan.schema().value_above(&unread.key) {
        let takes = match plan.schema().is_list(&key) {
            true => "a list, whose items begin with a dash in YAML",
            false => "one value",
        };
        return Some(format!("Check how '{key}' is written: it takes {takes}."));
    }
    let misplaced = || plan.schema().misplaced(&unread.key);
    if !unread.key.contains('.')
        && let Some(key) = misplaced()
    {
        return Some(format!(
            "Such a name works only as a variable. Write '{key}', or set that to ${{{}}}.",
            unread.key
        ));
    }
    let owner = STARTERS.iter().find(|(_, prefixes)| prefixes.iter().any(|prefix| unread.is_under(prefix)));
    let unlinked = owner.filter(|(name, _)| !plan.starters().iter().any(|starter| starter.is_named(name)));
    let nearest =
        || plan.schema().nearest(&unread.key).or_else(misplaced).map(|nearest| format!("Did you mean '{nearest}'?"));
    match (unlinked, &unread.advice) {
        (Some((starter, _)), _) => {
            nearest().or_else(|| Some(format!("It belongs to {starter}: add that to Cargo.toml, or remove the key.")))
        }
        (None, _) if unread.is_under("vesna") => {
            nearest().or_else(|| Some("Remove it; --config-schema lists the keys.".to_owned()))
        }
        (None, Some(_)) => nearest().or(unread.advice),
        // Under a prefix that nothing binds, a key may be read at any later time.
        (None, None) => {
            unread.key.rsplit_once('.').filter(|(parent, _)| plan.schema().knows(parent)).and_then(|_| nearest())
        }
    }
}
