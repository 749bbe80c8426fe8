//! The keys that steer loading.

use std::sync::Arc;

use crate::{
    Fault, Origin,
    cursor::{self, List},
    placeholder,
    source::{Document, Entry},
    store::{Slot, Store},
};

pub(super) const JSON: &str = "vesna.application.json";
pub(super) const NAME: &str = "vesna.config.name";
pub(super) const LOCATION: &str = "vesna.config.location";
pub(super) const ADDITIONAL_LOCATION: &str = "vesna.config.additional-location";
pub(super) const IMPORT: &str = "vesna.config.import";
pub(super) const ON_NOT_FOUND: &str = "vesna.config.on-not-found";
pub(super) const ON_PROFILE: &str = "vesna.config.activate.on-profile";
pub(super) const ON_CLOUD_PLATFORM: &str = "vesna.config.activate.on-cloud-platform";
pub(super) const CLOUD_PLATFORM: &str = "vesna.main.cloud-platform";
pub(super) const PROFILES: &str = "vesna.profiles";
pub(super) const ACTIVE: &str = "vesna.profiles.active";
pub(super) const DEFAULT: &str = "vesna.profiles.default";
pub(super) const INCLUDE: &str = "vesna.profiles.include";
pub(super) const GROUP: &str = "vesna.profiles.group";
pub(super) const VALIDATE: &str = "vesna.profiles.validate";

/// Whether the loader is the reader of this entry.
pub(crate) fn owns(entry: &Entry) -> bool {
    let parts: Vec<_> = entry.segments.iter().take(3).map(|segment| segment.relaxed.as_str()).collect();
    matches!(
        parts[..],
        ["vesna", "config" | "profiles", ..] | ["vesna", "application", "json"] | ["vesna", "main", "cloudplatform"]
    )
}

/// The settings of one document alone, since a document's conditions and imports are not overridden by others.
pub(super) fn of(document: &Document) -> Store {
    Store::new([&Document { entries: document.entries.iter().filter(|entry| owns(entry)).cloned().collect() }], 0)
}

/// A list of names or locations, before its placeholders are resolved.
pub(super) struct Setting {
    /// Never empty.
    entries: Vec<Arc<Entry>>,
    comma_separated: bool,
}

/// One name or location of a setting.
pub(super) struct Item {
    pub(super) text: String,
    pub(super) origin: Origin,
}

impl Item {
    pub(super) fn named(text: &str, origin: &str) -> Self {
        Self { text: text.to_owned(), origin: Origin::Named(origin.into()) }
    }
}

impl Setting {
    pub(super) fn find(store: &Store, key: &str) -> Result<Option<Self>, Fault> {
        let (slots, comma_separated) = match cursor::list(&store.under(key), key)? {
            None => return Ok(None),
            Some(List::Text(slot)) => (vec![slot], true),
            Some(List::Items(items)) => (items.iter().filter_map(|item| cursor::winner(item, key)).collect(), false),
        };
        let entries: Vec<_> = slots.iter().map(|slot| slot.entry.clone()).collect();
        Ok((!entries.is_empty()).then_some(Self { entries, comma_separated }))
    }

    pub(super) fn entry(&self) -> &Entry {
        &self.entries[0]
    }

    pub(super) fn has_placeholders(&self) -> bool {
        self.entries.iter().any(|entry| entry.value.contains("${"))
    }

    /// The items that are not empty.
    pub(super) fn items(&self, store: &Store) -> Result<Vec<Item>, Fault> {
        let mut items = Vec::new();
        for entry in &self.entries {
            let slot = Slot::detached(entry.clone());
            let text = placeholder::resolve(store, &slot)?;
            let texts = if self.comma_separated { cursor::split_commas(text) } else { vec![text.trim()] };
            let texts = texts.into_iter().filter(|text| !text.is_empty());
            items.extend(texts.map(|text| Item { text: text.to_owned(), origin: entry.origin.clone() }));
        }
        Ok(items)
    }
}

/// The items of the highest source that sets the key.
pub(super) fn items(store: &Store, key: &str) -> Result<Option<Vec<Item>>, Fault> {
    Setting::find(store, key)?.map(|setting| setting.items(store)).transpose()
}
