//! One method of one path.

mod arguments;
mod conditions;
mod fields;
mod merge;
mod responses;
mod rules;

pub(crate) use arguments::needed_matrix;

use crate::comment::Comment;
use crate::document::{Sources, with_text};
use crate::schemas::Schemas;
use crate::template::Template;
use crate::{Deprecated, Doc, Tag};
use conditions::Conditions;
use serde_json::{Map, Value, json};
use std::collections::BTreeMap;
use vesna_web::describe::Description;
use vesna_web::{Method, Route};

/// A schema for each media type.
type Content = BTreeMap<String, Value>;

#[derive(Default)]
pub(crate) struct Operation {
    pub(crate) identifier: String,
    pub(crate) tags: Vec<String>,
    summary: String,
    /// The paragraphs of its description.
    notes: Vec<String>,
    /// What tells its route from others of the path and the method, in words.
    conditions: String,
    is_deprecated: bool,
    parameters: Vec<Parameter>,
    body: Option<Body>,
    /// By a status, a range such as `2XX`, or `default`.
    responses: BTreeMap<String, Response>,
    /// Whether some request gets through without credentials, and whether some does not. Merged routes can differ.
    is_open: bool,
    is_closed: bool,
}

struct Parameter {
    /// `path`, `query`, `header` or `cookie`.
    place: &'static str,
    name: String,
    description: String,
    is_required: bool,
    schema: Value,
    is_matrix: bool,
}

#[derive(Default)]
struct Body {
    description: String,
    is_required: bool,
    content: Content,
}

#[derive(Clone, Default)]
struct Response {
    description: String,
    /// Empty if it can be without a body, since OpenAPI cannot make one optional.
    content: Content,
    has_location: bool,
    /// A `default` that also stands for results of the handler.
    is_open: bool,
}

/// `Books::find` is `Books_find`, since generators make a function's name of it.
fn identifier(route: &Route, method: &Method, template: &Template) -> String {
    let unnamed = || format!("{}{}", method.as_str().to_lowercase(), template.path());
    let name = route.handler_name().map_or_else(unnamed, str::to_owned);
    Vec::from_iter(name.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())).join("_")
}

/// `shop::api::Books<u8>` is `Books`.
fn short_name(type_name: &str) -> &str {
    type_name.split('<').next().and_then(|path| path.rsplit("::").next()).unwrap_or(type_name)
}

impl Operation {
    pub(crate) fn of(
        sources: &Sources<'_>,
        schemas: &mut Schemas,
        route: &Route,
        method: &Method,
        template: &Template,
        description: Option<&Description>,
    ) -> Self {
        let (attributes, conditions) = (route.attributes(), Conditions::of(route));
        let doc = attributes.get::<Doc>().map(|doc| doc.0).or(description.map(|description| description.doc));
        let comment = Comment::parse(doc.unwrap_or_default());
        let group = description.map(|description| short_name(description.controller));
        let group = group.or_else(|| Some(route.handler_name()?.split_once("::")?.0));
        let is_closed = sources
            .security
            .is_some_and(|security| description.is_some_and(|own| own.is_secured) || !security.is_open(method, route));
        let mut operation = Self {
            identifier: identifier(route, method, template),
            tags: attributes.get::<Tag>().map(|tag| tag.0).or(group).map(str::to_owned).into_iter().collect(),
            summary: comment.summary,
            notes: vec![comment.description],
            conditions: conditions.to_string(),
            is_deprecated: attributes.get::<Deprecated>().is_some() || description.is_some_and(|own| own.is_deprecated),
            is_open: !is_closed,
            is_closed,
            ..Self::default()
        };
        let arguments = description.map_or(&[][..], |description| &description.parameters);
        operation.add_arguments(arguments, template, &conditions, sources.settings, schemas);
        operation.add_conditions(&conditions, schemas);
        operation.add_responses(sources, schemas, method, description, &conditions, &comment.responses);
        operation
    }

    pub(crate) fn into_json(self, identifier: &str, schemes: &Map<String, Value>) -> Value {
        let responses: Map<_, _> = self.responses.into_iter().map(|(status, one)| (status, one.into_json())).collect();
        let notes = Vec::from_iter(self.notes.into_iter().filter(|note| !note.is_empty())).join("\n\n");
        let object = json!({ "operationId": identifier, "responses": responses });
        let mut object = with_text(with_text(object, "summary", &self.summary), "description", &notes);
        if !self.tags.is_empty() {
            object["tags"] = self.tags.into();
        }
        if self.is_deprecated {
            object["deprecated"] = true.into();
        }
        if !self.parameters.is_empty() {
            object["parameters"] = self.parameters.into_iter().map(Parameter::into_json).collect();
        }
        if let Some(body) = self.body {
            let own = json!({ "required": body.is_required, "content": content(body.content) });
            object["requestBody"] = with_text(own, "description", &body.description);
        }
        if self.is_closed && !schemes.is_empty() {
            let choices = schemes.keys().map(|name| json!({ name: [] }));
            object["security"] = choices.chain(self.is_open.then(|| json!({}))).collect();
        }
        object
    }
}

fn content(content: Content) -> Value {
    content.into_iter().map(|(media_type, schema)| (media_type, json!({ "schema": schema }))).collect()
}

impl Parameter {
    fn new(place: &'static str, name: &str, is_required: bool, schema: Value) -> Self {
        Self { place, name: name.to_owned(), description: String::new(), is_required, schema, is_matrix: false }
    }

    fn described(self, description: impl Into<String>) -> Self {
        Self { description: description.into(), ..self }
    }

    fn is_same(&self, other: &Self) -> bool {
        self.place == other.place && self.name == other.name
    }

    fn into_json(self) -> Value {
        let is_joined = self.place == "cookie" && self.schema["type"] == "array";
        let mut object =
            json!({ "name": self.name, "in": self.place, "required": self.is_required, "schema": self.schema });
        if self.is_matrix {
            object["style"] = "matrix".into();
        }
        if is_joined {
            object["explode"] = false.into();
        }
        with_text(object, "description", &self.description)
    }
}

impl Response {
    fn into_json(self) -> Value {
        let mut object = json!({ "description": self.description });
        if !self.content.is_empty() {
            object["content"] = content(self.content);
        }
        if self.has_location {
            object["headers"] = json!({ "Location": { "schema": { "type": "string" } } });
        }
        object
    }
}
