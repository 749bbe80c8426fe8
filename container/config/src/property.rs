//! One value with its key and origin.

use std::{borrow::Cow, fmt, sync::Arc};

use crate::{
    Origin, redact,
    store::{Slot, Store},
};

/// A value with the key it was written under and the place it came from. Its `Debug` prints no secret.
#[derive(Clone)]
pub struct Property {
    key: String,
    value: String,
    origin: Origin,
    /// Secrecy is asked for late, since the key may be bound into a `Secret` after this was looked up.
    slot: Option<(Arc<Store>, usize)>,
}

impl Property {
    pub(crate) fn new(store: &Arc<Store>, slot: &Slot, value: &str) -> Self {
        let (key, origin) = (slot.entry.key.clone(), slot.entry.origin.clone());
        Self { key, value: value.to_owned(), origin, slot: Some((store.clone(), slot.id)) }
    }

    pub(crate) fn random(key: &str, value: String) -> Self {
        Self { key: key.to_owned(), value, origin: Origin::Named("random values".into()), slot: None }
    }

    /// The key as the user wrote it, or the name of the variable.
    pub fn key(&self) -> &str {
        &self.key
    }

    /// The value. It may be a secret: print [`shown`](Self::shown) instead.
    pub fn value(&self) -> &str {
        &self.value
    }

    /// Where the value was written.
    pub fn origin(&self) -> &Origin {
        &self.origin
    }

    /// The values that its placeholders led to, with their own placeholders unresolved.
    #[doc(hidden)]
    pub fn draws_on(&self) -> Vec<Self> {
        let Some((store, id)) = &self.slot else { return Vec::new() };
        let sources = store.drawn_on(&store.slots[*id]).into_iter().skip(1);
        sources.map(|slot| Self::new(store, slot, &slot.entry.value)).collect()
    }

    /// The value made safe to print: on one line, cut if it is long, and without the passwords of URLs.
    ///
    /// It is `******` if the key, or one that a placeholder drew on, looks secret, came from a config tree or a secret
    /// source, or has been bound into a [`Secret`](crate::Secret).
    pub fn shown(&self) -> Cow<'_, str> {
        match &self.slot {
            Some((store, id)) if store.is_secret(&store.slots[*id]) => redact::MASK.into(),
            _ => redact::printable(&self.value),
        }
    }
}

impl fmt::Debug for Property {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}={} ({})", self.key, self.shown(), self.origin)
    }
}
