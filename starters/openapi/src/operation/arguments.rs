//! A handler's arguments, as the parameters and the body of a request.

use super::conditions::Conditions;
use super::fields::{self, Field};
use super::{Body, Operation, Parameter, rules};
use crate::comment;
use crate::document::with_text;
use crate::schemas::{Schemas, has_type, without_null};
use crate::template::{Kind, Template, Variable};
use serde_json::{Value, json};
use vesna_web::WebSettings;
use vesna_web::describe::{self, Description, Form, Place};

const MULTIPART: &str = "multipart/form-data";
const URL_ENCODED: &str = "application/x-www-form-urlencoded";

/// OpenAPI can only describe a matrix variable that is always there, as a part of the path.
pub(crate) fn needed_matrix(description: &Description) -> Vec<(&'static str, Option<&'static str>)> {
    let needed = description.parameters.iter().filter(|argument| {
        !argument.outline.is_optional && !argument.has_default && argument.outline.form == Form::Single
    });
    needed
        .filter_map(|one| if let Place::Matrix(beside) = one.place { Some((one.name, beside)) } else { None })
        .collect()
}

impl Operation {
    /// OpenAPI has other places for three of the headers, and ignores them as parameters.
    pub(super) fn add(&mut self, parameter: Parameter) {
        let is_ignored =
            parameter.place == "header" && ["accept", "authorization", "content-type"].contains(&&*parameter.name);
        match self.parameters.iter_mut().find(|known| known.is_same(&parameter)) {
            Some(known) => known.is_required |= parameter.is_required,
            None if is_ignored => {}
            None => self.parameters.push(parameter),
        }
    }

    pub(super) fn add_arguments(
        &mut self,
        arguments: &[describe::Parameter],
        template: &Template,
        conditions: &Conditions,
        settings: &WebSettings,
        schemas: &mut Schemas,
    ) {
        template.variables.iter().for_each(|variable| self.add(path_variable(variable, arguments, schemas)));
        let mut form = Vec::new();
        for argument in arguments {
            let named = |place, field: Field| {
                let name = if place == "header" { field.name.to_ascii_lowercase() } else { field.name };
                Parameter::new(place, &name, field.is_required, field.schema).described(field.description)
            };
            match argument.place {
                Place::Query => {
                    fields::flat(argument, schemas).into_iter().for_each(|one| self.add(named("query", one)))
                }
                Place::Cookie => {
                    fields::flat(argument, schemas).into_iter().for_each(|one| self.add(named("cookie", one)))
                }
                Place::Header => self.add(named("header", fields::whole(argument, schemas))),
                Place::Form => form.extend(fields::flat(argument, schemas)),
                Place::Body | Place::Text | Place::Bytes => self.body = Some(body(argument, conditions, schemas)),
                Place::Page => page(settings).into_iter().chain([sort()]).for_each(|one| self.add(one)),
                Place::Sort => self.add(sort()),
                Place::Matrix(_) if template.variables.iter().all(|one| one.own.as_deref() != Some(argument.name)) => {
                    let names = fields::flat(argument, schemas).into_iter().map(|one| format!("`;{}=`", one.name));
                    self.notes.push(format!("The path can have {}.", Vec::from_iter(names).join(", ")));
                }
                Place::Path | Place::Matrix(_) | Place::Session | Place::Unknown => {}
            }
        }
        if arguments.iter().any(|argument| argument.place == Place::Form) {
            self.body = Some(form_body(&form, conditions, schemas));
        }
    }
}

fn path_variable(variable: &Variable, arguments: &[describe::Parameter], schemas: &mut Schemas) -> Parameter {
    let is_matrix = matches!(variable.kind, Kind::Matrix);
    let argument = arguments.iter().find(|argument| {
        variable.own.as_deref() == Some(argument.name)
            && if is_matrix { matches!(argument.place, Place::Matrix(_)) } else { argument.place == Place::Path }
    });
    let field = argument.map(|argument| fields::whole(argument, schemas));
    let (mut schema, text) = field.map_or((json!({}), String::new()), |field| (field.schema, field.description));
    // The handler's value begins with a slash, which the path has already, so its rules do not hold for this one.
    if schema == json!({}) || matches!(variable.kind, Kind::Several) {
        schema = json!({ "type": "string" });
    }
    schema.as_object_mut().and_then(|schema| schema.remove("default"));
    let note = match &variable.kind {
        Kind::Several => "Any number of segments.".to_owned(),
        Kind::Plain(Some(constraint)) => {
            if has_type(schemas.resolve(&schema), "string") {
                rules::add_pattern(&mut schema, &format!("^(?:{constraint})$"));
            }
            format!("Must match `{constraint}`.")
        }
        Kind::Plain(None) if schema["type"] == "string" && schema.get("minLength").is_none() => {
            schema["minLength"] = 1.into();
            String::new()
        }
        _ => String::new(),
    };
    Parameter {
        is_matrix,
        ..Parameter::new("path", &variable.name, true, schema).described(format!("{text} {note}").trim())
    }
}

fn page(settings: &WebSettings) -> [Parameter; 2] {
    let number = json!({ "type": "integer", "format": "uint32", "minimum": 0, "default": 0 });
    let default = settings.default_page_size.min(settings.max_page_size).max(1);
    let size = json!({ "type": "integer", "format": "uint64", "minimum": 1, "default": default });
    let cap = format!("How many items a page has. More than {0} is taken as {0}.", settings.max_page_size);
    [
        Parameter::new("query", "page", false, number).described("The number of the page, counted from 0."),
        Parameter::new("query", "size", false, size).described(cap),
    ]
}

fn sort() -> Parameter {
    let schema = json!({ "type": "array", "items": { "type": "string", "pattern": "^[A-Za-z0-9_., ]*$" } });
    Parameter::new("query", "sort", false, schema)
        .described("A property to sort by, and `asc` or `desc`, as in `name,desc`.")
}

fn body(argument: &describe::Parameter, conditions: &Conditions, schemas: &mut Schemas) -> Body {
    let (media_type, mut schema) = match argument.place {
        Place::Text => ("text/plain", json!({ "type": "string" })),
        Place::Bytes => ("application/octet-stream", json!({ "type": "string", "format": "binary" })),
        _ => ("application/json", schemas.read(argument.schema)),
    };
    if argument.place != Place::Bytes {
        argument.rules.iter().for_each(|rule| rules::apply(&mut schema, rule, schemas));
    }
    // No body at all is empty text.
    let is_required = if argument.place == Place::Body {
        !argument.outline.is_optional
    } else {
        schema["minLength"].as_u64() > Some(0)
    };
    let content = conditions.consumed(&[media_type]).into_iter().map(|one| (one, schema.clone())).collect();
    Body {
        description: comment::text(argument.doc),
        is_required: is_required || !conditions.consumes.is_empty(),
        content,
    }
}

fn form_body(fields: &[Field], conditions: &Conditions, schemas: &Schemas) -> Body {
    let is_file = |field: &Field| {
        let own = schemas.resolve(&field.schema);
        own["format"] == "binary" || schemas.resolve(&without_null(&own["items"]))["format"] == "binary"
    };
    let object = |with_files: bool| {
        let mut object = json!({ "type": "object", "properties": {} });
        for field in fields.iter().filter(|field| with_files || !is_file(field)) {
            if has_type(&field.schema, "object") {
                object["additionalProperties"] =
                    field.schema.get("additionalProperties").cloned().unwrap_or(true.into());
            } else {
                object["properties"][&field.name] = with_text(field.schema.clone(), "description", &field.description);
            }
        }
        let mut required: Vec<_> = fields.iter().filter(|field| field.is_required).map(|field| &*field.name).collect();
        required.sort_unstable();
        required.dedup();
        if !required.is_empty() {
            object["required"] = Value::from(required);
        }
        object
    };
    // Tools offer the first type, so a form with a file has only the one that can carry it.
    let own: &[_] = if fields.iter().any(is_file) { &[MULTIPART] } else { &[URL_ENCODED, MULTIPART] };
    let content = conditions.consumed(own).into_iter().map(|one| (one.clone(), object(one != URL_ENCODED)));
    let is_required = fields.iter().any(|field| field.is_required) || !conditions.consumes.is_empty();
    Body { description: String::new(), is_required, content: content.collect() }
}
