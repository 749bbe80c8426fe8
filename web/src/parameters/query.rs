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
    /// A struct inside a struct would read the same query again, without end if it holds itself.
    is_field: bool,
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
    pub(super) fn new(query: &'a str, name: &'a str, absent: &'a [String]) -> Self {
        Self { query, name, absent, is_field: false }
    }

    fn values(self) -> impl Iterator<Item = &'a str> {
        let query = if self.absent.iter().any(|absent| absent == self.name) { "" } else { self.query };
        pairs(query).filter(move |(name, _)| name == self.name).map(|(_, value)| value)
    }

    #[inline]
    fn read<T>(self, read: impl FnOnce(Text<'a>) -> Result<T, Mismatch>) -> Result<T, Mismatch> {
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
        if self.values().next().is_some() { visitor.visit_some(self) } else { visitor.visit_none() }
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
        if self.is_field {
            return self.deserialize_any(visitor);
        }
        let fields = fields.iter().map(|name| (*name, Parameter { name, is_field: true, ..self }));
        visitor.visit_map(MapDeserializer::new(fields.filter(|(_, field)| field.values().next().is_some())))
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
