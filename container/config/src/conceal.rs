//! Finds the values that are secret although their keys do not look it.

use std::collections::HashSet;

use crate::{
    Environment, Schema, cursor, key, placeholder, redact,
    source::Entry,
    store::{Slot, Store},
};

impl Store {
    /// Marks a value, and those that its placeholders name or have led to, without resolving any.
    pub(crate) fn conceal(&self, slot: &Slot) {
        let (mut pending, mut seen) = (vec![slot], HashSet::new());
        while let Some(slot) = pending.pop() {
            let (is_new, template) = (!slot.mark_secret(), &slot.entry.value);
            if !template.contains("${") {
                continue;
            }
            let mut next = if is_new { self.named(&placeholder::names(template)) } else { Vec::new() };
            if let Some(resolved) = slot.resolved.get() {
                next.extend(resolved.drew_on.iter().map(|&id| &self.slots[id]));
            }
            let open: HashSet<_> = self.named(&in_address(template)).iter().map(|slot| slot.id).collect();
            next.retain(|slot| !open.contains(&slot.id) && seen.insert(slot.id));
            pending.append(&mut next);
        }
    }

    /// Marks a value whose key looks secret as its reader spells it. `MAIL_SIGNINGKEY` has lost the boundary of its last word.
    pub(crate) fn conceal_respelt(&self, slot: &Slot, spelling: impl FnOnce() -> Option<String>) {
        let Entry { key, segments, .. } = &*slot.entry;
        if redact::may_end_in_secret_word(segments)
            && !redact::looks_secret(key)
            && spelling().is_some_and(|key| redact::looks_secret(&key))
        {
            self.conceal(slot);
        }
    }

    /// Marks what a placeholder puts into a password, be that a key of its own or the part of a URL before the `@`.
    pub(crate) fn conceal_passwords(&self) {
        for slot in self.slots.iter().filter(|slot| slot.entry.value.contains("${")) {
            let template = &slot.entry.value;
            let is_password =
                template.starts_with("${") && placeholder::sole(template).is_some() && slot.is_secret_itself();
            if !is_password && !redact::may_hold_password(template) {
                continue;
            }
            let masked = redact(template);
            let shown = HashSet::<_>::from_iter(placeholder::names(&masked));
            let (mut hidden, before_host) = (placeholder::names(template), before_host(template));
            hidden.retain(|name| is_password || !shown.contains(name));
            hidden.extend(before_host.iter().map(String::as_str));
            self.named(&hidden).into_iter().for_each(|slot| self.conceal(slot));
        }
    }
}

/// The keys that stand right before the `@` of an address, unless it is a mail address, which has no `:` or `/` there.
fn before_host(template: &str) -> Vec<String> {
    let Some(written) = template.rfind("}@").map(|at| &template[..=at]) else { return Vec::new() };
    let bare = placeholder::without_defaults(written);
    let last = [written, &bare].into_iter().filter_map(|text| text.rsplit([':', '/']).next());
    last.filter(|_| bare.contains([':', '/'])).flat_map(placeholder::names).map(str::to_owned).collect()
}

/// The keys that fill only the host and the path of a URL with a password. That is the secret, and a stage is not.
fn in_address(template: &str) -> Vec<&str> {
    let ends_address = |c: char| c.is_whitespace() || "?;&#,\"'".contains(c);
    let start = template.split_once("://").and_then(|(_, rest)| {
        let (credentials, _) = rest.split(|c| c == '/' || ends_address(c)).next()?.rsplit_once('@')?;
        credentials.contains(':').then(|| template.len() - rest.len() + credentials.len())
    });
    let start = start.unwrap_or(template.len());
    let end = template[start..].find(ends_address).map_or(template.len(), |length| start + length);
    let mut elsewhere = HashSet::<_>::from_iter(placeholder::names(&template[..start]));
    elsewhere.extend(placeholder::names(&template[end..]));
    let mut names = placeholder::names(&template[start..end]);
    names.retain(|name| !elsewhere.contains(name));
    names
}

impl Environment {
    /// Masks the values of the keys that a schema has as `Secret`s, before or without their being bound, and of the keys
    /// that look like slips for those.
    #[doc(hidden)]
    pub fn conceal(&self, schema: &Schema) {
        let store = self.store();
        schema.secrets(store).into_iter().for_each(|slot| store.conceal(slot));
        schema.slips_for_secrets(store).into_iter().for_each(|slot| store.conceal(slot));
        store.slots.iter().for_each(|slot| store.conceal_respelt(slot, || schema.spell("", &slot.entry.segments)));
    }

    /// Masks a message that was made before it was known which keys are `Secret`s. It can have quoted one by a placeholder.
    #[doc(hidden)]
    pub fn conceal_in(&self, message: &str) -> String {
        let (store, mut message) = (self.store(), message.to_owned());
        for slot in store.slots.iter().filter(|slot| slot.resolved.get().is_some() && store.is_secret(slot)) {
            let text = placeholder::resolve(store, slot).unwrap_or_default();
            for part in
                [text, text.trim()].into_iter().chain(cursor::split_commas(text)).filter(|part| !part.is_empty())
            {
                for quote in ['\'', '`'] {
                    let quoted = |text: &str| format!("{quote}{text}{quote}");
                    message = message.replace(&quoted(&redact::printable(part)), &quoted(redact::MASK));
                }
            }
        }
        message
    }

    /// After binding, masks what is left unread in a value whose fields a schema cannot see. It may be a `Secret` of a
    /// variant that was not chosen.
    #[doc(hidden)]
    pub fn conceal_unread(&self, schema: &Schema) {
        let unread = self.store().slots.iter().filter(|slot| !slot.is_read() && schema.is_opaque(&slot.entry.segments));
        unread.for_each(|slot| self.store().conceal(slot));
    }

    /// After binding, masks every value that nothing has read or is known to read. It is for when a part of the
    /// application is absent, and with it the knowledge of which of its keys are `Secret`s.
    #[doc(hidden)]
    pub fn conceal_unknown(&self, schema: &Schema) {
        let store = self.store();
        let is_known = |slot: &&Slot| slot.is_read() || schema.knows(&key::extend("", &slot.entry.segments));
        let (known, unknown): (Vec<_>, Vec<_>) = store.slots.iter().partition(is_known);
        let mut named = HashSet::new();
        for slot in known {
            named.extend(store.named(&placeholder::names(&slot.entry.value)).iter().map(|slot| slot.id));
        }
        unknown.into_iter().filter(|slot| !named.contains(&slot.id)).for_each(|slot| _ = slot.mark_secret());
    }
}
