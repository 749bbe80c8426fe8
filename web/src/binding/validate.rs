//! Rules that need beans, and the names by which a client knows the fields that garde reports.

use crate::FieldErrors;
use serde::de::value::{Error, StrDeserializer};
use serde::de::{DeserializeOwned, DeserializeSeed, Deserializer, Error as _, MapAccess, SeqAccess, Visitor};
use vesna_container::Result;

/// A bean with a rule for an argument that has `#[valid(with = ThatBean)]`. It runs after garde's rules.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is no validator of `{T}`",
    note = "implement `Validator<{T}>` for it"
)]
pub trait Validator<T>: Send + Sync + 'static {
    /// Adds what is wrong with the value to the errors, which may have some already.
    ///
    /// # Errors
    /// If the rule cannot be checked. That is dealt with as a handler's error is.
    fn validate(&self, value: &T, errors: &mut FieldErrors) -> impl Future<Output = Result<()>> + Send;
}

/// A path of fields as Rust names them, such as `items[0].unit_price`, with the names that serde gives them in `T`. Those
/// are found by following the path through `T`'s `Deserialize` code, and taken if they differ in style alone.
/// A path that begins with no field begins with the argument's name.
pub fn client_path<T: DeserializeOwned>(argument: &str, path: &str) -> String {
    let mut parts =
        Vec::from_iter(path.replace('[', ".[").split('.').filter(|part| !part.is_empty()).map(str::to_owned));
    let _ = T::deserialize(Probe(&mut parts));
    let start = if path.is_empty() || path.starts_with('[') { argument } else { "" };
    format!("{start}{}", parts.join(".").replace(".[", "["))
}

struct Probe<'a>(&'a mut [String]);

fn end<T>() -> Result<T, Error> {
    Err(Error::custom(""))
}

impl<'de> Deserializer<'de> for Probe<'_> {
    type Error = Error;

    fn deserialize_any<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Error> {
        end()
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        if self.0.is_empty() { end() } else { visitor.visit_some(self) }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &'static str, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_seq(self)
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_map(self)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        let letters = |name: &str| name.trim_start_matches("r#").replace(['_', '-'], "").to_lowercase();
        if let Some(part) = self.0.first_mut().filter(|part| !fields.contains(&part.as_str())) {
            *part = fields
                .iter()
                .find(|field| letters(field) == letters(part))
                .map_or(part.clone(), |field| (*field).to_owned());
        }
        visitor.visit_map(self)
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf unit unit_struct tuple
        tuple_struct enum identifier ignored_any
    }
}

impl<'de> SeqAccess<'de> for Probe<'_> {
    type Error = Error;

    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>, Error> {
        MapAccess::next_value_seed(self, seed).map(Some)
    }
}

impl<'de> MapAccess<'de> for Probe<'_> {
    type Error = Error;

    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>, Error> {
        self.0.first().map_or_else(end, |name| seed.deserialize(StrDeserializer::new(name)).map(Some))
    }

    // It fails even if a value was made, or the type would ask again.
    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, Error> {
        self.0.get_mut(1..).map_or_else(end, |rest| seed.deserialize(Probe(rest)).and_then(|_| end()))
    }
}
