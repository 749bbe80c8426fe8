//! `${key:default}`.

use std::{collections::HashMap, ops::Range, sync::atomic::Ordering::Relaxed};

use crate::{
    Fault, FaultKind, limits, random, redact,
    store::{Slot, Store},
};

/// A value with its placeholders replaced.
#[derive(Default)]
pub(crate) struct Resolved {
    text: String,
    /// The slots that its own placeholders named.
    pub(crate) drew_on: Vec<usize>,
    /// How deep its placeholders went, so that the limit does not depend on what was resolved earlier.
    height: usize,
    /// The bytes that came from other values.
    added: usize,
}

/// A text whose braces have been paired once, which keeps resolving linear.
struct Template<'a> {
    text: &'a str,
    closers: HashMap<usize, usize>,
}

impl<'a> Template<'a> {
    fn new(text: &'a str) -> Self {
        let (mut open, mut closers) = (Vec::new(), HashMap::new());
        for (at, byte) in text.bytes().enumerate() {
            match byte {
                b'{' => open.push(at),
                b'}' => {
                    closers.extend(open.pop().filter(|&start| text[..start].ends_with('$')).map(|start| (start, at)))
                }
                _ => {}
            }
        }
        Self { text, closers }
    }

    /// The inside of the first placeholder in the range.
    fn next(&self, range: Range<usize>) -> Option<Range<usize>> {
        self.text[range.clone()].match_indices("${").find_map(|(offset, _)| {
            let brace = range.start + offset + 1;
            Some(brace + 1..*self.closers.get(&brace).filter(|&&end| end < range.end)?)
        })
    }

    /// The key and the default, parted by the first colon that is neither escaped nor in an inner placeholder.
    fn split(&self, inside: Range<usize>) -> (Range<usize>, Option<Range<usize>>) {
        let bytes = self.text.as_bytes();
        let mut at = inside.start;
        while at < inside.end {
            match bytes[at] {
                b':' if bytes[at - 1] != b'\\' => return (inside.start..at, Some(at + 1..inside.end)),
                b'{' => at = self.closers.get(&at).copied().unwrap_or(at),
                _ => {}
            }
            at += 1;
        }
        (inside, None)
    }
}

/// If the text is exactly one placeholder: its key, which may hold others, and whether it has a default.
pub(crate) fn sole(text: &str) -> Option<(&str, bool)> {
    let template = Template::new(text);
    let inside = template.next(0..text.len()).filter(|inside| *inside == (2..text.len() - 1))?;
    let (key, default) = template.split(inside);
    Some((&text[key], default.is_some()))
}

pub(crate) fn without_defaults(text: &str) -> String {
    let template = Template::new(text);
    let (mut short, mut done) = (String::new(), 0);
    while let Some(inside) = template.next(done..text.len()) {
        short.push_str(&text[done..template.split(inside.clone()).0.end]);
        done = inside.end;
    }
    short + &text[done..]
}

/// Whether a placeholder in the text names a secret, whose default is then a secret too.
pub(crate) fn names_secret(text: &str) -> bool {
    names(text).into_iter().any(redact::looks_secret)
}

/// The keys that the placeholders of a text name outright.
pub(crate) fn names(text: &str) -> Vec<&str> {
    text.split("${").skip(1).filter_map(|rest| rest.split([':', '}']).next()).map(str::trim).collect()
}

/// Whether a placeholder is a part of a URL's password, and not the whole of it.
fn is_within_password(text: &str, key: &str) -> bool {
    let is_whole = [(':', "@"), ('=', "&"), ('=', ";"), ('=', " ")]
        .iter()
        .any(|(before, after)| format!("{text} ").contains(&format!("{before}${{{key}}}{after}")));
    !is_whole && names(text).contains(&key) && !names(&redact::redact(text)).contains(&key)
}

/// The value of a slot with its placeholders resolved.
pub(crate) fn resolve<'a>(store: &'a Store, slot: &'a Slot) -> Result<&'a str, Fault> {
    Resolver { store, chain: Vec::new() }.slot(slot, 0).map(|(text, _)| text)
}

struct Resolver<'a> {
    store: &'a Store,
    /// The slots being resolved, outermost first.
    chain: Vec<&'a Slot>,
}

impl<'a> Resolver<'a> {
    fn slot(&mut self, slot: &'a Slot, depth: usize) -> Result<(&'a str, usize), Fault> {
        let entry = &slot.entry;
        if entry.garbled {
            return Err(Fault::new(
                FaultKind::Property,
                format!("The value of '{}' ({}) is not valid UTF-8.", entry.key, entry.origin),
                "Set it again from a shell or a manifest that uses UTF-8.",
            ));
        }
        if !entry.value.contains("${") {
            return Ok((&entry.value, 0));
        }
        if let Some(resolved) = slot.resolved.get() {
            return Ok((&resolved.text, resolved.height));
        }
        if self.chain.iter().any(|outer| outer.id == slot.id) {
            let hops =
                self.chain.iter().chain([&slot]).map(|hop| format!("'{}' ({})", hop.entry.key, hop.entry.origin));
            return Err(Fault::new(
                FaultKind::Property,
                format!("Placeholders lead in a circle: {}.", hops.collect::<Vec<_>>().join(" -> ")),
                "Give one of these keys a plain value. A placeholder never sees the value that its own key overrides.",
            ));
        }
        self.chain.push(slot);
        let mut resolved = Resolved::default();
        resolved.text = self.expand(&Template::new(&entry.value), 0..entry.value.len(), depth, &mut resolved)?;
        resolved.height = resolved.height.saturating_sub(depth);
        // A template's text is not kept, so it does not count against the memory of the store.
        let kept = if slot.id == usize::MAX { 0 } else { resolved.added };
        if kept > 0 && self.store.placeholder_bytes.fetch_add(kept, Relaxed) + kept > limits::ALL_PLACEHOLDER_BYTES {
            return Err(self.too_large("all values together", limits::ALL_PLACEHOLDER_BYTES));
        }
        self.chain.pop();
        let resolved = slot.resolved.get_or_init(|| resolved);
        Ok((&resolved.text, resolved.height))
    }

    fn expand(
        &mut self,
        template: &Template<'_>,
        mut range: Range<usize>,
        depth: usize,
        resolved: &mut Resolved,
    ) -> Result<String, Fault> {
        let mut text = String::new();
        while let Some(inside) = template.next(range.clone()) {
            let before = &template.text[range.start..inside.start - 2];
            if let Some(before) = before.strip_suffix('\\') {
                text.extend([before, "${"]);
                range.start = inside.start;
                continue;
            }
            text.push_str(before);
            range.start = inside.end + 1;
            self.reach(depth + 1, resolved)?;
            let (key, default) = template.split(inside);
            let (written, drawn) = (&template.text[key.clone()], resolved.drew_on.len());
            let key = self.expand(template, key, depth + 1, resolved)?.replace("\\:", ":");
            match (self.look_up(key.trim(), depth + 1, resolved)?, default) {
                (Some(value), _) => text.push_str(&value),
                (None, Some(default)) => text.push_str(&self.expand(template, default, depth + 1, resolved)?),
                (None, None) => {
                    let mut parts = resolved.drew_on[drawn..].iter().map(|&id| &self.store.slots[id]);
                    let is_secret = parts.any(|part| self.store.doubts_all || self.store.is_secret(part));
                    return Err(self.unresolved(if is_secret { written } else { &key }));
                }
            }
        }
        text.push_str(&template.text[range]);
        Ok(text)
    }

    fn look_up(&mut self, key: &str, depth: usize, resolved: &mut Resolved) -> Result<Option<String>, Fault> {
        let slot = self.store.read(key);
        if slot.is_none_or(|slot| slot.rank >= self.store.random_rank) {
            let value = random::value(key).map_err(|problem| self.fault(&problem, random::REMEDY))?;
            if value.is_some() {
                return Ok(value);
            }
        }
        let Some(slot) = slot else { return Ok(None) };
        let (text, height) = self.slot(slot, depth)?;
        self.reach(depth + height, resolved)?;
        resolved.drew_on.push(slot.id);
        resolved.added += text.len();
        if resolved.added > limits::PLACEHOLDER_BYTES {
            return Err(self.too_large("one value", limits::PLACEHOLDER_BYTES));
        }
        Ok(Some(text.to_owned()))
    }

    fn reach(&self, depth: usize, resolved: &mut Resolved) -> Result<(), Fault> {
        resolved.height = resolved.height.max(depth);
        if depth <= limits::PLACEHOLDER_DEPTH {
            return Ok(());
        }
        let problem = format!("placeholders lead to one another more than {} levels deep", limits::PLACEHOLDER_DEPTH);
        Err(self.fault(&problem, "Refer to the final value directly."))
    }

    fn too_large(&self, scope: &str, limit: usize) -> Fault {
        let problem = format!("placeholders add more than {} MiB to {scope}", limit >> 20);
        self.fault(&problem, "Look for placeholders that multiply each other, or keep large data in a file of its own.")
    }

    fn unresolved(&self, key: &str) -> Fault {
        // What looks like a placeholder in the middle of a password is a piece of that password.
        let hidden = self.chain.iter().any(|slot| slot.is_secret_itself())
            && self.chain.last().is_some_and(|slot| sole(&slot.entry.value).is_none());
        let hidden = hidden || self.chain.last().is_some_and(|slot| is_within_password(&slot.entry.value, key.trim()));
        // But no password has by chance what looks like a variable or a dotted key.
        let is_dotted = key.contains('.') && key.bytes().all(|byte| byte.is_ascii_lowercase() || b".-".contains(&byte));
        if hidden && !(key.len() > 3 && (is_dotted || crate::key::names_variable(key))) {
            let action = "If the ${ is a part of the secret, write it as \\${. Otherwise set the key that it names.";
            return self.fault(&format!("nothing sets '{}', which a placeholder names", redact::MASK), action);
        }
        let key = redact::printable(key);
        self.fault(
            &format!("nothing sets '{key}', which a placeholder names"),
            &format!("Set '{key}', give a default as in ${{{key}:default}}, or write \\${{ to keep the text as it is."),
        )
    }

    fn fault(&self, problem: &str, action: &str) -> Fault {
        let name = |slot: &&Slot| format!("'{}' ({})", slot.entry.key, slot.entry.origin);
        let subject = self.chain.first().map(name).unwrap_or_default();
        let holder = self.chain.iter().skip(1).last().map(|slot| format!(" in {}", name(slot))).unwrap_or_default();
        Fault::new(FaultKind::Property, format!("Cannot resolve {subject}: {problem}{holder}."), action)
    }
}
