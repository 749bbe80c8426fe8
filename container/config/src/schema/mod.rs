//! Which keys an application knows: their types, meanings and defaults.

#[doc(hidden)]
pub mod describe;
mod lookup;
mod render;
mod slips;
mod trace;

pub use render::KeyInfo;

use crate::{FastMap, key, placeholder};
use describe::{Description, Descriptions};
use serde::de::DeserializeOwned;
use serde_json::Value;
use smol_str::SmolStr;
use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

/// The keys that an application and its starters read. It is learnt from the `Deserialize` code of their types, so
/// they need no other derive.
#[derive(Clone, Default)]
pub struct Schema {
    root: Node,
    descriptions: Descriptions,
}

/// The way to learn a type's keys, as a value that can be kept.
#[derive(Clone, Copy)]
pub struct Shape(trace::Run);

impl Shape {
    /// The shape of a type.
    pub fn of<T: DeserializeOwned>() -> Self {
        Self(|probe| drop(T::deserialize(probe)))
    }
}

#[derive(Clone, Default)]
struct Node {
    kind: Kind,
    doc: Cow<'static, str>,
    default: Option<DefaultValue>,
    secret: bool,
    /// By their names in kebab case, in the order of their declaration.
    fields: Vec<(String, Node)>,
    /// The position of each field, by its relaxed name.
    positions: FastMap<SmolStr, usize>,
    /// The key of each field of a described struct, by its name in Rust. A flattened one has none.
    members: Vec<(&'static str, Option<&'static str>)>,
}

#[derive(Clone)]
enum DefaultValue {
    Text(String),
    /// Users' code, which runs only when the default is shown.
    Computed(fn() -> Option<Value>),
}

#[derive(Clone, Default)]
enum Kind {
    /// It has no value of its own, only fields.
    #[default]
    Section,
    Any,
    Boolean,
    Integer(i128, u128),
    Number,
    Text,
    Duration,
    DataSize,
    Choice(Vec<String>),
    List(Arc<Node>),
    Map(Arc<Node>),
}

impl Node {
    fn of(kind: Kind) -> Self {
        Self { kind, ..Self::default() }
    }

    fn field(&mut self, name: &str, relaxed: SmolStr) -> &mut Self {
        let position = *self.positions.entry(relaxed).or_insert_with(|| {
            self.fields.push((key::kebab(name), Self::default()));
            self.fields.len() - 1
        });
        &mut self.fields[position].1
    }

    /// Several things may read one key, and the first to say something about it is heard.
    fn merge(&mut self, other: Self) {
        if matches!(self.kind, Kind::Section | Kind::Any) && !matches!(other.kind, Kind::Section) {
            self.kind = other.kind;
        }
        if self.doc.is_empty() {
            self.doc = other.doc;
        }
        self.default = self.default.take().or(other.default);
        self.secret |= other.secret;
        if self.fields.is_empty() && self.members.is_empty() {
            (self.fields, self.positions, self.members) = (other.fields, other.positions, other.members);
            return;
        }
        self.members.extend(other.members);
        other.fields.into_iter().for_each(|(name, field)| self.field(&name, key::relax(&name)).merge(field));
    }

    fn holds_secret(&self) -> bool {
        let inside = matches!(&self.kind, Kind::List(entry) | Kind::Map(entry) if entry.holds_secret());
        self.secret || inside || self.fields.iter().any(|(_, field)| field.holds_secret())
    }

    /// Each node below this one that has a value of its own, with its key. It skips what `enters` refuses.
    fn walk<'a>(&'a self, key: &str, enters: fn(&Self) -> bool, visit: &mut dyn FnMut(&str, &'a Self)) {
        if (!matches!(self.kind, Kind::Section) || self.secret) && enters(self) {
            visit(key, self);
        }
        for (name, field) in self.fields.iter().filter(|(_, field)| enters(field)) {
            field.walk(&key::join(key, name), enters, visit);
        }
    }
}

impl Schema {
    /// The keys that loading the configuration reads.
    pub fn new() -> Self {
        let mut schema = Self::default();
        crate::load::describe(&mut schema);
        schema
    }

    /// Adds one key of a type, with what it means and its default as one would write it.
    pub fn key<T: DeserializeOwned>(&mut self, key: &str, default: Option<&str>, doc: &'static str) {
        self.insert(key, Shape::of::<T>(), default, doc);
    }

    /// Adds the keys that a type has when it is bound at a prefix.
    pub fn bound(&mut self, prefix: &str, shape: Shape) {
        self.insert(prefix, shape, None, "");
    }

    /// Adds the keys that a template such as `${pool.size:4}` reads, when it is bound to a type.
    pub fn template(&mut self, template: &str, shape: Shape, doc: &'static str) {
        match placeholder::sole(template).filter(|(key, _)| !key.contains("${")) {
            Some((key, has_default)) => {
                let default = template.get(key.len() + 3..template.len() - 1).filter(|_| has_default);
                self.insert(key.trim(), shape, default, doc);
            }
            None => {
                let secret = trace::trace(shape, &self.descriptions).secret;
                let keys = template.split("${").skip(1).filter_map(|rest| rest.split_once([':', '}']));
                keys.for_each(|(key, _)| self.node(key.trim()).merge(Node { secret, ..Node::of(Kind::Any) }));
            }
        }
    }

    /// Adds a key that another program's schema lists, such as a plugin's. It takes any value, and any keys below it.
    #[doc(hidden)]
    pub fn foreign(&mut self, key: &str, default: Option<&str>, doc: &str, secret: bool) {
        let default = default.map(|text| DefaultValue::Text(text.to_owned()));
        let node = Node { doc: doc.to_owned().into(), default, secret, ..Node::of(Kind::Any) };
        self.node(key.split(".NAME").next().unwrap_or(key)).merge(node);
    }

    #[doc(hidden)]
    pub fn describe(&mut self, description: Description) {
        self.descriptions.insert(description.type_name, description);
    }

    fn insert(&mut self, key: &str, shape: Shape, default: Option<&str>, doc: &'static str) {
        let traced = trace::trace(shape, &self.descriptions);
        let own = Node {
            doc: doc.into(),
            default: default.map(|text| DefaultValue::Text(text.to_owned())),
            ..Node::default()
        };
        let node = self.node(key);
        node.merge(own);
        node.merge(traced);
    }

    fn node(&mut self, key: &str) -> &mut Node {
        let mut segments = key::parse(key);
        segments
            .iter_mut()
            .take(1)
            .filter(|first| first.relaxed == "vesna")
            .for_each(|first| first.text = "vesna".into());
        // An index says nothing of the list around it.
        let named = segments.into_iter().take_while(|segment| !segment.bracketed);
        named.fold(&mut self.root, |node, segment| node.field(&segment.text, segment.relaxed))
    }
}

impl fmt::Debug for Schema {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut keys = f.debug_list();
        self.root.walk("", |_| true, &mut |key, _| _ = keys.entry(&key));
        keys.finish()
    }
}

impl fmt::Debug for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Shape").finish_non_exhaustive()
    }
}
