//! `env` and `configprops`: the configuration by source, and by the beans that bind it.

use super::{in_context, nest};
use crate::properties::{ManagementProperties, entry};
use regex_lite::RegexBuilder;
use serde_json::{Value, json};
use std::sync::Arc;
use vesna::config::{Origin, Property};
use vesna::{Context, Result, async_trait};
use vesna_contracts::{BadCall, Call, ManagementEndpoint, Reply};

const MASK: &str = "******";

pub(super) struct Settings {
    pub(super) id: &'static str,
    pub(super) context: Context,
    pub(super) properties: Arc<ManagementProperties>,
}

#[async_trait]
impl ManagementEndpoint for Settings {
    fn id(&self) -> &str {
        self.id
    }

    async fn read(&self, call: &Call) -> Result<Reply> {
        let own = entry(&self.properties.endpoint, self.id);
        let shows = own.is_some_and(|own| own.show_values.unwrap_or_default().to(call.principal.as_ref(), &own.roles));
        let reader = Reader { context: &self.context, shows };
        Ok(match (self.id, call.selector.as_deref()) {
            ("env", None) => reader.sources(call.parameter("pattern").next())?.into(),
            ("env", Some(key)) => reader.key(key).into(),
            (_, prefix) => reader.beans(prefix),
        })
    }
}

struct Reader<'a> {
    context: &'a Context,
    shows: bool,
}

fn source_name(origin: &Origin) -> String {
    match origin {
        Origin::File { name, .. } => name.to_string(),
        Origin::ConfigTree(_) => "configTree".to_owned(),
        Origin::Variable(_) => "systemEnvironment".to_owned(),
        Origin::Argument(_) => "commandLineArgs".to_owned(),
        other => other.to_string(),
    }
}

/// Whether a key of the schema is no pattern for a list's items or a map's entries.
fn is_single(key: &str) -> bool {
    !key.contains("NAME") && !key.contains('[')
}

impl Reader<'_> {
    fn value(&self, shown: &str) -> Value {
        if self.shows { shown.into() } else { MASK.into() }
    }

    fn entry(&self, property: &Property) -> Value {
        json!({ "value": self.value(&property.shown()), "origin": property.origin().to_string() })
    }

    fn report(&self, source: impl Fn(&[Property]) -> Option<(&'static str, Value)>) -> Value {
        let environment = self.context.environment();
        let sources = environment.sources().into_iter().map(|own| {
            let name = ("name", json!(own.first().map(|first| source_name(first.origin()))));
            Value::from_iter([name].into_iter().chain(source(&own)))
        });
        json!({
            "activeProfiles": environment.shown_profiles(environment.active_profiles()),
            "defaultProfiles": environment.shown_profiles(environment.default_profiles()),
            "propertySources": Value::from_iter(sources),
        })
    }

    fn sources(&self, pattern: Option<&str>) -> Result<Value, BadCall> {
        let pattern = RegexBuilder::new(pattern.unwrap_or_default()).size_limit(1 << 16).build();
        let pattern =
            pattern.map_err(|error| BadCall::new(format!("The pattern is no regular expression: {error}.")))?;
        Ok(self.report(|source| {
            let fitting = source.iter().filter(|property| pattern.is_match(property.key()));
            Some(("properties", fitting.map(|property| (property.key(), self.entry(property))).collect()))
        }))
    }

    fn key(&self, key: &str) -> Option<Value> {
        let environment = self.context.environment();
        // First, since a random value would be made up and kept for any key.
        environment.source_of(key)?;
        let winner = environment.get(key).ok().flatten()?;
        let setters = [vec![winner.clone()], environment.overridden(key)].concat();
        let sets = |one: &&Property| setters.iter().any(|own| (own.key(), own.origin()) == (one.key(), one.origin()));
        let mut report = self.report(|source| Some(("property", self.entry(source.iter().find(sets)?))));
        report["property"] = json!({ "source": source_name(winner.origin()), "value": self.value(&winner.shown()) });
        Some(report)
    }

    /// A bean's properties as they are written or defaulted: its type need not be serializable.
    fn beans(&self, wanted: Option<&str>) -> Reply {
        let (plan, environment) = (self.context.plan(), self.context.environment());
        let (known, mut beans) = (plan.schema().keys(), serde_json::Map::new());
        let canonical =
            |key: &str| key.strip_prefix("spring").map_or_else(|| key.to_owned(), |rest| format!("vesna{rest}"));
        for bean in plan.beans() {
            let Some(prefix) = bean.definition().prefix().map(canonical) else { continue };
            if wanted.is_some_and(|wanted| !prefix.starts_with(&canonical(wanted))) {
                continue;
            }
            let (mut properties, mut inputs) = (json!({}), json!({}));
            let below = |key: &str| Some(canonical(key).strip_prefix(&prefix)?.strip_prefix('.')?.to_owned());
            let defaulted = known.iter().filter(|one| is_single(&one.key));
            for (key, default) in defaulted.filter_map(|one| Some((below(&one.key)?, one.default.as_ref()?))) {
                nest(&mut properties, &key, self.value(default));
            }
            for key in environment.keys_under(&prefix, plan.schema()) {
                let key = plan.schema().find(&key).map(|own| own.key).filter(|own| is_single(own)).unwrap_or(key);
                if let Some((key, property)) = below(&key).zip(environment.get(&key).ok().flatten()) {
                    nest(&mut properties, &key, self.value(&property.shown()));
                    nest(&mut inputs, &key, self.entry(&property));
                }
            }
            beans.insert(
                bean.name().to_owned(),
                json!({ "prefix": prefix, "properties": properties, "inputs": inputs }),
            );
        }
        if beans.is_empty() && wanted.is_some() {
            Reply::NotFound
        } else {
            in_context(self.context, json!({ "beans": beans }))
        }
    }
}
