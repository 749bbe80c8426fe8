//! Learns a type's keys by watching what its `Deserialize` code asks for.
//!
//! Each run follows one path into the type, notes the request at its end, and fails. No value is ever made, so types
//! that refuse made-up values do not stand in the way.

use super::describe::{Description, Descriptions};
use super::{DefaultValue, Kind, Node, Shape};
use crate::{DataSize, duration, key, secret};
use serde::de::value::{Error, StrDeserializer};
use serde::de::{DeserializeSeed, Deserializer, EnumAccess, Error as _, MapAccess, SeqAccess, VariantAccess, Visitor};
use std::any::type_name;
use std::borrow::Cow;
use std::cell::Cell;
use std::sync::Arc;

const MAX_DEPTH: usize = 24;

pub(super) type Run = fn(Probe<'_>);

#[derive(Clone)]
enum Step {
    Field(Cow<'static, str>),
    Variant(&'static str),
    Entry,
}

enum Request {
    Plain(Kind),
    Unit,
    List,
    Struct {
        of: &'static str,
        fields: &'static [&'static str],
    },
    /// A map, or a struct with a flattened field.
    Map {
        of: &'static str,
    },
    Enum {
        of: &'static str,
        variants: &'static [&'static str],
    },
}

#[derive(Default)]
struct Notes {
    request: Cell<Option<Request>>,
    secret: Cell<bool>,
}

pub(super) fn trace(shape: Shape, descriptions: &Descriptions) -> Node {
    Tracer { shape, descriptions, path: Vec::new(), inside: Vec::new() }.node()
}

struct Tracer<'a> {
    shape: Shape,
    descriptions: &'a Descriptions,
    path: Vec<Step>,
    /// The types around the current one, so that one which holds itself ends.
    inside: Vec<&'static str>,
}

impl Tracer<'_> {
    fn ask(&self) -> Notes {
        let notes = Notes::default();
        (self.shape.0)(Probe { path: &self.path, notes: &notes });
        notes
    }

    fn below<R>(&mut self, step: Step, look: impl FnOnce(&mut Self) -> R) -> R {
        self.path.push(step);
        let found = look(self);
        self.path.pop();
        found
    }

    fn node(&mut self) -> Node {
        let notes = self.ask();
        let request = notes.request.take().filter(|_| self.path.len() < MAX_DEPTH);
        let node = match request {
            Some(Request::Plain(kind)) => Node::of(kind),
            Some(Request::List) => Node::of(Kind::List(Arc::new(self.below(Step::Entry, Self::node)))),
            Some(Request::Map { of }) if !self.descriptions.contains_key(of) => {
                Node::of(Kind::Map(Arc::new(self.below(Step::Entry, Self::node))))
            }
            Some(Request::Map { of }) => self.within(of, |tracer| tracer.flattening(&tracer.descriptions[of])),
            Some(Request::Struct { of, fields }) => self.within(of, |tracer| tracer.fields(fields)),
            Some(Request::Enum { of, variants }) => self.within(of, |tracer| tracer.variants(variants)),
            Some(Request::Unit) | None => Node::of(Kind::Any),
        };
        Node { secret: notes.secret.get(), ..node }
    }

    fn within(&mut self, of: &'static str, look: impl FnOnce(&mut Self) -> Node) -> Node {
        let is_variant = matches!(self.path.last(), Some(Step::Variant(_))) && self.inside.last() == Some(&of);
        if self.inside.contains(&of) && !is_variant {
            return Node::of(Kind::Any);
        }
        self.inside.push(of);
        let mut node = look(self);
        self.inside.pop();
        let Some(description) = self.descriptions.get(of).filter(|_| !is_variant) else { return node };
        node.doc = description.doc.into();
        node.members
            .extend(description.fields.iter().map(|one| (one.member, one.flattened.is_none().then_some(one.name))));
        for field in &description.fields {
            let Some(position) = node.positions.get(&key::relax(field.name)) else { continue };
            let known = &mut node.fields[*position].1;
            known.default = field.default.map(DefaultValue::Computed);
            if !field.doc.is_empty() {
                known.doc = field.doc.into();
            }
        }
        node
    }

    fn fields(&mut self, names: &[&'static str]) -> Node {
        let mut node = Node::default();
        node.fields.reserve_exact(names.len());
        node.positions.reserve(names.len());
        for name in names {
            node.field(name, key::relax(name)).merge(self.below(Step::Field((*name).into()), Self::node));
        }
        node
    }

    fn flattening(&mut self, description: &Description) -> Node {
        let mut node = Node::default();
        for field in &description.fields {
            if let Some(shape) = field.flattened {
                let inner = Tracer { shape, path: Vec::new(), inside: self.inside.clone(), ..*self }.node();
                node.merge(Node { doc: "".into(), ..inner });
                continue;
            }
            // `rename_all` may have changed the name, and only the right one is asked for by its type.
            let words = key::words(field.name);
            let capital =
                |word: &String| word.chars().take(1).flat_map(char::to_uppercase).chain(word.chars().skip(1)).collect();
            let camel =
                words.iter().enumerate().map(|(at, word)| if at == 0 { word.clone() } else { capital(word) }).collect();
            let spellings = [field.name.to_owned(), words.join("-"), camel].into_iter();
            let mut found = spellings.map(|name| self.below(Step::Field(name.into()), Self::node));
            let found = found.find(|found| !matches!(found.kind, Kind::Any)).unwrap_or_else(|| Node::of(Kind::Any));
            node.field(field.name, key::relax(field.name)).merge(found);
        }
        node
    }

    fn variants(&mut self, variants: &[&'static str]) -> Node {
        let (mut node, mut plain) = (Node::default(), Vec::new());
        for &variant in variants {
            match self.below(Step::Variant(variant), |tracer| tracer.ask().request.take()) {
                Some(Request::Unit) => plain.push(key::kebab(variant)),
                _ => node.field(variant, key::relax(variant)).merge(self.below(Step::Variant(variant), Self::node)),
            }
        }
        if plain.is_empty() { node } else { Node { kind: Kind::Choice(plain), ..node } }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Probe<'a> {
    path: &'a [Step],
    notes: &'a Notes,
}

impl Probe<'_> {
    /// Notes a request that ends the path. One before its end means that the type has gone another way.
    fn note<T>(self, request: Request) -> Result<T, Error> {
        self.notes.request.set(Some(request).filter(|_| self.path.is_empty()));
        Err(Error::custom(""))
    }

    fn next(self) -> Self {
        Self { path: self.path.get(1..).unwrap_or_default(), ..self }
    }
}

macro_rules! plain {
    ($($kind:expr => $($method:ident)*;)*) => {$($(
        fn $method<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Error> {
            self.note(Request::Plain($kind))
        }
    )*)*};
}

impl<'de> Deserializer<'de> for Probe<'_> {
    type Error = Error;

    plain! {
        Kind::Any => deserialize_any deserialize_ignored_any deserialize_unit deserialize_identifier;
        Kind::Boolean => deserialize_bool;
        Kind::Number => deserialize_f32 deserialize_f64;
        Kind::Text => deserialize_char deserialize_string deserialize_bytes deserialize_byte_buf;
        Kind::Integer(0, u8::MAX.into()) => deserialize_u8;
        Kind::Integer(0, u16::MAX.into()) => deserialize_u16;
        Kind::Integer(0, u32::MAX.into()) => deserialize_u32;
        Kind::Integer(0, u128::MAX) => deserialize_u64 deserialize_u128;
        Kind::Integer(i8::MIN.into(), i8::MAX as u128) => deserialize_i8;
        Kind::Integer(i16::MIN.into(), i16::MAX as u128) => deserialize_i16;
        Kind::Integer(i32::MIN.into(), i32::MAX as u128) => deserialize_i32;
        Kind::Integer(i128::MIN, u128::MAX) => deserialize_i64 deserialize_i128;
    }

    fn deserialize_str<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Error> {
        self.note(Request::Plain(if type_name::<V::Value>() == type_name::<DataSize>() {
            Kind::DataSize
        } else {
            Kind::Text
        }))
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_some(self)
    }

    fn deserialize_unit_struct<V: Visitor<'de>>(self, _: &'static str, visitor: V) -> Result<V::Value, Error> {
        self.deserialize_any(visitor)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, name: &'static str, visitor: V) -> Result<V::Value, Error> {
        self.notes.secret.set(self.notes.secret.get() || name == secret::MARKER);
        if name == duration::SECONDS_MARKER {
            self.note(Request::Plain(Kind::Duration))
        } else {
            visitor.visit_newtype_struct(self)
        }
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        if self.path.is_empty() { self.note(Request::List) } else { visitor.visit_seq(self) }
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, _: usize, _: V) -> Result<V::Value, Error> {
        self.note(Request::List)
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(self, _: &'static str, _: usize, _: V) -> Result<V::Value, Error> {
        self.note(Request::List)
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        if self.path.is_empty() {
            self.note(Request::Map { of: type_name::<V::Value>() })
        } else {
            visitor.visit_map(self)
        }
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        match self.path {
            _ if duration::is_std(name, fields) => self.note(Request::Plain(Kind::Duration)),
            [] => self.note(Request::Struct { of: type_name::<V::Value>(), fields }),
            _ => visitor.visit_map(self),
        }
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        if self.path.is_empty() {
            self.note(Request::Enum { of: type_name::<V::Value>(), variants })
        } else {
            visitor.visit_enum(self)
        }
    }
}

impl<'de> SeqAccess<'de> for Probe<'_> {
    type Error = Error;

    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>, Error> {
        seed.deserialize(self.next()).and(Err(Error::custom("")))
    }
}

impl<'de> MapAccess<'de> for Probe<'_> {
    type Error = Error;

    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>, Error> {
        let name = if let [Step::Field(name), ..] = self.path { name } else { "name" };
        seed.deserialize(StrDeserializer::new(name)).map(Some)
    }

    // It fails even if the value was made, since a type that swallows errors would otherwise ask for ever.
    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, Error> {
        seed.deserialize(self.next()).and(Err(Error::custom("")))
    }
}

impl<'de> EnumAccess<'de> for Probe<'_> {
    type Error = Error;
    type Variant = Self;

    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<(S::Value, Self), Error> {
        let name = if let [Step::Variant(name), ..] = self.path { name } else { "" };
        Ok((seed.deserialize(StrDeserializer::new(name))?, self.next()))
    }
}

impl<'de> VariantAccess<'de> for Probe<'_> {
    type Error = Error;

    fn unit_variant(self) -> Result<(), Error> {
        self.note(Request::Unit)
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<S::Value, Error> {
        seed.deserialize(self)
    }

    fn tuple_variant<V: Visitor<'de>>(self, _: usize, _: V) -> Result<V::Value, Error> {
        self.note(Request::List)
    }

    fn struct_variant<V: Visitor<'de>>(self, fields: &'static [&'static str], visitor: V) -> Result<V::Value, Error> {
        self.deserialize_struct("", fields, visitor)
    }
}
