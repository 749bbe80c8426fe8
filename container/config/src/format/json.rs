//! The JSON object in `vesna.application.json`.

use std::{collections::BTreeMap, sync::Arc};

use serde_json::value::RawValue;

use super::{Budget, is_item, too_deep};
use crate::{
    Fault, FaultKind, Origin, key, limits,
    source::{Document, Entry},
};

pub(crate) fn parse(holder: &Entry) -> Result<Document, Fault> {
    let origin = Origin::InlineJson(Arc::new(holder.origin.clone()));
    let mut flat = Flat { origin, budget: Budget::default(), entries: Vec::new() };
    // Raw values keep the text of numbers, and their errors never quote the input.
    let result = match serde_json::from_str::<&RawValue>(&holder.value) {
        _ if holder.garbled => Err("it is not valid UTF-8".to_owned()),
        Ok(root) if root.get().starts_with('{') => flat.value(String::new(), root, 0),
        Ok(_) => Err("it is not an object".to_owned()),
        Err(error) => Err(error.to_string()),
    };
    result.map(|()| flat.entries.into_iter().collect()).map_err(|problem| {
        Fault::new(
            FaultKind::Source,
            format!("Cannot read the JSON in '{}' ({}): {problem}.", holder.key, holder.origin),
            "Give one JSON object, and put it in single quotes so that the shell keeps its double ones.",
        )
    })
}

struct Flat {
    origin: Origin,
    budget: Budget,
    entries: Vec<Entry>,
}

impl Flat {
    fn value(&mut self, key: String, raw: &RawValue, depth: usize) -> Result<(), String> {
        if depth > limits::NESTING {
            return Err(too_deep());
        }
        let text = raw.get();
        let describe = |error: serde_json::Error| error.to_string();
        let value = match text.as_bytes().first() {
            Some(b'{') => {
                let members: BTreeMap<String, &RawValue> = serde_json::from_str(text).map_err(describe)?;
                if !members.is_empty() || !is_item(&key) {
                    return members
                        .iter()
                        .try_for_each(|(name, raw)| self.value(key::join(&key, name), raw, depth + 1));
                }
                String::new()
            }
            Some(b'[') => {
                let items: Vec<&RawValue> = serde_json::from_str(text).map_err(describe)?;
                if !items.is_empty() {
                    let mut items = items.iter().enumerate();
                    return items.try_for_each(|(index, raw)| self.value(format!("{key}[{index}]"), raw, depth + 1));
                }
                String::new()
            }
            Some(b'"') => serde_json::from_str(text).map_err(describe)?,
            Some(b'n') => return Ok(()),
            _ => text.to_owned(),
        };
        let entry = Entry::new(key, value, self.origin.clone());
        self.budget.admit(&entry)?;
        self.entries.push(entry);
        Ok(())
    }
}
