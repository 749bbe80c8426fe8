//! The schemas of the types that routes read and write, and their names in the document.
//!
//! A type can read differently from how it is written, as when a field has a default. So there are two sets, and a name
//! is shared only where both say the same.

use crate::document::unused;
use percent_encoding::percent_decode_str;
use schemars::SchemaGenerator;
use schemars::generate::SchemaSettings;
use serde_json::{Map, Value, json};
use std::collections::{BTreeMap, BTreeSet};
use vesna_web::Problem;
use vesna_web::describe::SchemaFn;

const READ: &str = "#/read/";
const WRITTEN: &str = "#/written/";

pub(crate) struct Schemas {
    read: SchemaGenerator,
    written: SchemaGenerator,
    pub(crate) problem: Value,
}

/// OpenAPI's tools expect an object, where JSON Schema also has `true` and `false`.
fn make(generator: &mut SchemaGenerator, schema: Option<SchemaFn>) -> Value {
    schema.map_or(json!({}), |schema| schema(generator).ensure_object().clone().into())
}

impl Schemas {
    pub(crate) fn new() -> Self {
        let settings =
            |path: &'static str| SchemaSettings::draft2020_12().with(|own| own.definitions_path = path.into());
        let mut written = settings(WRITTEN).for_serialize().into_generator();
        // First, so that it keeps its name beside an application's `Problem`.
        let problem = written.subschema_for::<Problem>().to_value();
        Self { read: settings(READ).for_deserialize().into_generator(), written, problem }
    }

    /// That of a value in a request. A type without a schema is any value.
    pub(crate) fn read(&mut self, schema: Option<SchemaFn>) -> Value {
        make(&mut self.read, schema)
    }

    /// That of a value in a response.
    pub(crate) fn written(&mut self, schema: Option<SchemaFn>) -> Value {
        make(&mut self.written, schema)
    }

    /// What a schema refers to, or else itself.
    pub(crate) fn resolve<'a>(&'a self, schema: &'a Value) -> &'a Value {
        let targets = std::iter::successors(Some(schema), |schema| self.target(schema.get("$ref")?.as_str()?));
        // A newtype can refer to itself.
        targets.take(32).last().unwrap_or(schema)
    }

    fn target(&self, reference: &str) -> Option<&Value> {
        let (generator, name) = match reference.strip_prefix(READ) {
            Some(name) => (&self.read, name),
            None => (&self.written, reference.strip_prefix(WRITTEN)?),
        };
        generator.definitions().get(&decoded(name))
    }

    /// Points the references in `paths` at `components`, and gives the schemas that belong there.
    pub(crate) fn finish(self, paths: &mut Value) -> Map<String, Value> {
        let (mut used, mut open) = (BTreeMap::new(), references(paths));
        while let Some(reference) = open.pop() {
            if let Some(schema) = self.target(&reference).filter(|_| !used.contains_key(&reference)) {
                open.extend(references(schema));
                used.insert(reference, schema.clone());
            }
        }
        let (shared, mut names) = (shared(&used), BTreeMap::<&str, String>::new());
        // In reverse, so that what is written comes first and has the plain name.
        for reference in used.keys().rev() {
            let twin = reference.replacen(READ, WRITTEN, 1);
            let name = names.get(&*twin).filter(|_| shared.contains(reference)).cloned().unwrap_or_else(|| {
                let own = decoded(reference.rsplit('/').next().unwrap_or_default());
                let own = own.replace(|c: char| !c.is_ascii_alphanumeric() && !"._-".contains(c), "_");
                let base = if names.contains_key(&*twin) { format!("{own}Input") } else { own };
                unused(&base, |name| names.values().any(|known| known == name))
            });
            names.insert(reference, name);
        }
        let mend = |value: &mut Value, with_examples| {
            each_object(value, &mut |object| {
                bound(object, with_examples);
                if let Some(name) = object.get("$ref").and_then(|reference| names.get(reference.as_str()?)) {
                    object.insert("$ref".to_owned(), format!("#/components/schemas/{name}").into());
                }
            });
        };
        // Swagger UI would fill a parameter's example in, and so send what was meant to be optional.
        mend(paths, false);
        let components = used.iter().map(|(reference, schema)| {
            let mut schema = schema.clone();
            mend(&mut schema, true);
            (names[&**reference].clone(), schema)
        });
        components.collect()
    }
}

fn decoded(name: &str) -> String {
    percent_decode_str(name).decode_utf8_lossy().replace("~1", "/").replace("~0", "~")
}

fn each_object(value: &mut Value, visit: &mut impl FnMut(&mut Map<String, Value>)) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(|item| each_object(item, visit)),
        Value::Object(object) => {
            visit(object);
            object.values_mut().for_each(|member| each_object(member, visit));
        }
        _ => {}
    }
}

fn references(value: &Value) -> Vec<String> {
    let mut found = Vec::new();
    each_object(&mut value.clone(), &mut |object| {
        found.extend(object.get("$ref").and_then(Value::as_str).map(str::to_owned));
    });
    found
}

/// The references to what is read that mean the same as those of that name to what is written.
fn shared(used: &BTreeMap<String, Value>) -> BTreeSet<&String> {
    let is_alike = |(reference, schema): &(&String, &Value)| {
        let twin = reference.strip_prefix(READ).and_then(|name| used.get(&format!("{WRITTEN}{name}")));
        twin.map(Value::to_string).is_some_and(|twin| twin == schema.to_string().replace(READ, WRITTEN))
    };
    let mut shared: BTreeSet<_> = used.iter().filter(is_alike).map(|(reference, _)| reference).collect();
    // Two that look alike still differ if a part of them does.
    while let Some(unlike) =
        shared.iter().copied().find(|one| references(&used[*one]).iter().any(|part| !shared.contains(part)))
    {
        shared.remove(unlike);
    }
    shared
}

pub(crate) fn has_type(schema: &Value, name: &str) -> bool {
    schema["type"] == name || schema["type"].as_array().is_some_and(|names| names.contains(&name.into()))
}

/// Gives an integer the ends of its type's range, which schemars leaves out for the larger types.
fn bound(schema: &mut Map<String, Value>, with_example: bool) {
    let (min, max) = match schema.get("format").and_then(Value::as_str) {
        Some("int32") => (i32::MIN.into(), i32::MAX as u64),
        Some("uint32") => (0, u32::MAX.into()),
        Some("int64" | "int") => (i64::MIN, i64::MAX as u64),
        Some("uint64" | "uint") => (0, u64::MAX),
        _ => return,
    };
    let is_open = !schema.contains_key("minimum") && !schema.contains_key("maximum");
    schema.entry("minimum").or_insert(min.into());
    schema.entry("maximum").or_insert(max.into());
    // Swagger UI would show the minimum, and round it to a number that is out of range.
    if with_example && is_open && ["default", "const", "enum", "not"].iter().all(|key| !schema.contains_key(*key)) {
        schema.entry("examples").or_insert(json!([1]));
    }
}

/// Text has no way to say null: such a value is just left out.
pub(crate) fn without_null(schema: &Value) -> Value {
    let mut object = schema.as_object().cloned().unwrap_or_default();
    if object.get("default") == Some(&Value::Null) {
        object.remove("default");
    }
    for (key, null) in [("type", json!("null")), ("enum", Value::Null), ("anyOf", json!({ "type": "null" }))] {
        let Some(Value::Array(choices)) = object.get_mut(key) else { continue };
        choices.retain(|choice| *choice != null);
        match (key, &choices.clone()[..]) {
            ("type", [only]) => drop(object.insert(key.to_owned(), only.clone())),
            ("anyOf", [Value::Object(only)]) => {
                object.remove(key);
                only.iter().for_each(|(key, value)| _ = object.entry(key).or_insert(value.clone()));
            }
            _ => {}
        }
    }
    object.into()
}

/// A schema that takes what either does.
pub(crate) fn either(one: &Value, other: &Value) -> Value {
    let choices = |schema: &Value| match schema.as_object().filter(|object| object.len() == 1) {
        Some(object) if object.contains_key("anyOf") => object["anyOf"].as_array().cloned().unwrap_or_default(),
        _ => vec![schema.clone()],
    };
    let mut all = choices(one);
    all.extend(Vec::from_iter(choices(other).into_iter().filter(|choice| !all.contains(choice))));
    if let [only] = &all[..] { only.clone() } else { json!({ "anyOf": all }) }
}
