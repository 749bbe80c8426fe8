//! An environment as plain data, for code that cannot share one, such as a plugin.

use crate::load::{Loaded, Profiles};
use crate::source::{Document, Entry};
use crate::store::Store;
use crate::{Environment, Origin, Resources, placeholder};

/// The properties and profiles of an [`Environment`]. It holds secrets in clear, so it has no `Debug`.
#[derive(Clone, Default)]
pub struct Snapshot {
    /// The sources, highest first.
    pub sources: Vec<Vec<SnapshotEntry>>,
    /// The active profiles.
    pub active_profiles: Vec<String>,
    /// The profiles that apply while none is active.
    pub default_profiles: Vec<String>,
    /// The profiles that must not be printed, each with what stands for it.
    pub masked_profiles: Vec<(String, String)>,
}

/// One property of a [`Snapshot`].
#[derive(Clone)]
pub struct SnapshotEntry {
    /// The key as it was written, or the variable's name.
    pub key: String,
    /// The value, which may hold placeholders.
    pub value: String,
    /// Where it was written, or `None` for an environment variable.
    pub origin: Option<String>,
    /// Whether it must not be printed.
    pub secret: bool,
}

impl Environment {
    /// Everything that it has. Random values are drawn first, so that a copy has the same ones.
    #[doc(hidden)]
    pub fn snapshot(&self) -> Snapshot {
        let store = self.store();
        let sources = store.slots.chunk_by(|one, other| one.rank == other.rank).map(|source| {
            let entries = source.iter().filter(|slot| !slot.entry.garbled).map(|slot| {
                let entry = &slot.entry;
                let drawn = entry.value.contains("${random.").then(|| placeholder::resolve(store, slot).ok()).flatten();
                SnapshotEntry {
                    key: entry.key.clone(),
                    value: drawn.map_or_else(|| entry.value.clone(), |drawn| drawn.replace("${", "\\${")),
                    origin: (!entry.is_variable()).then(|| entry.origin.to_string()),
                    secret: store.is_secret(slot),
                }
            });
            entries.collect()
        });
        let [active_profiles, default_profiles] = [self.active_profiles(), self.default_profiles()].map(<[_]>::to_vec);
        Snapshot {
            sources: sources.collect(),
            active_profiles,
            default_profiles,
            masked_profiles: self.masked_profiles().to_vec(),
        }
    }
}

/// An environment that has no resources.
impl From<Snapshot> for Environment {
    fn from(snapshot: Snapshot) -> Self {
        let entry = |SnapshotEntry { key, value, origin, secret }| {
            let origin =
                origin.map_or_else(|| Origin::Variable(key.as_str().into()), |origin| Origin::Named(origin.into()));
            Entry { secret, ..Entry::new(key, value, origin) }
        };
        let documents: Vec<Document> = snapshot
            .sources
            .into_iter()
            .map(|source| crate::load::without_service_links(source.into_iter().map(entry).collect()))
            .collect();
        let Snapshot { active_profiles: active, default_profiles: default, masked_profiles: masked, .. } = snapshot;
        let profiles = Profiles { active, default, masked };
        let loaded = Loaded { store: Store::new(&documents, documents.len()), profiles, ..Loaded::default() };
        Self::new(loaded, Some(".".into()), Resources::default())
    }
}
