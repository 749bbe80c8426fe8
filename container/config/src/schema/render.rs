//! A schema as JSON Schema, and as a list of keys.

use super::{DefaultValue, Kind, Node, Schema};
use crate::Sorted;
use crate::{duration, key, redact};
use serde_json::{Map, Value, json};
use std::time::Duration;

/// One key of a [`Schema`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct KeyInfo {
    /// The key, with `[N]` for an index and `NAME` for the name of a map's entry.
    pub key: String,
    /// What it takes, in words.
    pub kind: String,
    /// Its default as one would write it, unless it has none or is a secret.
    pub default: Option<String>,
    /// Its doc comment.
    pub doc: String,
    /// Whether its value is never printed.
    pub secret: bool,
}

impl Schema {
    /// A JSON Schema of `application.yml`, by which editors complete and check it.
    ///
    /// It requires no key, since another source may set it, and lets every value be text, which may be a placeholder.
    pub fn to_json(&self) -> String {
        let mut schema = self.root.json("", None);
        schema["$schema"] = "http://json-schema.org/draft-07/schema#".into();
        schema["properties"]["spring"] = json!({ "$ref": "#/properties/vesna" });
        format!("{schema:#}")
    }

    /// Every key that takes a value, sorted.
    pub fn keys(&self) -> Vec<KeyInfo> {
        let mut keys = Vec::new();
        self.root.list("", None, "", &mut keys);
        keys.order_by(|one, other| one.key.cmp(&other.key));
        keys
    }

    /// One key, however it is spelled.
    pub fn find(&self, key: &str) -> Option<KeyInfo> {
        let (wanted, mut keys) = (key::parse(key), Vec::new());
        self.root.list("", None, "", &mut keys);
        keys.into_iter().find(|known| {
            let known = key::parse(&known.key);
            let is_open = |part: &key::Segment| part.bracketed || part.text == "NAME";
            // The name of an entry with a plain value is the whole rest of the key.
            (known.len() == wanted.len() || (known.len() < wanted.len() && known.last().is_some_and(is_open)))
                && known.iter().zip(&wanted).all(|(known, wanted)| is_open(known) || known.relaxed == wanted.relaxed)
        })
    }
}

impl Node {
    /// What the struct around it has for it outranks its own.
    fn default_value(&self, outer: Option<&Value>) -> Option<Value> {
        let own = || match self.default.as_ref()? {
            DefaultValue::Computed(compute) => compute(),
            DefaultValue::Text(text) if matches!(self.kind, Kind::Boolean | Kind::Integer(..) | Kind::Number) => {
                Some(serde_json::from_str(text).unwrap_or_else(|_| text.as_str().into()))
            }
            DefaultValue::Text(text) => Some(text.as_str().into()),
        };
        outer.cloned().or_else(own)
    }

    /// A default as it would be written in a file.
    fn written(&self, key: &str, value: &Value) -> Option<Value> {
        if self.holds_secret()
            || (redact::looks_secret(key) && value.is_string() && !matches!(self.kind, Kind::Duration))
        {
            return None;
        }
        Some(match (&self.kind, value) {
            (Kind::Section, _) | (_, Value::Null) => return None,
            (Kind::Duration, Value::Object(parts)) => {
                let part = |name| parts.get(name).and_then(Value::as_u64);
                duration::write(Duration::new(part("secs")?, part("nanos")?.try_into().ok()?)).into()
            }
            (Kind::Choice(names), Value::String(name)) => {
                names.iter().find(|known| key::relax(known) == key::relax(name))?.as_str().into()
            }
            (Kind::List(item), Value::Array(items)) if !items.is_empty() => {
                items.iter().map(|one| item.written(key, one)).collect::<Option<_>>()?
            }
            (Kind::Map(entry), Value::Object(entries)) if !entries.is_empty() => entries
                .iter()
                .map(|(name, one)| Some((name.clone(), entry.written(name, one)?)))
                .collect::<Option<Map<_, _>>>()?
                .into(),
            (_, Value::Array(_) | Value::Object(_)) => return None,
            (_, Value::String(text)) => redact(text).into(),
            (_, plain) => plain.clone(),
        })
    }

    fn each_field(
        &self,
        key: &str,
        default: Option<&Value>,
        mut visit: impl FnMut(&str, String, &Self, Option<&Value>),
    ) {
        let defaults = default.and_then(Value::as_object);
        for (name, field) in &self.fields {
            let outer = defaults.and_then(|all| all.iter().find(|(known, _)| key::relax(known) == key::relax(name)));
            visit(name, key::join(key, name), field, outer.map(|(_, value)| value));
        }
    }

    fn json(&self, key: &str, outer: Option<&Value>) -> Value {
        let mut schema = match &self.kind {
            Kind::Section => json!({ "type": ["object", "null"] }),
            Kind::Any => json!({}),
            Kind::Boolean => json!({ "type": ["boolean", "string", "null"] }),
            Kind::Integer(..) => json!({ "type": ["integer", "string", "null"] }),
            Kind::Number | Kind::Duration | Kind::DataSize => json!({ "type": ["number", "string", "null"] }),
            Kind::Text => json!({ "type": ["string", "number", "boolean", "null"] }),
            // The names are offered, and other spellings and placeholders pass.
            Kind::Choice(names) => {
                json!({ "anyOf": [{ "enum": names }, { "type": ["string", "boolean", "object", "null"] }] })
            }
            Kind::List(item) => json!({ "type": ["array", "string", "number", "null"], "items": item.json(key, None) }),
            Kind::Map(entry) if entry.fields.is_empty() => {
                json!({ "type": ["object", "null"], "additionalProperties": { "anyOf": [entry.json(key, None), { "type": "object" }] } })
            }
            Kind::Map(entry) => json!({ "type": ["object", "null"], "additionalProperties": entry.json(key, None) }),
        };
        if let Kind::Integer(min, max) = self.kind {
            i64::try_from(min).iter().for_each(|min| schema["minimum"] = (*min).into());
            u64::try_from(max).iter().for_each(|max| schema["maximum"] = (*max).into());
        }
        if !self.doc.is_empty() {
            schema["description"] = self.doc.as_ref().into();
        }
        let default = self.default_value(outer);
        default.iter().filter_map(|value| self.written(key, value)).for_each(|written| schema["default"] = written);
        self.each_field(key, default.as_ref().filter(|_| !self.secret), |name, key, field, outer| {
            schema["properties"][name] = field.json(&key, outer);
        });
        if let Some(types) =
            schema["type"].as_array_mut().filter(|types| !self.fields.is_empty() && !types.contains(&"object".into()))
        {
            types.push("object".into());
        }
        schema.as_object_mut().into_iter().for_each(|schema| schema.retain(|_, value| !value.is_null()));
        schema
    }

    fn list(&self, key: &str, outer: Option<&Value>, outer_doc: &str, keys: &mut Vec<KeyInfo>) {
        let doc = if self.doc.is_empty() { outer_doc } else { &self.doc };
        let default = self.default_value(outer);
        match &self.kind {
            Kind::Section => {}
            Kind::Map(entry) => entry.list(&key::join(key, "NAME"), None, doc, keys),
            Kind::List(item) if !item.fields.is_empty() => item.list(&format!("{key}[N]"), None, doc, keys),
            _ => {
                let text = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
                let written = default.as_ref().and_then(|value| self.written(key, value)).filter(|value| value != "");
                let written = written.map(|value| {
                    value
                        .as_array()
                        .map_or_else(|| text(&value), |items| Vec::from_iter(items.iter().map(text)).join(","))
                });
                keys.push(KeyInfo {
                    key: key.to_owned(),
                    kind: self.in_words(),
                    default: written,
                    doc: doc.to_owned(),
                    secret: self.holds_secret(),
                });
            }
        }
        self.each_field(key, default.as_ref().filter(|_| !self.secret), |_, key, field, outer| {
            field.list(&key, outer, "", keys)
        });
    }

    fn in_words(&self) -> String {
        let words = match &self.kind {
            Kind::Section | Kind::Any | Kind::Map(_) => "anything".to_owned(),
            Kind::Boolean => "true or false".to_owned(),
            Kind::Integer(..) => "whole number".to_owned(),
            Kind::Number => "number".to_owned(),
            Kind::Text => "text".to_owned(),
            Kind::Duration => "duration".to_owned(),
            Kind::DataSize => "data size".to_owned(),
            Kind::Choice(names) => names.join(", "),
            Kind::List(item) => format!("list of {}", item.in_words()),
        };
        if self.secret { format!("secret {words}") } else { words }
    }
}
