//! The keys that steer loading.

use std::{borrow::Cow, sync::Arc};

use super::exposure;
use crate::{
    Fault, FaultKind, Origin,
    cursor::{self, List},
    placeholder, redact,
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

pub(crate) fn describe(schema: &mut crate::Schema) {
    type List = Vec<String>;
    schema.key::<crate::Secret<String>>(JSON, None, "Properties as one JSON object. It has no effect in a file.");
    schema.key::<List>(NAME, Some("application"), "The base names of the files. It has no effect in a file.");
    schema.key::<List>(LOCATION, None, "Files and folders in place of the default ones. It has no effect in a file.");
    schema.key::<List>(
        ADDITIONAL_LOCATION,
        None,
        "Files and folders above the default ones. It has no effect in a file.",
    );
    schema.key::<List>(IMPORT, None, "More locations, which rank just above the document that names them.");
    schema.key::<String>(
        ON_NOT_FOUND,
        Some("fail"),
        "`ignore` lets every location be missing. It has no effect in a file.",
    );
    schema.key::<List>(ON_PROFILE, None, "Profile expressions, one of which must hold for this document to apply.");
    schema.key::<String>(
        ON_CLOUD_PLATFORM,
        None,
        "The platform, such as `kubernetes`, on which this document applies.",
    );
    schema.key::<String>(CLOUD_PLATFORM, None, "The platform, in place of the detected one.");
    schema.key::<List>(ACTIVE, None, "The active profiles; the later wins. A higher source replaces the list.");
    schema.key::<List>(DEFAULT, Some("default"), "The profiles that apply while none is active.");
    schema.key::<List>(INCLUDE, None, "More profiles, placed before the active ones. All sources add up.");
    schema.key::<std::collections::BTreeMap<String, List>>(GROUP, None, "Profiles that follow the one of that name.");
    schema.key::<bool>(
        VALIDATE,
        Some("true"),
        "Whether a profile's name must be letters and digits with inner `- _ . + @`.",
    );
}

/// Whether the loader is the reader of this entry.
pub(crate) fn owns(entry: &Entry) -> bool {
    matches!(
        [0, 1, 2].map(|depth| entry.segments.get(depth).map_or("", |segment| &segment.relaxed)),
        ["vesna", "config" | "profiles", _] | ["vesna", "application", "json"] | ["vesna", "main", "cloudplatform"]
    )
}

/// The loader's own keys in these documents alone, since a document's conditions and imports are not overridden by others.
pub(super) fn of<'a>(documents: impl IntoIterator<Item = &'a Document>) -> Store {
    let own = |document: &Document| Document {
        entries: document.entries.iter().filter(|entry| owns(entry)).cloned().collect(),
    };
    Store::new(&Vec::from_iter(documents.into_iter().map(own)), 0)
}

/// Refuses a misspelt condition. Ignoring it would apply its document everywhere.
pub(super) fn check_gates(settings: &Store) -> Result<(), Fault> {
    let is_known = |entry: &Entry| {
        entry
            .segments
            .get(3)
            .map_or(entry.value.is_empty(), |gate| matches!(&*gate.relaxed, "onprofile" | "oncloudplatform"))
    };
    let gates = settings.under("vesna.config.activate");
    let Some(entry) = gates.iter().map(|cursor| &*cursor.slot.entry).find(|entry| !is_known(entry)) else {
        return Ok(());
    };
    Err(Fault::new(
        FaultKind::Source,
        format!("'{}' ({}) is not a condition that a document can have.", entry.key, entry.origin),
        format!("Use {ON_PROFILE} or {ON_CLOUD_PLATFORM}. In YAML, a blank must follow each colon."),
    ))
}

/// A list of names or locations, before its placeholders are resolved.
pub(super) struct Setting {
    /// Never empty.
    entries: Vec<Arc<Entry>>,
    comma_separated: bool,
}

/// One name or location of a setting.
#[derive(Clone)]
pub(super) struct Item {
    pub(super) text: String,
    pub(super) origin: Origin,
    /// The text with its placeholders left in, if they may have drawn on a secret.
    pub(super) written: Option<String>,
    /// Whether a list's signs have cut a password in its setting.
    pub(super) is_cut: bool,
}

impl Item {
    pub(super) fn named(text: &str, origin: &str) -> Self {
        Self { text: text.to_owned(), origin: Origin::Named(origin.into()), written: None, is_cut: false }
    }

    pub(super) fn shown(&self) -> Cow<'_, str> {
        redact::printable(self.written.as_ref().unwrap_or(&self.text))
    }
}

/// Without this, a message about what is named as it is written would seem to blame the placeholder.
pub(super) fn why_unresolved(shown: &str, is_hidden: bool) -> &'static str {
    match is_hidden && shown.contains("${") {
        true => " Its placeholders were resolved, and are shown as written since their values may be secret.",
        false => "",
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
            exposure::note(store, &slot);
            let whole = placeholder::resolve(store, &slot)?;
            let (texts, masked) = (self.split(whole), redact(whole));
            // A list's signs may cut a URL's password into parts that no longer look like one.
            let is_cut = whole.matches([',', ';']).count() != masked.matches([',', ';']).count();
            let draws_on_secret = store.draws_on_secret(&slot);
            let written = if draws_on_secret { placeholder::without_defaults(&entry.value) } else { masked.into() };
            let (is_hidden, written) = (draws_on_secret || is_cut, redact(&written));
            let parts = self.split(&written);
            items.extend(texts.iter().enumerate().filter(|(_, text)| !text.is_empty()).map(|(index, &text)| {
                let written = if parts.len() == texts.len() { parts[index] } else { &written };
                Item {
                    text: text.into(),
                    origin: entry.origin.clone(),
                    written: is_hidden.then(|| written.to_owned()),
                    is_cut,
                }
            }));
        }
        Ok(items)
    }

    fn split<'t>(&self, text: &'t str) -> Vec<&'t str> {
        if self.comma_separated { cursor::split_commas(text) } else { vec![text.trim()] }
    }
}

/// The items of the highest source that sets the key.
pub(super) fn items(store: &Store, key: &str) -> Result<Option<Vec<Item>>, Fault> {
    Setting::find(store, key)?.map(|setting| setting.items(store)).transpose()
}

/// Binds a setting that is no plain list.
pub(super) fn bind<T: serde::de::DeserializeOwned>(store: &Store, key: &str) -> Result<T, crate::Failure> {
    store.under(key).iter().for_each(|cursor| exposure::note(store, cursor.slot));
    crate::bind::key(store, key)
}

/// The store that settings are resolved against.
pub(super) fn context<'a>(documents: impl IntoIterator<Item = &'a Document>, random_rank: usize, doubt: bool) -> Store {
    let mut store = Store::new(documents, random_rank);
    store.doubts_all = doubt;
    store.conceal_passwords();
    store
}
