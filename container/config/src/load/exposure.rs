//! Keeps secrets out of locations and profiles, which are read before any type is known.
//!
//! What looks secret by then is named as it is written. What a schema later has as a `Secret` is refused.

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
        return reach(store, vec![setting], |value| placeholder::names(value).collect()).into_iter().for_each(mark);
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

/// The slots, and those that their values lead to.
fn reach<'a>(store: &'a Store, mut found: Vec<&'a Slot>, names: fn(&str) -> Vec<&str>) -> Vec<&'a Slot> {
    let (mut seen, mut next) = (found.iter().map(|slot| slot.id).collect::<HashSet<_>>(), 0);
    while let Some(&slot) = found.get(next) {
        let named = names(&slot.entry.value).into_iter().flat_map(|name| store.at(name));
        found.extend(named.map(|cursor| cursor.slot).filter(|slot| seen.insert(slot.id)));
        next += 1;
    }
    found
}

impl Environment {
    /// Whether a placeholder has put some key's value into a location or a profile.
    #[doc(hidden)]
    pub fn exposes_values(&self) -> bool {
        self.store().slots.iter().any(|slot| slot.entry.shown_by.get().is_some())
    }

    /// Fails if such a value is a `Secret`. Any other message may then quote it, so this failure must be the only one.
    #[doc(hidden)]
    pub fn check_exposure(&self, schema: &Schema) -> Result<(), Failure> {
        if !self.exposes_values() {
            return Ok(());
        }
        // What is only a part of a secret, such as the stage in a database's URL, may well name a profile too.
        let whole: fn(&str) -> Vec<&str> = |value| placeholder::sole(value).map(|(name, _)| name).into_iter().collect();
        let secrets = reach(self.store(), schema.sure_secrets(self.store()), whole);
        Failure::check(secrets.into_iter().filter_map(|Slot { entry, .. }| {
            let description = format!(
                "{} draws on '{}' ({}), which is a secret, and messages show locations and profiles.",
                entry.shown_by.get()?,
                entry.key,
                entry.origin
            );
            let action = "Use a key that is no secret. A location may have one only as the password of a URL.";
            Some(Fault::new(FaultKind::Property, description, action))
        }))
    }
}
