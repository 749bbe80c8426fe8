//! One parameter of a query string, as whatever type asks for it.

use super::{Mismatch, Reason, Text, decode};
use serde::de::value::{MapDeserializer, SeqDeserializer};
use serde::de::{Deserializer, IntoDeserializer, Visitor};
use std::borrow::Cow;
use std::collections::HashSet;

/// It searches the query when it is read, so nothing is parsed or allocated for parameters that nobody asks for.
#[derive(Clone, Copy)]
pub(super) struct Parameter<'a> {
    query: &'a str,
    name: &'a str,
    /// Names that count as absent although they are there.
    absent: &'a [String],
    role: Role,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Argument,
    /// Inside an `Option` whose own name is absent, where only a struct can still find something.
    Optional,
    /// It takes no fields of its own: a struct inside a struct would read the same query again, without end.
    Single,
}

fn form_decode(raw: &str) -> Result<Cow<'_, str>, Mismatch> {
    if raw.bytes().any(|byte| byte == b'+') {
        Ok(decode(&raw.replace('+', " "))?.into_owned().into())
    } else {
        decode(raw)
    }
}

fn pairs(query: &str) -> impl Iterator<Item = (Cow<'_, str>, &str)> {
    query.split('&').filter(|pair| !pair.is_empty()).filter_map(|pair| {
        let (name, value) = pair.split_once('=').unwrap_or((pair, ""));
        Some((form_decode(name).ok()?, value))
    })
}

impl<'a> Parameter<'a> {
    pub(super) fn new(query: &'a str, name: &'a str, absent: &'a [String], role: Role) -> Self {
        Self { query, name, absent, role }
    }

    fn values(self) -> impl Iterator<Item = &'a str> {
        let query = if self.absent.iter().any(|absent| absent == self.name) { "" } else { self.query };
        pairs(query).filter(move |(name, _)| name == self.name).map(|(_, value)| value)
    }

    fn require_value(self) -> Result<(), Mismatch> {
        if self.role == Role::Optional { Err(Mismatch::new(Reason::Nothing)) } else { Ok(()) }
    }

    #[inline]
    fn read<T>(self, read: impl FnOnce(Text<'a>) -> Result<T, Mismatch>) -> Result<T, Mismatch> {
        self.require_value()?;
        let first = self.values().next().ok_or(Mismatch::new(Reason::Missing));
        first.and_then(form_decode).and_then(|text| read(Text(text))).map_err(|mismatch| mismatch.named(self.name))
    }
}

macro_rules! from_first_value {
    ($($method:ident)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Mismatch> {
            self.read(|text| text.$method(visitor))
        }
    )*};
}

impl<'de> Deserializer<'de> for Parameter<'_> {
    type Error = Mismatch;

    from_first_value! {
        deserialize_any deserialize_bool deserialize_f32 deserialize_f64
        deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64 deserialize_i128
        deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64 deserialize_u128
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Mismatch> {
        match self.values().next() {
            Some(_) => visitor.visit_some(self),
            None if self.role == Role::Argument && !self.query.is_empty() => {
                visitor.visit_some(Self { role: Role::Optional, ..self })
            }
            None => visitor.visit_none(),
        }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &'static str, visitor: V) -> Result<V::Value, Mismatch> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        name: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Mismatch> {
        self.read(|text| text.deserialize_enum(name, variants, visitor))
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Mismatch> {
        self.require_value()?;
        let values: Result<Vec<_>, _> = self.values().map(|value| form_decode(value).map(Text)).collect();
        let items = values.and_then(|mut values| match &values[..] {
            // Commas divide only a value that stands alone, so that repeating the parameter can carry any text.
            [only] => only.clone().deserialize_seq(visitor),
            _ => {
                values.retain(|value| !value.0.is_empty());
                SeqDeserializer::new(values.into_iter()).deserialize_seq(visitor)
            }
        });
        items.map_err(|mismatch| mismatch.named(self.name))
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Mismatch> {
        if self.role == Role::Single {
            return self.deserialize_any(visitor);
        }
        let fields = fields.iter().map(|name| (*name, Parameter { name, role: Role::Single, ..self }));
        let mut fields = fields.filter(|(_, field)| field.values().next().is_some()).peekable();
        if fields.peek().is_none() {
            self.require_value()?;
        }
        visitor.visit_map(MapDeserializer::new(fields))
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Mismatch> {
        let mut seen = HashSet::new();
        let firsts = pairs(self.query).filter(|(name, _)| seen.insert(name.clone()));
        let entries =
            firsts.map(|(name, value)| Ok((name.clone(), Text(form_decode(value).map_err(|one| one.named(&name))?))));
        visitor.visit_map(MapDeserializer::new(entries.collect::<Result<Vec<_>, Mismatch>>()?.into_iter()))
    }

    serde::forward_to_deserialize_any! {
        char str string bytes byte_buf unit unit_struct tuple tuple_struct identifier ignored_any
    }
}

impl IntoDeserializer<'_, Mismatch> for Parameter<'_> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}
