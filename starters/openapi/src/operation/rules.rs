//! Garde's rules on a single parameter, and the constraints of a path, as keywords of a schema.

use crate::schemas::{Schemas, has_type};
use serde_json::{Value, json};
use vesna_web::describe::Rule;

/// Rules that JSON Schema has no words for are left out.
pub(super) fn apply(schema: &mut Value, rule: &Rule, schemas: &Schemas) {
    let inner = (0..rule.depth).try_fold(schema, |schema, _| schema.get_mut("items"));
    let Some(schema) = inner.filter(|schema| schema.is_object()) else { return };
    let (kind, limit) = rule.name.split_once('.').unwrap_or((rule.name, ""));
    let is = |name| has_type(schemas.resolve(schema), name);
    let suffix = match kind {
        "range" => "imum",
        "length" if is("array") => "Items",
        "length" if is("object") => "Properties",
        "length" => "Length",
        _ => return apply_to_text(schema, kind, &rule.value),
    };
    let Ok(number) = rule.value.parse::<serde_json::Number>() else { return };
    for end in ["min", "max"].into_iter().filter(|end| limit == *end || limit == "equal") {
        schema[format!("{end}{suffix}")] = number.clone().into();
    }
}

fn apply_to_text(schema: &mut Value, kind: &str, value: &str) {
    match kind {
        "email" | "ipv4" | "ipv6" => schema["format"] = kind.into(),
        "url" => schema["format"] = "uri".into(),
        "ascii" => add_pattern(schema, r"^[\x00-\x7F]*$"),
        "pattern" => add_pattern(schema, value),
        "prefix" => add_pattern(schema, &format!("^{}", literal(value))),
        "suffix" => add_pattern(schema, &format!("{}$", literal(value))),
        "contains" => add_pattern(schema, &literal(value)),
        _ => {}
    }
}

fn literal(text: &str) -> String {
    text.chars().flat_map(|c| r"\^$.*+?()[]{}|".contains(c).then_some('\\').into_iter().chain([c])).collect()
}

/// A pattern in syntax that JavaScript lacks is left out, since tools would refuse the document.
pub(super) fn add_pattern(schema: &mut Value, pattern: &str) {
    let own_syntax = ["(?", "[:", r"\A", r"\z", r"\x{", r"\<", r"\>", r"\b{"];
    if own_syntax.iter().any(|syntax| pattern.replace("(?:", "").contains(syntax)) {
        return;
    }
    match (schema.get("pattern").is_some(), schema.get_mut("allOf")) {
        (false, _) => schema["pattern"] = pattern.into(),
        (true, Some(Value::Array(all))) => all.push(json!({ "pattern": pattern })),
        (true, _) => schema["allOf"] = json!([{ "pattern": pattern }]),
    }
}
