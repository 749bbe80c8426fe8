//! An argument as the named values that a query or a form has for it, such as `address.city` and `lines[0].count`.

use super::rules;
use crate::comment;
use crate::schemas::{Schemas, has_type, without_null};
use serde_json::{Map, Value, json};
use vesna_web::describe::{Form, Parameter, Place};

pub(super) struct Field {
    pub(super) name: String,
    pub(super) description: String,
    pub(super) is_required: bool,
    /// An object only for a map that takes all values.
    pub(super) schema: Value,
}

/// The argument as one value, with its rules and its default.
pub(super) fn whole(argument: &Parameter, schemas: &mut Schemas) -> Field {
    let mut schema = match argument.outline.form {
        _ if argument.schema.is_some() => without_null(&schemas.read(argument.schema)),
        Form::Single => json!({}),
        Form::List => json!({ "type": "array", "items": {} }),
        Form::Map => json!({ "type": "object" }),
        Form::Struct(names) => {
            let properties: Map<_, _> = names.iter().map(|&name| (name.to_owned(), json!({}))).collect();
            json!({ "type": "object", "properties": properties })
        }
    };
    argument.rules.iter().for_each(|rule| rules::apply(&mut schema, rule, schemas));
    if let Some(default) = &argument.default {
        schema["default"] = default.clone();
    }
    let format = argument.format.map(|format| format!("In the strftime format `{format}`."));
    let description = format!("{} {}", comment::text(argument.doc), format.unwrap_or_default()).trim().to_owned();
    let is_demanded = argument.rules.iter().any(|rule| rule.name == "required" && rule.depth == 0);
    let is_needed = !argument.outline.is_optional
        && !argument.has_default
        && !can_be_absent(&schema, argument.place == Place::Form, schemas);
    Field { name: argument.name.to_owned(), description, is_required: is_demanded || is_needed, schema }
}

/// An absent list or map is empty, and an absent checkbox is `false`.
fn can_be_absent(schema: &Value, is_checkbox: bool, schemas: &Schemas) -> bool {
    let own = schemas.resolve(schema);
    let has_minimum = [schema, own].iter().any(|schema| schema["minItems"].as_u64() > Some(0));
    (has_type(own, "array") && !has_minimum)
        || (has_type(own, "object") && own.get("properties").is_none())
        || (has_type(own, "boolean") && is_checkbox)
}

/// The argument as its named values. A struct takes one for each of its fields.
pub(super) fn flat(argument: &Parameter, schemas: &mut Schemas) -> Vec<Field> {
    let mut field = whole(argument, schemas);
    let own = schemas.resolve(&field.schema);
    if own.get("properties").is_some() {
        field.name.clear();
    } else if has_type(own, "object") {
        return vec![Field { schema: own.clone(), ..field }];
    }
    let mut fields = Vec::new();
    add(field, schemas, &[], &mut fields);
    fields
}

/// `within` has the structs that the field is part of, where a type that holds itself ends.
fn add(field: Field, schemas: &Schemas, within: &[&Value], fields: &mut Vec<Field>) {
    let own = &without_null(schemas.resolve(&field.schema));
    let part = |name: String, schema: &Value, is_required: bool| {
        let mut schema = without_null(schema);
        let description = schema.as_object_mut().and_then(|schema| schema.remove("description"));
        let description = description.as_ref().and_then(Value::as_str).unwrap_or_default().to_owned();
        Field { name, description, is_required: is_required && !can_be_absent(&schema, true, schemas), schema }
    };
    if within.contains(&own) {
        return;
    }
    let within = [within, &[own]].concat();
    if let Some(properties) = own["properties"].as_object() {
        for (name, schema) in properties {
            let is_required = own["required"].as_array().is_some_and(|names| names.contains(&name.as_str().into()));
            let name = if field.name.is_empty() { name.clone() } else { format!("{}.{name}", field.name) };
            add(part(name, schema, field.is_required && is_required), schemas, &within, fields);
        }
    } else if has_type(own, "object") {
        add(part(format!("{}[key]", field.name), &own["additionalProperties"], false), schemas, &within, fields);
    } else if has_type(schemas.resolve(&without_null(&own["items"])), "object") {
        add(part(format!("{}[0]", field.name), &own["items"], false), schemas, &within, fields);
    } else {
        fields.push(field);
    }
}
