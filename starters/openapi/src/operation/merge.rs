//! Routes that share a path and a method, as the one operation that OpenAPI allows there.

use super::{Content, Operation, Response};
use crate::schemas::either;
use std::collections::BTreeMap;

type Responses = BTreeMap<String, Response>;

fn add_content(content: &mut Content, more: &Content) {
    for (media_type, schema) in more {
        content.entry(media_type.clone()).and_modify(|known| *known = either(known, schema)).or_insert(schema.clone());
    }
}

impl Response {
    /// Makes it take what the other does, too.
    pub(super) fn add(&mut self, other: &Self) {
        if self.content.is_empty() || other.content.is_empty() {
            self.content.clear();
        } else {
            add_content(&mut self.content, &other.content);
        }
        self.has_location |= other.has_location;
        self.is_open |= other.is_open;
    }
}

/// A client looks only at the closest entry for a status, so that must cover the other set's wider entries too.
pub(super) fn combine(one: &Responses, other: &Responses) -> Responses {
    let wider = |all: &Responses, status: &str| {
        let default = || all.get("default").filter(|default| default.is_open || status >= "4");
        all.get(status).or_else(|| all.get(&format!("{}XX", &status[..1]))).or_else(default).cloned()
    };
    let sides = [(other, one), (one, other)].into_iter();
    let entries = sides.flat_map(|(own, theirs)| own.iter().map(move |(status, response)| (status, response, theirs)));
    let combined = entries.map(|(status, response, theirs)| {
        let mut response = response.clone();
        wider(theirs, status).iter().for_each(|wider| response.add(wider));
        (status.clone(), response)
    });
    combined.collect()
}

impl Operation {
    /// One that takes every request, and gives every response, that any of them does.
    pub(crate) fn merge(mut all: Vec<Self>) -> Option<Self> {
        if all.len() > 1 {
            for one in &mut all {
                let when = if one.conditions.is_empty() { "in general" } else { &one.conditions };
                one.notes.insert(
                    0,
                    format!("**{}{}:** {}", when[..1].to_uppercase(), &when[1..], one.summary).trim().to_owned(),
                );
            }
        }
        all.into_iter().reduce(Self::or)
    }

    fn or(mut self, mut other: Self) -> Self {
        for own in &mut self.parameters {
            let twin = other.parameters.extract_if(.., |theirs| theirs.is_same(own)).next();
            own.is_required &= twin.as_ref().is_some_and(|twin| twin.is_required);
            if let Some(twin) = twin {
                own.schema = either(&own.schema, &twin.schema);
            }
        }
        other.parameters.iter_mut().for_each(|theirs| theirs.is_required = false);
        self.parameters.append(&mut other.parameters);
        self.body = match (self.body, other.body) {
            (Some(mut own), Some(theirs)) => {
                add_content(&mut own.content, &theirs.content);
                own.is_required &= theirs.is_required;
                Some(own)
            }
            (own, theirs) => own.or(theirs).map(|only| super::Body { is_required: false, ..only }),
        };
        other.tags.retain(|tag| !self.tags.contains(tag));
        self.tags.append(&mut other.tags);
        self.notes.append(&mut other.notes);
        self.responses = combine(&self.responses, &other.responses);
        self.is_deprecated &= other.is_deprecated;
        self.is_open |= other.is_open;
        self.is_closed |= other.is_closed;
        self
    }
}
