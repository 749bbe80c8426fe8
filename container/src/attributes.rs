//! An open map of facts, keyed by type.

use crate::Key;
use std::any::Any;
use std::fmt;
use std::sync::Arc;

/// Facts that macros and starters attach to a definition, one value per type: its routes, say, or a schema.
#[derive(Clone, Default)]
pub struct Attributes(Vec<(Key, Arc<dyn Any + Send + Sync>)>);

impl Attributes {
    /// Sets the value of its type.
    pub fn insert<A: Send + Sync + 'static>(&mut self, value: A) {
        self.0.retain(|(_, held)| !held.is::<A>());
        self.0.push((Key::of::<A>(), Arc::new(value)));
    }

    /// The value of a type.
    pub fn get<A: 'static>(&self) -> Option<&A> {
        self.0.iter().find_map(|(_, held)| held.downcast_ref())
    }

    /// The types that have a value.
    pub fn keys(&self) -> impl Iterator<Item = &Key> {
        self.0.iter().map(|(key, _)| key)
    }
}

impl fmt::Debug for Attributes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.keys()).finish()
    }
}
