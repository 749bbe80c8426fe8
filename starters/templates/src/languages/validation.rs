//! Validation messages in the request's language.
//!
//! garde and the binder give English sentences, so each is traced back to a key and its arguments.

use super::{Messages, key_in};
use std::fmt::Display;
use vesna_web::FieldError;

const KNOWN: &[(&str, &str)] = &[
    ("is missing", "required"),
    ("not set", "required"),
    ("length is lower than {}", "length.min"),
    ("length is greater than {}", "length.max"),
    ("lower than {}", "range.min"),
    ("greater than {}", "range.max"),
    ("must be a whole number from {} to {}", "integer"),
    ("must be a number", "number"),
    ("must be true or false", "boolean"),
    ("must be one of {}", "choice"),
    ("must have the format {}", "format"),
    ("does not match pattern /{}/", "pattern"),
    ("does not match {} field", "matches"),
    ("does not contain \"{}\"", "contains"),
    ("value does not begin with \"{}\"", "prefix"),
    ("does not end with \"{}\"", "suffix"),
    ("not a valid email: {}", "email"),
    ("not a valid url: {}", "url"),
    ("not a valid phone number{}", "phone"),
    ("not a valid credit card number: {}", "card"),
    ("not a valid {} address", "ip"),
    ("not ascii", "ascii"),
    ("not alphanumeric", "alphanumeric"),
];

fn arguments<'a>(pattern: &str, message: &'a str) -> Option<Vec<&'a str>> {
    let mut parts = pattern.split("{}");
    let (mut rest, mut found) = (message.strip_prefix(parts.next()?)?, Vec::new());
    for part in parts {
        let (argument, after) = if part.is_empty() { (rest, "") } else { rest.rsplit_once(part)? };
        found.push(argument);
        rest = after;
    }
    rest.is_empty().then_some(found)
}

pub(super) fn translate(FieldError { field, message, .. }: &FieldError, messages: &Messages) -> String {
    let known = || {
        let (key, found) = KNOWN.iter().find_map(|(pattern, key)| Some((key, arguments(pattern, message)?)))?;
        let found = Vec::from_iter(found.iter().map(|argument| argument as &dyn Display));
        let keys = [format!("validation.{key}.{field}"), format!("validation.{key}")];
        keys.iter().find_map(|key| messages.find(key, &found))
    };
    key_in(message).map(|key| messages.get(key, &[])).or_else(known).unwrap_or_else(|| message.clone())
}
