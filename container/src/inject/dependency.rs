//! One injection point, as data.

use super::Inject;
use crate::{Environment, Failure, Key};
use serde::de::DeserializeOwned;
use std::any::Any;
use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;
use vesna_config::Shape;

/// How many beans an injection point takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cardinality {
    /// Exactly one.
    One,
    /// One, if there is any.
    Optional,
    /// Every one that fits.
    All,
}

/// When an injection point gets its beans.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Timing {
    /// Before the constructor runs: `Arc<T>`.
    Eager,
    /// On first use: `Lazy<T>`.
    FirstUse,
    /// On every use: `Provider<T>`.
    EachUse,
}

type BindValue = fn(&Environment, &str) -> Result<Arc<dyn Any + Send + Sync>, Failure>;

#[derive(Clone)]
pub(crate) struct Setting {
    key: Key,
    pub(crate) template: String,
    pub(crate) bind: BindValue,
    pub(crate) shape: Shape,
    pub(crate) doc: &'static str,
}

#[derive(Clone)]
pub(crate) enum Need {
    Beans {
        key: Key,
        cardinality: Cardinality,
        timing: Timing,
    },
    Value(Box<Setting>),
    BuiltIn(Key),
    /// A qualifier was given for a parameter that does not exist.
    Absent(Key),
}

/// An injection point: a field or a constructor parameter. It displays as its type, such as `Vec<Arc<dyn Filter>>`.
#[derive(Clone)]
#[must_use]
pub struct Dependency {
    name: Cow<'static, str>,
    qualifier: Option<String>,
    pub(crate) need: Need,
    /// It takes its beans in a map.
    pub(crate) by_name: bool,
    /// An operator gave the qualifier, so it is a slip if no definition has it, even where none is required.
    pub(crate) must_be_met: bool,
}

impl Dependency {
    /// An injection point of type `I`, which the constructor takes with [`Arguments::take`](crate::Arguments::take).
    pub fn on<I: Inject>(name: impl Into<Cow<'static, str>>) -> Self {
        Self { name: name.into(), ..I::dependency() }
    }

    /// A setting such as `${pool.size:4}`, which the constructor takes with
    /// [`Arguments::value`](crate::Arguments::value). It is bound and checked while planning.
    pub fn value<V>(name: impl Into<Cow<'static, str>>, template: impl Into<String>) -> Self
    where
        V: DeserializeOwned + Clone + Send + Sync + 'static,
    {
        let bind: BindValue = |environment, template| Ok(Arc::new(environment.bind_template::<V>(template)?));
        let setting =
            Setting { key: Key::of::<V>(), template: template.into(), bind, shape: Shape::of::<V>(), doc: "" };
        Self { name: name.into(), ..Self::unnamed(Need::Value(Box::new(setting))) }
    }

    pub(crate) fn unnamed(need: Need) -> Self {
        Self { name: Cow::Borrowed(""), qualifier: None, need, by_name: false, must_be_met: false }
    }

    pub(crate) fn absent(position: usize) -> Self {
        Self { name: position.to_string().into(), ..Self::unnamed(Need::Absent(Key::of::<()>())) }
    }

    /// Narrows it to the beans with that name or label.
    pub fn qualified(mut self, qualifier: impl Into<String>) -> Self {
        self.set_qualifier(qualifier);
        self
    }

    /// Says what a setting means, for the schema of the configuration.
    pub fn described(mut self, text: &'static str) -> Self {
        if let Need::Value(setting) = &mut self.need {
            setting.doc = text;
        }
        self
    }

    /// Asks for beans under another key than the type's, such as an interface's name.
    pub fn keyed(mut self, other: Key) -> Self {
        if let Need::Beans { key, .. } = &mut self.need {
            *key = other;
        }
        self
    }

    /// Narrows it to the beans with that name or label, in place.
    pub(crate) fn set_qualifier(&mut self, qualifier: impl Into<String>) {
        self.qualifier = Some(qualifier.into());
    }

    /// Replaces the template of a setting. It has no effect on other injection points.
    pub(crate) fn set_template(&mut self, other: impl Into<String>) {
        if let Need::Value(setting) = &mut self.need {
            setting.template = other.into();
        }
    }

    /// The name of the field or parameter.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The key of the beans that it asks for, or else its own type.
    pub fn key(&self) -> &Key {
        match &self.need {
            Need::Beans { key, .. } | Need::BuiltIn(key) | Need::Absent(key) => key,
            Need::Value(setting) => &setting.key,
        }
    }

    /// The name or label that it is narrowed to.
    pub fn qualifier(&self) -> Option<&str> {
        self.qualifier.as_deref()
    }

    /// How many beans it takes and when, if it takes beans.
    #[inline]
    pub fn shape(&self) -> Option<(Cardinality, Timing)> {
        match self.need {
            Need::Beans { cardinality, timing, .. } => Some((cardinality, timing)),
            _ => None,
        }
    }

    /// The template, if it is a setting. Its default may be a secret.
    pub fn template(&self) -> Option<&str> {
        match &self.need {
            Need::Value(setting) => Some(&setting.template),
            _ => None,
        }
    }

    /// What a sentence calls it. A tuple's field or a closure's parameter has only a number.
    pub(crate) fn label(&self) -> String {
        let name = &self.name;
        if name.starts_with(|c: char| c.is_ascii_digit()) {
            format!("injection point {name}")
        } else {
            format!("`{name}`")
        }
    }

    pub(crate) fn timing(&self) -> Option<Timing> {
        self.shape().map(|(_, timing)| timing)
    }
}

impl fmt::Display for Dependency {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let key = self.key();
        let Some((cardinality, timing)) = self.shape() else { return key.fmt(f) };
        let handle = match timing {
            Timing::Eager => "Arc",
            Timing::FirstUse => "Lazy",
            Timing::EachUse => "Provider",
        };
        match cardinality {
            Cardinality::One => write!(f, "{handle}<{key}>"),
            Cardinality::Optional => write!(f, "Option<{handle}<{key}>>"),
            Cardinality::All if self.by_name => write!(f, "Map<String, {handle}<{key}>>"),
            Cardinality::All => write!(f, "Vec<{handle}<{key}>>"),
        }
    }
}

impl fmt::Debug for Dependency {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {self}", self.name)
    }
}
