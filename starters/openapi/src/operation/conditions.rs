//! What a route's `params`, `headers`, `consumes` and `produces` ask of a request.

use super::{Body, Operation, Parameter};
use crate::schemas::{Schemas, has_type};
use serde_json::{Value, json};
use std::fmt;
use vesna_web::Route;

#[derive(Default)]
pub(super) struct Conditions {
    pub(super) expressions: Vec<Expression>,
    /// These two have `!` before a type that is refused.
    pub(super) consumes: Vec<String>,
    pub(super) produces: Vec<String>,
}

/// `name`, `!name`, `name=value` or `name!=value`.
pub(super) struct Expression {
    pub(super) place: &'static str,
    name: String,
    value: Option<String>,
    is_negated: bool,
}

impl Expression {
    fn parse(place: &'static str, text: &str) -> Self {
        let (name, value) = text.split_once('=').map_or((text, None), |(name, value)| (name, Some(value.to_owned())));
        let bare = if value.is_some() { name.strip_suffix('!') } else { name.strip_prefix('!') };
        let name = bare.unwrap_or(name);
        let name = if place == "header" { name.to_ascii_lowercase() } else { name.to_owned() };
        Self { place, name, value, is_negated: bare.is_some() }
    }
}

impl fmt::Display for Expression {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (kind, name) = (if self.place == "query" { "parameter" } else { "header" }, &self.name);
        let value = self.value.as_ref().map(|value| format!("={value}")).unwrap_or_default();
        write!(f, "{} the {kind} `{name}{value}`", if self.is_negated { "without" } else { "with" })
    }
}

impl Conditions {
    pub(super) fn of(route: &Route) -> Self {
        let own = route.conditions();
        let mut all = Self { consumes: own.consumes.to_vec(), produces: own.produces.to_vec(), ..Self::default() };
        all.expressions.extend(own.params.iter().map(|text| Expression::parse("query", text)));
        for header in own.headers.iter().map(|text| Expression::parse("header", text)) {
            let (types, value) = match (&*header.name, &header.value) {
                ("content-type", Some(value)) => (&mut all.consumes, value),
                ("accept", Some(value)) => (&mut all.produces, value),
                _ => {
                    all.expressions.push(header);
                    continue;
                }
            };
            let not = if header.is_negated { "!" } else { "" };
            types.extend(value.split(',').map(|media_type| format!("{not}{}", media_type.trim())));
        }
        all
    }

    /// The types that the body may have, or else `own`.
    pub(super) fn consumed(&self, own: &[&str]) -> Vec<String> {
        let named: Vec<_> = self.consumes.iter().filter(|one| !one.starts_with('!')).cloned().collect();
        if named.is_empty() { own.iter().map(|&one| one.to_owned()).collect() } else { named }
    }

    /// The types that `produces` gives a response. A wildcard gives none.
    pub(super) fn produced(&self) -> Vec<&str> {
        self.produces.iter().map(String::as_str).filter(|one| !one.contains(['!', '*'])).collect()
    }
}

impl fmt::Display for Conditions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let types = [("with a body of", &self.consumes), ("for a response of", &self.produces)];
        let types = types.into_iter().filter(|(_, types)| !types.is_empty());
        let types = types.map(|(words, types)| format!("{words} `{}`", types.join("` or `")));
        f.write_str(&Vec::from_iter(self.expressions.iter().map(ToString::to_string).chain(types)).join(" and "))
    }
}

impl Operation {
    pub(super) fn add_conditions(&mut self, conditions: &Conditions, schemas: &Schemas) {
        for Expression { place, name, value, is_negated } in &conditions.expressions {
            if *is_negated && value.is_none() {
                self.parameters.retain(|known| known.place != *place || known.name != *name);
                continue;
            }
            self.add(Parameter::new(place, name, false, json!({ "type": "string" })));
            let Some(parameter) = self.parameters.iter_mut().find(|known| known.place == *place && known.name == *name)
            else {
                continue;
            };
            parameter.is_required |= !is_negated;
            let Some(text) = value else { continue };
            let is_typed =
                ["integer", "number", "boolean"].map(|name| has_type(schemas.resolve(&parameter.schema), name));
            let typed = is_typed.contains(&true).then(|| text.parse::<Value>().ok()).flatten();
            let only = json!([typed.unwrap_or_else(|| text.as_str().into())]);
            if *is_negated {
                parameter.schema["not"] = json!({ "enum": only });
            } else {
                parameter.schema["enum"] = only;
                parameter.schema.as_object_mut().and_then(|schema| schema.remove("default"));
            }
        }
        // A handler that takes the request reads the body itself.
        let content: super::Content = conditions.consumed(&[]).into_iter().map(|one| (one, json!({}))).collect();
        if self.body.is_none() && !content.is_empty() {
            self.body = Some(Body { content, is_required: true, ..Body::default() });
        }
    }
}
