//! What the macros register at link time, and how much of it a container takes.

use crate::{Configuration, Definition, Key, Location};

/// Which of the things that macros registered are taken.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Discovery {
    /// Everything that is linked into the program.
    All,
    /// Only what is declared in these modules or below them, such as `shop::billing`. A crate's name is one, too.
    Modules(Vec<String>),
    /// Nothing: only what is registered by hand.
    Off,
}

impl Discovery {
    /// Only these modules and those below them.
    pub fn modules(paths: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self::Modules(paths.into_iter().map(Into::into).collect())
    }

    /// Whether it takes what is declared at a place.
    pub fn covers(&self, location: &Location) -> bool {
        match self {
            Self::All => true,
            Self::Modules(paths) => paths.iter().any(|path| location.is_within(path)),
            Self::Off => false,
        }
    }
}

/// A linked crate that brings auto-configurations, or other starters.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Starter {
    name: &'static str,
    version: &'static str,
}

impl Starter {
    /// A starter, by its Cargo package's name and version.
    pub const fn new(name: &'static str, version: &'static str) -> Self {
        Self { name, version }
    }

    /// The package's name.
    pub fn name(&self) -> &str {
        self.name
    }

    /// The package's version.
    pub fn version(&self) -> &str {
        self.version
    }

    /// Whether it has that name, with `-` and `_` alike.
    pub fn is_named(&self, name: &str) -> bool {
        self.name.replace('_', "-") == name.replace('_', "-")
    }
}

/// One thing that a macro registered.
#[doc(hidden)]
pub enum Entry {
    Component(fn() -> Definition),
    /// A component that is only a bean where the configuration declares one.
    Template(fn() -> Definition),
    Properties(fn() -> Definition),
    Configuration(fn() -> Configuration),
    /// The doc comments and defaults of a struct of properties.
    Described(fn() -> vesna_config::describe::Description),
    /// Keys that are read other than through a bean.
    Keys(fn(&mut vesna_config::Schema)),
    /// A method with advice of this type.
    Advised {
        by: fn() -> Key,
        optional: bool,
        method: fn() -> crate::AdvisedMethod,
    },
    /// What an impl block adds to every bean of its type, whoever defines the bean.
    Extension {
        of: fn() -> Key,
        apply: fn(Definition) -> Definition,
        attribute: &'static str,
        location: Location,
    },
}

// The linker section is named after the static, so the name must be unique in the whole program.
#[doc(hidden)]
#[linkme::distributed_slice]
pub static VESNA_ENTRIES: [Entry];
