//! Beans that are kept as JSON between the units of their scope, as those of a shared session are.

use super::{ScopeStore, lock};
use crate::definition::Instance;
use crate::{Bean, Definition, Result};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

#[derive(Clone, Copy)]
struct Codec {
    write: fn(&Instance) -> serde_json::Result<String>,
    read: fn(&str) -> Option<Instance>,
}

/// The attribute of a store whose beans are kept.
#[derive(Clone)]
pub(super) struct Stored(Arc<Mutex<State>>);

struct State {
    texts: BTreeMap<String, String>,
    /// Each with what it wrote when it was restored. The stored text would not do, since a hash map's order changes.
    built: Vec<(String, Codec, Instance, Option<String>)>,
}

impl<T: Serialize + DeserializeOwned + Send + Sync + 'static> Bean<T> {
    /// Lets a scope keep the bean as JSON. The macros call it for a scoped bean that has serde's two traits.
    pub fn serializable(self) -> Self {
        self.attribute(Codec {
            write: |instance| serde_json::to_string(&instance.downcast::<T>().map(|bean| &**bean)),
            read: |text| Some(Instance::new(Arc::new(serde_json::from_str::<T>(text).ok()?))),
        })
    }
}

impl Definition {
    /// Whether a scope can keep it as JSON.
    #[doc(hidden)]
    pub fn is_serializable(&self) -> bool {
        self.attributes.get::<Codec>().is_some()
    }

    /// Whether it has a destroy callback.
    #[doc(hidden)]
    pub fn is_destroyed(&self) -> bool {
        !self.rare().destroy.is_empty()
    }
}

impl ScopeStore {
    /// The store of a unit that goes on from an earlier one. A [serializable](Bean::serializable) bean whose name has a text
    /// is read from that, and its constructor does not run.
    #[doc(hidden)]
    pub fn restoring(texts: BTreeMap<String, String>) -> Self {
        let store = Self::new();
        store.attribute_or(Stored(Arc::new(Mutex::new(State { texts, built: Vec::new() }))));
        store
    }

    /// The names and texts of the serializable beans that are new or have changed, in a [restoring](Self::restoring) store.
    ///
    /// # Errors
    /// If one has no JSON.
    #[doc(hidden)]
    pub fn changes(&self) -> Result<Vec<(String, String)>> {
        let built = self.attribute::<Stored>().map(|stored| lock(&stored.0).built.clone()).unwrap_or_default();
        let mut changes = Vec::new();
        for (name, codec, instance, before) in built {
            let text = (codec.write)(&instance)
                .map_err(|error| crate::anyhow!("the bean `{name}` cannot be stored: {error}"))?;
            changes.extend((before.as_ref() != Some(&text)).then_some((name, text)));
        }
        Ok(changes)
    }
}

impl Stored {
    pub(super) async fn restore_or(
        &self,
        bean: &Definition,
        construct: impl Future<Output = Result<Instance>>,
    ) -> Result<Instance> {
        let Some(codec) = bean.attributes.get::<Codec>().copied() else { return construct.await };
        let text = lock(&self.0).texts.get(&bean.name).cloned();
        let restored = text.as_deref().and_then(codec.read);
        if text.is_some() && restored.is_none() {
            // Serde's message would quote the value.
            tracing::warn!(
                "What was stored of bean {bean} no longer fits its type, so it begins anew. Give new fields #[serde(default)]"
            );
        }
        let before = restored.as_ref().map(codec.write).transpose()?;
        let instance = match restored {
            Some(instance) => instance,
            None => construct.await?,
        };
        lock(&self.0).built.push((bean.name.clone(), codec, instance.clone(), before));
        Ok(instance)
    }
}
