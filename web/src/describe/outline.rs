//! What a type asks serde for first. That tells how it is bound, even if it has no schema.

use serde::de::{self, DeserializeOwned, Deserializer, Visitor};
use std::fmt;

#[derive(Clone, Copy, Debug, Default)]
pub struct Outline {
    pub is_optional: bool,
    pub form: Form,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Form {
    #[default]
    Single,
    List,
    Map,
    Struct(&'static [&'static str]),
}

impl Outline {
    pub(super) fn of<T: DeserializeOwned>() -> Self {
        let mut outline = Self::default();
        let _ = T::deserialize(&mut outline);
        outline
    }

    fn found<T>(&mut self, form: Form) -> Result<T, Stop> {
        self.form = form;
        Err(Stop)
    }
}

#[derive(Debug)]
pub struct Stop;

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("there is no value")
    }
}

impl std::error::Error for Stop {}

impl de::Error for Stop {
    fn custom<T: fmt::Display>(_: T) -> Self {
        Self
    }
}

impl<'de> Deserializer<'de> for &mut Outline {
    type Error = Stop;

    fn deserialize_any<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Stop> {
        self.found(Form::Single)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Stop> {
        // A newtype may hold an `Option` of itself.
        if std::mem::replace(&mut self.is_optional, true) { Err(Stop) } else { visitor.visit_some(self) }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &'static str, visitor: V) -> Result<V::Value, Stop> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Stop> {
        self.found(Form::List)
    }

    fn deserialize_map<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Stop> {
        self.found(Form::Map)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        fields: &'static [&'static str],
        _: V,
    ) -> Result<V::Value, Stop> {
        self.found(Form::Struct(fields))
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf unit unit_struct tuple
        tuple_struct enum identifier ignored_any
    }
}
