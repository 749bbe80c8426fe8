//! Changes to the definitions, after they are collected and before they are planned.

use crate::container::Extensions;
use crate::{Definition, Environment, Failure};
use std::fmt;

pub(crate) type Editor = std::sync::Arc<dyn Fn(&mut Definitions<'_>) -> Result<(), Failure> + Send + Sync>;

/// Every definition of a container, those of its configurations included, before any condition is decided.
///
/// [`Container::edit`](crate::Container::edit) hands it to a function.
pub struct Definitions<'a> {
    pub(crate) environment: &'a Environment,
    pub(crate) extensions: &'a Extensions,
    /// Each with the configuration that declares it.
    pub(crate) list: Vec<(Option<usize>, Box<Definition>)>,
    /// Whether the list may be out of order.
    pub(crate) is_changed: bool,
}

impl<'a> Definitions<'a> {
    /// The configuration.
    pub fn environment(&self) -> &'a Environment {
        self.environment
    }

    /// The definitions.
    pub fn iter(&self) -> impl Iterator<Item = &Definition> {
        self.list.iter().map(|(_, definition)| &**definition)
    }

    /// The definitions, to change them.
    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut Definition> {
        self.is_changed = true;
        self.list.iter_mut().map(|(_, definition)| &mut **definition)
    }

    /// Adds a bean, which ranks as the application's own.
    pub fn add(&mut self, bean: impl Into<Definition>) {
        self.is_changed = true;
        self.list.push((None, self.extensions.apply(Box::new(bean.into()))));
    }

    /// Removes the definitions for which the function is `false`.
    pub fn retain(&mut self, mut keep: impl FnMut(&Definition) -> bool) {
        self.list.retain(|(_, definition)| keep(definition));
    }
}

impl fmt::Debug for Definitions<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}
