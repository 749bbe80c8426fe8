//! Sessions in a store that several instances share. Each request works on a copy, and writes back what it has changed.
//!
//! An entry is called `attribute:NAME` or `bean:NAME`, and holds JSON.

use super::cookie::Id;
use super::table::Session;
use super::{Attributes, lock};
use serde_json::Value;
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};
use std::time::Duration;
use vesna_container::{Context, Error, Fault, FaultKind, Result, ScopeStore};
use vesna_contracts::{SessionChanges, SessionStore};

const ATTRIBUTE: &str = "attribute:";
const BEAN: &str = "bean:";

pub(super) struct Shared {
    pub(super) context: Context,
    pub(super) timeout: Option<Duration>,
    pub(super) store: Arc<dyn SessionStore>,
}

pub(super) struct Copy {
    pub(super) id: Id,
    pub(super) session: Arc<Session>,
    /// The id under which it was loaded, if it was.
    pub(super) loaded_as: Option<Id>,
    entries: BTreeMap<String, String>,
}

fn unavailable(error: Error) -> Fault {
    Fault::new(
        FaultKind::Unavailable,
        format!("The store of sessions cannot be reached: {error:#}."),
        "Check that server.",
    )
}

fn below<'a>(entries: &'a BTreeMap<String, String>, prefix: &'a str) -> impl Iterator<Item = (String, &'a String)> {
    entries.iter().filter_map(move |(name, text)| Some((name.strip_prefix(prefix)?.to_owned(), text)))
}

fn attributes(entries: &BTreeMap<String, String>) -> BTreeMap<String, Value> {
    below(entries, ATTRIBUTE).filter_map(|(name, text)| Some((name, serde_json::from_str(text).ok()?))).collect()
}

impl Shared {
    pub(super) async fn find(&self, id: Id) -> Result<Option<Copy>, Fault> {
        let entries = self.store.load(&id.text(), self.timeout).await.map_err(unavailable)?;
        Ok(entries.map(|entries| self.copy(id, Some(id), entries)))
    }

    pub(super) fn add(&self) -> Result<Copy, Fault> {
        Ok(self.copy(Id::random()?, None, BTreeMap::new()))
    }

    fn copy(&self, id: Id, loaded_as: Option<Id>, entries: BTreeMap<String, String>) -> Copy {
        let store = ScopeStore::restoring(below(&entries, BEAN).map(|(name, text)| (name, text.clone())).collect());
        store.attribute_or::<Attributes>(Arc::new(Mutex::new(attributes(&entries))));
        Copy { id, session: Arc::new(Session { store, context: self.context.clone() }), loaded_as, entries }
    }

    pub(super) async fn delete(&self, id: Id) -> Result<(), Fault> {
        self.store.delete(&id.text()).await.map_err(unavailable)
    }

    pub(super) async fn save(&self, copy: &Copy) -> Result<()> {
        let mut changes = SessionChanges::default();
        changes.is_new = copy.loaded_as != Some(copy.id);
        let entries = &mut changes.entries;
        entries.extend(
            copy.entries.iter().filter(|_| changes.is_new).map(|(name, text)| (name.clone(), Some(text.clone()))),
        );
        entries.extend(
            copy.session.store.changes()?.into_iter().map(|(name, text)| (format!("{BEAN}{name}"), Some(text))),
        );
        let before = attributes(&copy.entries);
        let after = copy.session.store.attribute::<Attributes>().map(|all| lock(&all).clone()).unwrap_or_default();
        for name in before.keys().chain(after.keys()).filter(|name| before.get(*name) != after.get(*name)) {
            entries.insert(format!("{ATTRIBUTE}{name}"), after.get(name).map(Value::to_string));
        }

        if changes.is_new || !changes.entries.is_empty() {
            self.store.save(&copy.id.text(), &changes, self.timeout).await.map_err(unavailable)?;
        }
        match copy.loaded_as.filter(|old| *old != copy.id) {
            Some(old) => Ok(self.delete(old).await?),
            None => Ok(()),
        }
    }
}
