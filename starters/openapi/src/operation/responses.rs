//! Every response that a route can give: its handler's, those of error handlers, and the pipeline's own refusals.

use super::conditions::Conditions;
use super::merge::combine;
use super::{Content, Operation, Response};
use crate::document::Sources;
use crate::schemas::Schemas;
use serde_json::{Value, json};
use std::collections::BTreeMap;
use vesna_web::describe::{self, Description, ErrorReplies, Place, Reply, Status};
use vesna_web::{Method, StatusCode};

const ANY: &str = "*/*";

fn reason(status: u16) -> &'static str {
    StatusCode::from_u16(status).ok().and_then(|status| status.canonical_reason()).unwrap_or("Other")
}

/// `produced` are the types that the route names.
fn content(reply: &Reply, produced: &[&str], sources: &Sources<'_>, schemas: &mut Schemas) -> Content {
    use describe::Content::{Bytes, Download, Empty, Events, Html, Json, Negotiated, Text, Unknown};
    let (text, bytes) = (json!({ "type": "string" }), json!({ "type": "string", "format": "binary" }));
    let mut value = || match schemas.written(reply.schema) {
        own if sources.has_body_advice => {
            json!({ "anyOf": [own, { "description": "What the application has made of that value." }] })
        }
        own => own,
    };
    let (own, schema): (&[&str], Value) = match reply.content {
        Empty => return Content::new(),
        Html => return [("text/html".to_owned(), text)].into(),
        Events => return [("text/event-stream".to_owned(), text)].into(),
        Download => return [(ANY.to_owned(), bytes)].into(),
        Unknown => (&[], json!({})),
        Text => (&["text/plain"], text),
        Bytes => (&["application/octet-stream"], bytes),
        Json => (&["application/json"], value()),
        Negotiated => (&sources.formats, value()),
    };
    let types = if produced.is_empty() { own } else { produced };
    // Text or bytes that are sent as JSON hold a value of their own, which need not be a string.
    let is_raw_json = |media_type: &str| matches!(reply.content, Text | Bytes) && media_type.contains("json");
    types.iter().map(|&one| (one.to_owned(), if is_raw_json(one) { json!({}) } else { schema.clone() })).collect()
}

fn response(description: &str, content: &Content) -> Response {
    Response { description: description.to_owned(), content: content.clone(), ..Response::default() }
}

fn redirect() -> Response {
    Response { has_location: true, ..response("A redirect", &Content::new()) }
}

/// What an error can look like, and the responses of error handlers that set no status of their own.
fn errors(
    controller: Option<&str>,
    sources: &Sources<'_>,
    schemas: &mut Schemas,
) -> (Response, Vec<(&'static str, Response)>) {
    let mut error = response("", &[("application/problem+json".to_owned(), schemas.problem.clone())].into());
    let any = Content::from([(ANY.to_owned(), json!({}))]);
    if sources.has_own_renderer {
        error.content.extend(any.clone());
    }
    let mut beans: Vec<_> = sources.plan.beans().collect();
    beans.sort_by_key(|bean| bean.name());
    let replies = beans.iter().filter_map(|bean| bean.definition().attributes.get::<ErrorReplies>());
    let replies =
        replies.flat_map(|replies| &replies.0).filter(|one| one.controller.is_none() || one.controller == controller);
    let mut others = Vec::new();
    for reply in replies.map(|one| &one.reply) {
        let own = if reply.content == describe::Content::Unknown {
            any.clone()
        } else {
            content(reply, &[], sources, schemas)
        };
        match reply.status {
            Status::Error => {}
            Status::Ok => others.push(("200", response(reason(200), &own))),
            Status::Redirect => others.push(("3XX", redirect())),
            Status::Entity | Status::Any => error.add(&response("", &own)),
        }
    }
    (error, others)
}

impl Operation {
    /// `listed` are the statuses that the doc comment names.
    pub(super) fn add_responses(
        &mut self,
        sources: &Sources<'_>,
        schemas: &mut Schemas,
        method: &Method,
        description: Option<&Description>,
        conditions: &Conditions,
        listed: &[(u16, String)],
    ) {
        let reply = description.map_or(Reply::UNKNOWN, |description| description.reply);
        let own = content(&reply, &conditions.produced(), sources, schemas);
        let (error, others) = errors(description.map(|description| description.controller), sources, schemas);
        // A comment that names a success has named them all, so whatever else comes is an error.
        let is_exact = listed.iter().any(|(status, _)| *status < 400);
        let mut responses = results(&reply, &own, method, is_exact);

        let mut shared = error.clone();
        shared.add(&response("", &own));
        let (is_any, is_entity) =
            (!is_exact && reply.status == Status::Any, !is_exact && reply.status == Status::Entity);
        let failure =
            |text: &str, is_shared: bool| response(text, if is_shared { &shared.content } else { &error.content });
        for status in self.refusals(description, &reply, conditions) {
            responses.insert(status.to_string(), failure(reason(status), is_any));
        }
        let rest = if is_any || is_entity { "Any other status" } else { "Any other error" };
        responses.insert(
            "default".to_owned(),
            Response { is_open: is_any || is_entity, ..failure(rest, is_any || is_entity) },
        );

        for (status, text) in listed {
            let text = if text.is_empty() { reason(*status) } else { text };
            let listed = match status {
                400.. => failure(text, is_any),
                100..200 | 204 | 205 | 304 => response(text, &Content::new()),
                _ => Response { has_location: reply.status == Status::Redirect, ..response(text, &own) },
            };
            responses.insert(status.to_string(), listed);
        }
        self.responses =
            others.into_iter().fold(responses, |all, (key, one)| combine(&all, &[(key.to_owned(), one)].into()));
        if method == Method::HEAD {
            self.responses.values_mut().for_each(|response| response.content.clear());
        }
    }

    /// The statuses with which the pipeline can answer in the handler's place.
    fn refusals(&self, description: Option<&Description>, reply: &Reply, conditions: &Conditions) -> Vec<u16> {
        let arguments = description.map_or(&[][..], |description| &description.parameters);
        let takes = |places: &[Place]| arguments.iter().any(|argument| places.contains(&argument.place));
        let asks = |place| conditions.expressions.iter().any(|expression| expression.place == place);
        let reads_body = takes(&[Place::Body, Place::Form, Place::Text, Place::Bytes]);
        let statuses = [
            (400, asks("query") || arguments.iter().any(|argument| argument.place != Place::Unknown)),
            (401, self.is_closed),
            (403, self.is_closed),
            (404, reply.is_optional || asks("header") || self.parameters.iter().any(|one| one.place == "path")),
            (406, reply.content == describe::Content::Negotiated || !conditions.produces.is_empty()),
            (413, reads_body),
            (415, takes(&[Place::Body, Place::Form, Place::Text]) || !conditions.consumes.is_empty()),
            (416, reply.content == describe::Content::Download),
        ];
        statuses.into_iter().filter_map(|(status, can_occur)| can_occur.then_some(status)).collect()
    }
}

/// What the type of a result says about the responses that are no errors.
fn results(reply: &Reply, own: &Content, method: &Method, is_exact: bool) -> BTreeMap<String, Response> {
    let mut all = match reply.status {
        // The type has one status, whatever a comment says.
        Status::Ok => vec![("200", response(reason(200), own))],
        _ if is_exact => Vec::new(),
        Status::Entity | Status::Any => vec![("2XX", response("A success", own))],
        Status::Redirect => vec![("3XX", redirect())],
        Status::Error => Vec::new(),
    };
    let is_download = reply.content == describe::Content::Download;
    if is_download && method == Method::GET {
        all.push(("206", response(reason(206), own)));
    }
    if (is_download || reply.status == Status::Entity) && [Method::GET, Method::HEAD].contains(method) {
        all.push(("304", response(reason(304), &Content::new())));
    }
    all.into_iter().map(|(status, response)| (status.to_owned(), response)).collect()
}
