//! Which profiles are active.

use std::{
    borrow::Cow,
    cell::LazyCell,
    collections::{BTreeMap, HashMap, HashSet},
};

use super::setting::{self, Item, Setting};
use crate::{Failure, Fault, FaultKind, key, redact, source::Entry, store::Store};

pub(crate) struct Profiles {
    pub(crate) active: Vec<String>,
    pub(crate) default: Vec<String>,
    /// Those that may have been drawn from a secret, each with what messages give in its place.
    pub(crate) masked: Vec<(String, String)>,
}

impl Default for Profiles {
    fn default() -> Self {
        Self { active: Vec::new(), default: vec!["default".to_owned()], masked: Vec::new() }
    }
}

impl Profiles {
    pub(crate) fn in_effect(&self) -> &[String] {
        if self.active.is_empty() { &self.default } else { &self.active }
    }

    pub(crate) fn shown<'a>(&'a self, name: &'a str) -> Cow<'a, str> {
        redact::printable(self.masked.iter().find(|(masked, _)| masked == name).map_or(name, |(_, written)| written))
    }

    /// `store` holds the documents that apply whatever the profiles, and `settings` their own settings, highest first.
    pub(super) fn settle<'a>(
        from_code: &[String],
        store: &Store,
        settings: impl Iterator<Item = &'a Store>,
    ) -> Result<Self, Failure> {
        let in_code = |name: &str| Item::named(name, "set in code");
        let mut active: Vec<_> = from_code.iter().map(|name| in_code(name)).collect();
        for settings in settings {
            if let Some(include) = Setting::find(settings, setting::INCLUDE)? {
                active.extend(include.items(store)?);
            }
        }
        active.extend(setting::items(store, setting::ACTIVE)?.unwrap_or_default());
        let default = setting::items(store, setting::DEFAULT)?.unwrap_or_else(|| vec![in_code("default")]);
        let groups = Groups { members: setting::bind(store, setting::GROUP)?, store };
        let (active, default) = (groups.expand(active), groups.expand(default));
        if setting::bind::<Option<bool>>(store, setting::VALIDATE)?.unwrap_or(true) {
            Failure::check(active.iter().chain(&default).filter_map(invalid_name))?;
        }
        let masked = active.iter().chain(&default).filter_map(|item| Some((item.text.clone(), item.written.clone()?)));
        let masked = masked.filter(|(name, written)| name != written).collect();
        let names = |items: Vec<Item>| items.into_iter().map(|item| item.text).collect();
        Ok(Self { active: names(active), default: names(default), masked })
    }
}

struct Groups<'a> {
    members: BTreeMap<String, Vec<String>>,
    store: &'a Store,
}

impl Groups<'_> {
    /// Puts each group's members after it, depth first, and keeps the first of repeated names.
    fn expand(&self, mut pending: Vec<Item>) -> Vec<Item> {
        let (mut expanded, mut seen) = (Vec::new(), HashSet::new());
        let any_is_secret = LazyCell::new(|| {
            self.store.under(setting::GROUP).iter().any(|cursor| self.store.draws_on_secret(cursor.slot))
        });
        pending.reverse();
        while let Some(item) = pending.pop() {
            if !seen.insert(item.text.clone()) {
                continue;
            }
            if let Some(members) = self.members.get(&item.text) {
                let key = key::join(setting::GROUP, &item.text);
                let written = setting::items(self.store, &key).ok().flatten().unwrap_or_default();
                let written: HashMap<_, _> = written.iter().map(|member| (member.text.as_str(), member)).collect();
                let member = |name: &str| match written.get(name) {
                    Some(&member) => member.clone(),
                    // Its group is spelt in another way, so any group's value may be its own.
                    None => {
                        let written = any_is_secret.then(|| redact::MASK.to_owned());
                        Item { text: name.to_owned(), origin: item.origin.clone(), written, is_cut: false }
                    }
                };
                pending
                    .extend(members.iter().rev().map(|name| name.trim()).filter(|name| !name.is_empty()).map(member));
            }
            expanded.push(item);
        }
        expanded
    }
}

fn invalid_name(item: &Item) -> Option<Fault> {
    let name = &item.text;
    let valid = name.starts_with(char::is_alphanumeric)
        && name.ends_with(char::is_alphanumeric)
        && name.chars().all(|c| c.is_alphanumeric() || "-_.+@".contains(c));
    (!valid).then(|| {
        let why = setting::why_unresolved(&item.shown(), item.written.is_some());
        Fault::new(
            FaultKind::Property,
            format!("'{}' ({}) is not a valid profile name.{why}", item.shown(), item.origin),
            "Use letters and digits, with - _ . + or @ only between them, and separate profiles with commas.",
        )
    })
}

/// The fault of choosing profiles in a place that is itself chosen by them.
pub(super) fn circular(entry: &Entry, place: &str) -> Fault {
    Fault::new(
        FaultKind::Source,
        format!(
            "'{}' ({}) cannot be set in {place}, because the profiles are settled by then.",
            entry.key, entry.origin
        ),
        "Move it to a document that always applies. With vesna.profiles.group.NAME, one profile brings others.",
    )
}

/// The key that gated a document before Spring Boot 2.4. Ignoring it would apply the document under every profile.
pub(super) fn check_old_key(settings: &Store) -> Result<(), Fault> {
    let Some(old) = Setting::find(settings, setting::PROFILES)? else { return Ok(()) };
    let entry = old.entry();
    if entry.value.is_empty() || entry.is_variable() {
        return Ok(());
    }
    Err(Fault::new(
        FaultKind::Source,
        format!("'{}' ({}) is not a setting.", entry.key, entry.origin),
        "Use vesna.config.activate.on-profile to tie a document to a profile, or vesna.profiles.active to pick one.",
    ))
}
