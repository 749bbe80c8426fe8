//! Keeps secrets out of locations and profiles, which are read before any type is known.
//!
//! One that draws on what looks secret by then is named as it is written. What turns out to be a `Secret` is refused. A key that
//! a `Secret` only draws on is not, since a stage may well fill a header and name a profile: everything is loaded again, unshown.

use std::collections::HashSet;

use crate::{
    Environment, Failure, Fault, FaultKind, Schema, placeholder, redact,
    store::{Slot, Store},
};

/// Notes which values a setting's placeholders have put into its text, but for those that fill a URL's password.
pub(super) fn note(store: &Store, setting: &Slot) {
    if !setting.entry.value.contains("${") {
        return;
    }
    let mark = |slot: &Slot| {
        slot.entry.shown_by.get_or_init(|| format!("'{}' ({})", setting.entry.key, setting.entry.origin).into());
    };
    let Ok(text) = placeholder::resolve(store, setting) else {
        // The fault may name a key that is made of any of them.
        return reach(store, setting).into_iter().for_each(mark);
    };
    let drawn = store.drawn_on(setting);
    let shown: String = text.split([',', ';']).map(redact).collect();
    for slot in &drawn[1..] {
        let value = placeholder::resolve(store, slot).unwrap_or_default();
        let uses = drawn.iter().filter_map(|user| user.resolved.get()).flat_map(|resolved| &resolved.drew_on);
        let masked = text.matches(value).count().saturating_sub(shown.matches(value).count());
        let is_masked = !value.contains([',', ';']) && masked >= uses.filter(|&&id| id == slot.id).count();
        if !value.is_empty() && !is_masked {
            mark(slot);
        }
    }
}

/// The slot, and those that its placeholders name.
fn reach<'a>(store: &'a Store, slot: &'a Slot) -> Vec<&'a Slot> {
    let (mut found, mut seen, mut next) = (vec![slot], HashSet::from([slot.id]), 0);
    while let Some(&slot) = found.get(next) {
        let named = store.named(&placeholder::names(&slot.entry.value));
        found.extend(named.into_iter().filter(|slot| seen.insert(slot.id)));
        next += 1;
    }
    found
}

impl Environment {
    /// The values that a placeholder has put into a location or a profile.
    pub(crate) fn exposed(&self) -> impl Iterator<Item = &Slot> {
        self.store().slots.iter().filter(|slot| slot.entry.shown_by.get().is_some())
    }

    /// Whether such a value has turned out to be secret only after it was put into origins and the names of profiles.
    #[doc(hidden)]
    pub fn shows_secret(&self) -> bool {
        !self.doubted_all() && self.exposed().any(|slot| slot.is_secret_itself() && !slot.entry.looks_secret())
    }

    /// Fails if such a value is a `Secret`. Any other message may then quote it, so this failure must be the only one.
    #[doc(hidden)]
    pub fn check_exposure(&self, schema: &Schema) -> Result<(), Failure> {
        // A schema does not see into a tagged enum, and binding has marked what is secret there.
        let is_secret = |slot: &&Slot| {
            schema.spell("", &slot.entry.segments).is_some_and(|key| schema.is_secret(&key))
                || (schema.is_opaque(&slot.entry.segments) && slot.is_secret_itself())
        };
        Failure::check(self.exposed().filter(is_secret).filter_map(|Slot { entry, .. }| {
            let description = format!(
                "{} draws on '{}' ({}), which is a secret, and messages show locations and profiles.",
                entry.shown_by.get()?,
                entry.key,
                entry.origin
            );
            let action = "Use a key that is no secret. A location may have one only as the password of a URL, with any , or ; percent-encoded.";
            Some(Fault::new(FaultKind::Property, description, action))
        }))
    }
}
