//! YAML.
//!
//! The library types a scalar unless it is asked for a string, and cannot be asked what comes next. So each document
//! is read twice: for its outline, and then for its text.

use std::{cell::Cell, collections::HashSet, fmt};

use serde::de::{self, DeserializeSeed, Deserializer, EnumAccess, IgnoredAny, MapAccess, SeqAccess, Visitor};

use super::{File, OVER_BUDGET, is_item, too_deep, yaml_check};
use crate::{Fault, key, limits};

/// Room for the most keys, their values, and the containers around them.
const NODES: usize = 5 * limits::KEYS;

const QUOTE: &str = "Correct the YAML: check the indentation, and put quotes around a value that holds ': ' or \
                     starts with a sign such as @, *, !, % or {.";

pub(super) fn parse(text: &str, file: &mut File) -> Result<(), Fault> {
    yaml_check::check(text, file)?;
    let tally = Tally::default();
    for (first, second) in serde_yaml::Deserializer::from_str(text).zip(serde_yaml::Deserializer::from_str(text)) {
        let root = OutlineSeed { tally: &tally, depth: 0 }
            .deserialize(first)
            .and_then(|outline| TextSeed { outline: &outline, source: text, file, line: 1 }.deserialize(second))
            .map_err(|error| explain(&error, &tally, text, file))?;
        match root.value {
            Value::Mapping(_) => flatten(String::new(), root, file)?,
            Value::Null => {}
            Value::Text(scalar) if scalar.is_empty() => {}
            _ => {
                let action = "Write each property as key: value, with a blank after the colon.";
                return Err(file.syntax_fault(text, root.line, "the document is not made of keys and values", action));
            }
        }
        file.end_document();
    }
    Ok(())
}

fn explain(error: &serde_yaml::Error, tally: &Tally, text: &str, file: &File) -> Fault {
    let line = error.location().map_or(1, |location| location.line());
    if let Some((problem, action)) = tally.refusal.take() {
        return file.fault(line, &problem, action);
    }
    let content = text.split('\n').nth(line.saturating_sub(1)).unwrap_or_default();
    let message = error.to_string();
    if content.chars().take_while(|&c| c.is_whitespace() || c == '-').any(|c| c == '\t') {
        file.fault(line, "the line is indented with a tab", "Indent with spaces: YAML does not allow tabs there.")
    } else if message.contains("repetition limit") {
        file.fault(line, "its aliases repeat each other too often", OVER_BUDGET)
    } else if message.contains("invalid value") || message.contains("invalid type") {
        // These messages quote the value.
        file.fault(line, "the value does not fit its !! tag", "Remove the tag: the field that reads a value types it.")
    } else {
        file.syntax_fault(text, line, &message, QUOTE)
    }
}

enum Outline {
    Null,
    Scalar,
    Sequence(Vec<Outline>),
    Mapping(Vec<Outline>),
}

/// What the file has expanded to so far.
#[derive(Default)]
struct Tally {
    nodes: Cell<usize>,
    bytes: Cell<usize>,
    /// The problem and the action behind an error of our own; the library adds the line.
    refusal: Cell<Option<(String, &'static str)>>,
}

#[derive(Clone, Copy)]
struct OutlineSeed<'a> {
    tally: &'a Tally,
    depth: usize,
}

impl OutlineSeed<'_> {
    fn refuse<E: de::Error>(self, problem: String, action: &'static str) -> E {
        self.tally.refusal.set(Some((problem, action)));
        E::custom("refused")
    }

    fn count<E: de::Error>(self, bytes: usize) -> Result<Self, E> {
        let Tally { nodes, bytes: total, .. } = self.tally;
        nodes.set(nodes.get() + 1);
        total.set(total.get() + bytes);
        if self.depth > limits::NESTING {
            Err(self.refuse(too_deep(), OVER_BUDGET))
        } else if nodes.get() > NODES || total.get() > limits::EXPANDED_BYTES {
            let (keys, size) = (limits::KEYS, limits::EXPANDED_BYTES >> 20);
            Err(self.refuse(format!("with its aliases expanded it exceeds {keys} keys or {size} MiB"), OVER_BUDGET))
        } else {
            Ok(Self { depth: self.depth + 1, ..self })
        }
    }
}

impl<'de> DeserializeSeed<'de> for OutlineSeed<'_> {
    type Value = Outline;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Outline, D::Error> {
        deserializer.deserialize_any(self)
    }
}

macro_rules! typed_scalars {
    ($($method:ident($type:ty))*) => {$(
        fn $method<E: de::Error>(self, _: $type) -> Result<Outline, E> {
            self.count(0).map(|_| Outline::Scalar)
        }
    )*};
}

impl<'de> Visitor<'de> for OutlineSeed<'_> {
    type Value = Outline;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("any YAML value")
    }

    typed_scalars!(visit_bool(bool) visit_i64(i64) visit_u64(u64) visit_i128(i128) visit_u128(u128) visit_f64(f64));

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Outline, E> {
        self.count(text.len()).map(|_| Outline::Scalar)
    }

    fn visit_unit<E: de::Error>(self) -> Result<Outline, E> {
        self.count(0).map(|_| Outline::Null)
    }

    fn visit_none<E: de::Error>(self) -> Result<Outline, E> {
        self.visit_unit()
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut access: A) -> Result<Outline, A::Error> {
        let (inner, mut items) = (self.count(0)?, Vec::new());
        while let Some(item) = access.next_element_seed(inner)? {
            items.push(item);
        }
        Ok(Outline::Sequence(items))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut access: A) -> Result<Outline, A::Error> {
        let (inner, mut values) = (self.count(0)?, Vec::new());
        while let Some(key) = access.next_key_seed(inner)? {
            if matches!(key, Outline::Sequence(_) | Outline::Mapping(_)) {
                let action = "Put quotes around a key in brackets, as in \"[a.b]\", and around a value in {{ }}.";
                return Err(self.refuse("a key in this mapping is itself a list or a mapping".to_owned(), action));
            }
            values.push(access.next_value_seed(inner)?);
        }
        Ok(Outline::Mapping(values))
    }

    fn visit_enum<A: EnumAccess<'de>>(self, _: A) -> Result<Outline, A::Error> {
        let problem = "a value starts with !, which YAML takes for a tag".to_owned();
        Err(self.refuse(problem, "Put the value in quotes, as in \"!prod\"."))
    }
}

struct Node {
    line: usize,
    value: Value,
}

enum Value {
    Null,
    Text(String),
    Sequence(Vec<Node>),
    Mapping(Vec<(String, Node)>),
}

#[derive(Clone, Copy)]
struct TextSeed<'a> {
    outline: &'a Outline,
    source: &'a str,
    file: &'a File,
    /// The last line known, for text that the library had to copy.
    line: usize,
}

impl<'de> DeserializeSeed<'de> for TextSeed<'_> {
    type Value = Node;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Node, D::Error> {
        match self.outline {
            Outline::Null => {
                deserializer.deserialize_ignored_any(IgnoredAny).map(|_| Node { line: self.line, value: Value::Null })
            }
            Outline::Scalar => deserializer.deserialize_str(self),
            Outline::Sequence(_) => deserializer.deserialize_seq(self),
            Outline::Mapping(_) => deserializer.deserialize_map(self),
        }
    }
}

impl<'de> Visitor<'de> for TextSeed<'_> {
    type Value = Node;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("what the first reading found")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Node, E> {
        Ok(Node { line: self.line, value: Value::Text(text.to_owned()) })
    }

    /// Borrowed text points into the source, which gives its line.
    fn visit_borrowed_str<E: de::Error>(self, text: &'de str) -> Result<Node, E> {
        let offset = text.as_ptr().addr().checked_sub(self.source.as_ptr().addr());
        let offset = offset.filter(|&offset| offset <= self.source.len());
        Self { line: offset.map_or(self.line, |offset| self.file.line_at(offset)), ..self }.visit_str(text)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut access: A) -> Result<Node, A::Error> {
        let mut items: Vec<Node> = Vec::new();
        if let Outline::Sequence(outlines) = self.outline {
            for outline in outlines {
                let line = items.last().map_or(self.line, |item| item.line);
                items.extend(access.next_element_seed(Self { outline, line, ..self })?);
            }
        }
        Ok(Node { line: items.first().map_or(self.line, |item| item.line), value: Value::Sequence(items) })
    }

    fn visit_map<A: MapAccess<'de>>(self, mut access: A) -> Result<Node, A::Error> {
        let mut members: Vec<(String, Node)> = Vec::new();
        if let Outline::Mapping(outlines) = self.outline {
            for outline in outlines {
                let line = members.last().map_or(self.line, |(_, member)| member.line);
                let key = access.next_key_seed(Self { outline: &Outline::Scalar, line, ..self })?;
                let Some(Node { line, value: Value::Text(name) }) = key else { break };
                members.push((name, Node { line, ..access.next_value_seed(Self { outline, line, ..self })? }));
            }
        }
        Ok(Node { line: members.first().map_or(self.line, |(_, member)| member.line), value: Value::Mapping(members) })
    }
}

fn flatten(key: String, node: Node, file: &mut File) -> Result<(), Fault> {
    match node.value {
        Value::Null => file.push(key, String::new(), node.line),
        Value::Text(text) => file.push(key, text, node.line),
        Value::Mapping(members) if members.is_empty() && is_item(&key) => file.push(key, String::new(), node.line),
        Value::Sequence(items) if items.is_empty() => file.push(key, String::new(), node.line),
        Value::Sequence(items) => {
            items.into_iter().enumerate().try_for_each(|(index, item)| flatten(format!("{key}[{index}]"), item, file))
        }
        Value::Mapping(members) => merge(members, file)?.into_iter().try_for_each(|(name, member)| {
            // In `{password:hunter2}` the value is part of the key, which messages would show.
            let Some(head) = key::before_colon(&name).filter(|_| matches!(member.value, Value::Null)) else {
                return flatten(key::join(&key, &name), member, file);
            };
            let (head, name, line) = (key::join(&key, head), &file.name, member.line);
            file.warnings.push(format!("'{head}' ({name}:{line}) is ignored: put a blank after its colon."));
            Ok(())
        }),
    }
}

/// Replaces `<<` with the entries it brings. A mapping's own keys win, and then those of the earlier mapping.
fn merge(members: Vec<(String, Node)>, file: &File) -> Result<Vec<(String, Node)>, Fault> {
    let (merges, mut members): (Vec<_>, Vec<_>) = members.into_iter().partition(|(name, _)| name == "<<");
    let mut names = HashSet::new();
    if let Some((name, member)) = members.iter().find(|(name, _)| !names.insert(name.clone())) {
        let problem = format!("the key '{name}' appears twice in one mapping");
        return Err(file.fault(member.line, &problem, "Remove one of them, or put what they hold under one key."));
    }
    for (_, node) in merges {
        let line = node.line;
        for other in if let Value::Sequence(items) = node.value { items } else { vec![node] } {
            let Value::Mapping(other) = other.value else {
                let action = "Write <<: *name or <<: [*first, *second], with anchors that stand for mappings.";
                return Err(file.fault(line, "<< is given something other than mappings", action));
            };
            members.extend(merge(other, file)?.into_iter().filter(|(name, _)| names.insert(name.clone())));
        }
    }
    Ok(members)
}
