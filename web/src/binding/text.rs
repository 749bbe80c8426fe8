//! One piece of text, as whatever plain type asks for it.

use serde::de::value::UnitDeserializer;
use serde::de::{self, DeserializeOwned, Deserializer, IntoDeserializer, Visitor};
use std::fmt;

/// Why a value does not fit its type, or a signal between the parts of the binder.
#[derive(Debug)]
pub(super) enum Mismatch {
    /// A clause about the value, such as `must be a number`.
    Invalid(String),
    /// A struct lacks this field.
    Missing(&'static str),
    /// The type has more parts than one text.
    Structured,
    /// An `Option` turned out to be `None`.
    Nothing,
    /// Something was learnt that changes how the values are handed over.
    Again,
    /// Every error that can be found has been recorded.
    Done,
}

impl Mismatch {
    #[cold]
    fn expected(what: impl fmt::Display) -> Self {
        Self::Invalid(format!("must be {what}"))
    }
}

impl fmt::Display for Mismatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Invalid(clause) => f.write_str(clause),
            Self::Missing(field) => write!(f, "lacks `{field}`"),
            _ => f.write_str("is not valid"),
        }
    }
}

impl std::error::Error for Mismatch {}

impl de::Error for Mismatch {
    fn custom<T: fmt::Display>(why: T) -> Self {
        Self::Invalid(why.to_string())
    }

    fn unknown_variant(_: &str, variants: &'static [&'static str]) -> Self {
        Self::expected(format_args!("one of {}", variants.join(", ")))
    }

    fn missing_field(field: &'static str) -> Self {
        Self::Missing(field)
    }
}

/// The value, if it is plain and sound. Anything else takes the long way, which also finds the words for a fault.
#[inline]
pub(super) fn quickly<T: DeserializeOwned>(text: Option<&str>, is_alone: bool) -> Option<T> {
    match text {
        Some(text) => T::deserialize(Text(text)).ok(),
        None if is_alone || matches!(T::deserialize(Absent { optional: false }), Err(Mismatch::Nothing)) => none(),
        None => None,
    }
}

/// `None` as a `T`, if that is an `Option`.
pub(super) fn none<T: DeserializeOwned>() -> Option<T> {
    T::deserialize(UnitDeserializer::<Mismatch>::new()).ok()
}

macro_rules! structured {
    () => {
        fn deserialize_seq<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Mismatch> {
            Err(Mismatch::Structured)
        }

        fn deserialize_map<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Mismatch> {
            Err(Mismatch::Structured)
        }

        fn deserialize_struct<V: Visitor<'de>>(
            self,
            _: &'static str,
            _: &'static [&'static str],
            _: V,
        ) -> Result<V::Value, Mismatch> {
            Err(Mismatch::Structured)
        }

        fn deserialize_newtype_struct<V: Visitor<'de>>(
            self,
            _: &'static str,
            visitor: V,
        ) -> Result<V::Value, Mismatch> {
            visitor.visit_newtype_struct(self)
        }
    };
}

/// Finds out whether a type is an `Option` of a plain value, which no other name could set.
struct Absent {
    optional: bool,
}

impl<'de> Deserializer<'de> for Absent {
    type Error = Mismatch;

    fn deserialize_any<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Mismatch> {
        Err(if self.optional { Mismatch::Nothing } else { Mismatch::Structured })
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Mismatch> {
        visitor.visit_some(Self { optional: true })
    }

    structured!();

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf unit unit_struct tuple
        tuple_struct enum identifier ignored_any
    }
}

pub(super) struct Text<'a>(pub(super) &'a str);

pub(super) fn integer<N: std::str::FromStr + fmt::Display>(text: &str, min: N, max: N) -> Result<N, Mismatch> {
    text.trim_ascii().parse().map_err(|_| Mismatch::expected(format_args!("a whole number from {min} to {max}")))
}

pub(super) fn float<N: std::str::FromStr + Into<f64> + Copy>(text: &str) -> Result<N, Mismatch> {
    let number = text.trim_ascii().parse().ok().filter(|number: &N| (*number).into().is_finite());
    number.ok_or_else(|| Mismatch::expected("a number"))
}

pub(super) fn boolean(text: &str) -> Result<bool, Mismatch> {
    // As around a number, only ASCII blanks are passed over.
    let truth = vesna_container::config::boolean(text).filter(|_| text.trim() == text.trim_ascii());
    truth.ok_or_else(|| Mismatch::expected("true or false"))
}

/// The variant of that name, or else the one that differs from it only in case, dashes and underscores.
pub(super) fn variant<'a>(text: &'a str, variants: &'static [&'static str]) -> &'a str {
    let text = text.trim_ascii();
    let letters =
        |name: &'a str| name.bytes().filter(|byte| !matches!(byte, b'-' | b'_')).map(|byte| byte.to_ascii_lowercase());
    let alike =
        variants.iter().find(|variant| letters(variant).eq(letters(text))).filter(|_| !variants.contains(&text));
    alike.map_or(text, |variant| variant)
}

/// Calls a macro with each method for an integer, its visitor's method and its type.
macro_rules! each_integer {
    ($with:ident) => {
        $with! {
            deserialize_i8 visit_i8 i8; deserialize_i16 visit_i16 i16; deserialize_i32 visit_i32 i32;
            deserialize_i64 visit_i64 i64; deserialize_i128 visit_i128 i128;
            deserialize_u8 visit_u8 u8; deserialize_u16 visit_u16 u16; deserialize_u32 visit_u32 u32;
            deserialize_u64 visit_u64 u64; deserialize_u128 visit_u128 u128;
        }
    };
}

pub(super) use each_integer;

macro_rules! integers {
    ($($method:ident $visit:ident $integer:ty;)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Mismatch> {
            visitor.$visit(integer(self.0, <$integer>::MIN, <$integer>::MAX)?)
        }
    )*};
}

impl<'de> Deserializer<'de> for Text<'_> {
    type Error = Mismatch;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Mismatch> {
        visitor.visit_str(self.0)
    }

    each_integer!(integers);
    structured!();

    fn deserialize_f32<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Mismatch> {
        visitor.visit_f32(float(self.0)?)
    }

    fn deserialize_f64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Mismatch> {
        visitor.visit_f64(float(self.0)?)
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Mismatch> {
        visitor.visit_bool(boolean(self.0)?)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Mismatch> {
        visitor.visit_some(self)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Mismatch> {
        visitor.visit_enum(variant(self.0, variants).into_deserializer())
    }

    serde::forward_to_deserialize_any! {
        char str string bytes byte_buf unit unit_struct tuple tuple_struct identifier ignored_any
    }
}
