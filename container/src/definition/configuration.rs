//! Groups of beans that share conditions.

use crate::key::short_name;
use crate::{Condition, Definition, Location};
use std::fmt;
use std::sync::Arc;

/// A type that describes a [`Configuration`]. `#[configuration]` and `#[auto_configuration]` implement it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a configuration",
    note = "put `#[configuration]` or `#[auto_configuration]` on its impl block"
)]
pub trait ConfigurationBlock: 'static {
    /// The configuration, ready to be registered or changed first.
    fn configuration() -> Configuration;
}

/// A named group of beans, which exist only if the group's conditions hold.
#[derive(Clone)]
#[must_use = "a configuration does nothing until it is registered"]
pub struct Configuration {
    pub(crate) name: String,
    pub(crate) location: Location,
    pub(crate) conditions: Vec<Arc<dyn Condition>>,
    pub(crate) beans: Vec<Definition>,
    /// Functions, because configurations may import each other.
    pub(crate) imports: Vec<fn() -> Configuration>,
    pub(crate) excluded: Option<String>,
}

impl Configuration {
    /// An empty configuration. The name identifies it, and may have a module path.
    #[track_caller]
    pub fn new(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            location: Location::caller(),
            conditions: Vec::new(),
            beans: Vec::new(),
            imports: Vec::new(),
            excluded: None,
        }
    }

    /// Adds a condition. All of them must hold.
    pub fn when(mut self, condition: impl Condition) -> Self {
        self.conditions.push(Arc::new(condition));
        self
    }

    /// Adds a bean.
    pub fn bean(mut self, bean: impl Into<Definition>) -> Self {
        self.beans.push(bean.into());
        self
    }

    /// Registers another configuration along with this one. Unless it is also registered in its own right, it
    /// applies only if one of its importers does.
    pub fn import<C: ConfigurationBlock>(mut self) -> Self {
        self.imports.push(C::configuration);
        self
    }

    /// Switches it off, whatever its conditions say. It stays in the plan, so that messages can give the reason.
    pub fn exclude(mut self, reason: impl Into<String>) -> Self {
        self.excluded = Some(reason.into());
        self
    }

    /// Sets the place that messages give, which is otherwise where the builder was made.
    pub fn location(mut self, location: Location) -> Self {
        self.location = location;
        self
    }

    /// The name with its module path.
    pub fn full_name(&self) -> &str {
        &self.name
    }

    /// Where it was declared.
    pub fn declared_at(&self) -> &Location {
        &self.location
    }

    /// The name without its module path.
    pub fn short_name(&self) -> String {
        short_name(&self.name)
    }

    /// Whether `name` is its short name, its full name, or its short name after some of its module path.
    ///
    /// The crate and the short name suffice, because that is the path of a type that a crate re-exports.
    pub fn is_named(&self, name: &str) -> bool {
        let mut own = self.name.rsplit("::");
        let mut asked = name.rsplit("::");
        own.next() == asked.next() && asked.all(|module| own.any(|own| own == module))
    }
}

/// The short name and the place, as messages give them.
impl fmt::Display for Configuration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{}` ({})", self.short_name(), self.location)
    }
}

impl fmt::Debug for Configuration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Configuration").field("name", &self.name).field("beans", &self.beans).finish_non_exhaustive()
    }
}
