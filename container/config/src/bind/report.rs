//! The wording of binding faults.

use super::{clue::Clue, knowledge::Names};
use crate::{
    Fault, FaultKind, Origin,
    cursor::{self, Cursor},
    key, nearest, placeholder, redact,
    store::{Slot, Store},
    unread,
};

pub(super) const KEYS_BELOW: &str = "keys below it";

fn place(slot: &Slot) -> String {
    format!("'{}' ({})", slot.entry.key, slot.entry.origin)
}

/// `text` is the slot's value or a part of it; `problem` must not quote it.
pub(super) fn value(store: &Store, slot: &Slot, path: &str, text: &str, problem: &str) -> Fault {
    // In YAML, `password:hunter2` and `password=hunter2` are text, and no key marks them as secret.
    let is_run_together = problem.contains(KEYS_BELOW) && text.contains([':', '=', ' ']) && !text.contains("://");
    let value = if text.is_empty() {
        "the empty value".into()
    } else if is_run_together || redact::looks_secret(path) {
        format!("the value '{}'", redact::MASK)
    } else {
        format!("the value '{}'", store.show(slot, text))
    };
    let sources: Vec<_> = store.drawn_on(slot).into_iter().skip(1).take(3).map(place).collect();
    let sources = if sources.is_empty() { String::new() } else { format!(", which draws on {}", sources.join(", ")) };
    let action = if ['"', '\''].iter().any(|&quote| text.starts_with(quote) && text.ends_with(quote)) {
        "Remove the quotes: in .properties files, and in variables that no shell has read, they are part of the value."
            .to_owned()
    } else if is_run_together && !slot.entry.is_variable() {
        "If it is meant as a key and its value in YAML, write `key: value`, with a blank after the colon.".to_owned()
    } else if slot.entry.is_variable() && text.starts_with("tcp://") {
        "A container platform sets such a variable for a linked service. Rename the service, or set the variable yourself."
            .to_owned()
    } else if slot.entry.is_variable() && !key::names_variable(path) {
        format!("Correct the variable, which sets '{path}', or unset it.")
    } else {
        "Correct the value.".to_owned()
    };
    Fault::new(FaultKind::Property, format!("Cannot use {value} of {}{sources}: {problem}.", place(slot)), action)
}

/// The name of a type without its module and its wrappers, unless it is one of serde's or of ours, which mean nothing to a user.
pub(super) fn own_type(mut name: &str) -> Option<&str> {
    loop {
        let (path, inner) = name.split_once('<').unwrap_or((name, ""));
        match path.rsplit("::").next()?.trim_end_matches('>') {
            "Option" | "Secret" | "Box" if !inner.is_empty() => name = inner,
            "" => return None,
            short => return (!short.starts_with('_') && !is_ours(path)).then_some(short),
        }
    }
}

fn is_ours(path: &str) -> bool {
    path.starts_with("vesna::") || path.starts_with("vesna_")
}

pub(super) fn refused(store: &Store, slot: &Slot, path: &str, text: &str, error: &Clue, of: Option<&str>) -> Fault {
    let hides = store.is_secret(slot) || redact::looks_secret(path) || redact::redact(text) != text;
    let problem = match error {
        // A type's own message may quote any part of the value.
        Clue::Custom(_) if hides => {
            of.map_or("its type refuses it".into(), |of| format!("expected a value of the type {of}"))
        }
        Clue::Custom(message)
            if let Some(of) = of
                && !message.contains("expected") =>
        {
            format!("{} (the type is {of})", redact::printable(message.trim_end_matches('.')))
        }
        _ => redact::printable(&error.to_string()).into_owned(),
    };
    let fault = value(store, slot, path, text, &problem);
    let Clue::UnknownVariant { variants, .. } = error else { return fault };
    let names: Vec<_> = variants.iter().map(|name| key::kebab(name)).collect();
    match nearest(&key::kebab(text), names.iter().map(String::as_str)).filter(|_| !hides) {
        Some(name) => Fault::new(fault.kind(), fault.description(), format!("Did you mean '{name}'?")),
        None => fault,
    }
}

/// A fault of a struct, list or map as a whole.
pub(super) fn group(store: &Store, path: &str, cursors: &[Cursor<'_>], problem: &str) -> Fault {
    let problem = without_secrets(store, cursors, problem);
    let Some(first) = cursors.first() else {
        let description = format!("Nothing sets '{path}', and its default is not valid: {problem}.");
        return Fault::new(FaultKind::Property, description, how_to_set(path, false));
    };
    let description = format!("Cannot use what is set for '{path}', starting with {}: {problem}.", place(first.slot));
    Fault::new(FaultKind::Property, description, "Correct the values.")
}

/// Masks the secrets that a message from the user's own code may quote.
fn without_secrets(store: &Store, cursors: &[Cursor<'_>], problem: &str) -> String {
    let mut problem = problem.trim_end_matches('.').to_owned();
    for slot in cursors.iter().map(|cursor| cursor.slot).filter(|slot| store.is_secret(slot)) {
        let text = placeholder::resolve(store, slot).unwrap_or_default();
        for secret in [text.trim()].into_iter().chain(cursor::split_commas(text)).filter(|secret| !secret.is_empty()) {
            problem = problem.replace(secret, redact::MASK);
        }
    }
    problem
}

pub(super) fn missing(store: &Store, path: &str, below: &[Cursor<'_>], expected: &str, is_secret: bool) -> Fault {
    let description = format!("The required property '{path}' is not set: expected {expected}.");
    let hint = match below.iter().find(|cursor| !cursor.is_variable()) {
        Some(cursor) => format!(" There is only {}, which lies below it.", place(cursor.slot)),
        None => why_missing(store, path).unwrap_or_default(),
    };
    Fault::new(FaultKind::Property, description, how_to_set(path, is_secret || redact::looks_secret(path)) + &hint)
}

fn why_missing(store: &Store, path: &str) -> Option<String> {
    if let Some((list, _)) = path.split_once('[')
        && let Some(lower) = cursor::winner(&store.at(path), path)
        && let Some(higher) =
            store.under(list).into_iter().find(cursor::is_list_part).filter(|one| one.slot.rank < lower.rank)
    {
        let (lower, higher) = (place(lower), place(higher.slot));
        return Some(format!(" {lower} does not count, because {higher} replaces the whole list."));
    }
    if let Some(slot) = misspelling(store, path) {
        return Some(format!(" Is {} meant for it?", place(slot)));
    }
    let (parent, _) = path.rsplit_once('.').filter(|(parent, _)| parent.contains('.'))?;
    let beside = store.under(parent);
    let stray = beside.first().filter(|_| beside.iter().all(|one| one.is_variable() && !one.slot.is_read()))?;
    Some(format!(" Or unset {}, if it is not meant for '{parent}'.", stray.slot.entry.key))
}

/// A neighbouring key whose last part is close to that of the missing one, or a mounted file whose name lacks the prefix.
fn misspelling<'a>(store: &'a Store, path: &str) -> Option<&'a Slot> {
    let (parent, name) = path.rsplit_once('.')?;
    let mut neighbours = store.under(parent);
    // A variable may spend a part on each word of a name.
    neighbours.retain(|cursor| (cursor.rest().len() == 1 || cursor.is_variable()) && !cursor.slot.is_read());
    let names = Vec::from_iter(neighbours.iter().map(|cursor| key::squash(cursor.rest())));
    let near = nearest(&key::relax(name), names.iter().map(|name| name.as_str()));
    let neighbour = names.iter().position(|name| Some(name.as_str()) == near).map(|place| neighbours[place]);
    let bare = || {
        store
            .at(name)
            .into_iter()
            .find(|cursor| matches!(cursor.slot.entry.origin, Origin::ConfigTree(_)) && !cursor.slot.is_read())
    };
    neighbour.or_else(bare).map(|cursor| cursor.slot)
}

fn how_to_set(path: &str, is_secret: bool) -> String {
    let parts: Vec<_> =
        key::parse(path).iter().map(|part| key::relax(&part.text).to_uppercase().replace('.', "_")).collect();
    let variable = if key::names_variable(path) { path.to_owned() } else { parts.join("_") };
    if is_secret {
        return format!(
            "Set it with the variable {variable}, or in a config tree: files and arguments are easily seen."
        );
    }
    format!("Set it in application.yml, with the argument --{path}=VALUE, or with the variable {variable}.")
}

pub(super) fn unknown(cursor: Cursor<'_>, fields: Names) -> Fault {
    let action = unread::advice(&cursor.slot.entry, cursor.depth, fields.iter().copied());
    Fault::new(FaultKind::Property, format!("There is no property {}.", place(cursor.slot)), action)
}

/// A fault for a value that was bound and then found wanting.
pub(crate) fn invalid(store: &Store, key: &str, problem: &str) -> Fault {
    let (cursors, item) = locate(store, key);
    let Some(slot) = cursor::winner(&cursors, key) else {
        return group(store, &key.replace('_', "-"), &cursors, problem);
    };
    let text = placeholder::resolve(store, slot).unwrap_or(&slot.entry.value);
    let text = item.and_then(|index| cursor::split_commas(text).get(index).copied()).unwrap_or(text);
    value(store, slot, key, text, &without_secrets(store, &cursors, problem))
}

/// Whether the user gave the value at a key.
pub(super) fn is_given(store: &Store, key: &str) -> bool {
    cursor::winner(&locate(store, key).0, key).is_some()
}

/// The entries that a path was bound from, which for a list are those of one source alone; and its place in a
/// comma-separated value, if it has one.
fn locate<'a>(store: &'a Store, path: &str) -> (Vec<Cursor<'a>>, Option<usize>) {
    let first_index =
        path.match_indices('[').map(|(at, _)| at).find(|&at| path[at + 1..].starts_with(|c: char| c.is_ascii_digit()));
    let (list, rest) = path.split_at(first_index.unwrap_or(path.len()));
    let mut cursors = store.under(list);
    for segment in key::parse(rest) {
        cursors = match (segment.index(), cursor::list(&cursors, list)) {
            (Some(index), Ok(Some(cursor::List::Text(_)))) => return (cursors, Some(index)),
            (Some(index), Ok(Some(cursor::List::Items(items)))) => items.into_iter().nth(index).unwrap_or_default(),
            _ => cursor::enter(&cursors, &segment.text),
        };
    }
    (cursors, None)
}
