//! Writes a key as a text that no other key has.
//!
//! JSON would not do: it gives one text to `UserId(1)` and `OrderId(1)`, and to `None`, `()` and NaN.

#![allow(missing_docs, reason = "only the macros use what is public here")]

use serde::ser::{self, Serialize, Serializer};
use serde_json::Error;

/// Keys often come from clients, and a cache's size counts only entries.
const MAX_BYTES: usize = 4096;

type Text = Result<String, Error>;

/// The entries that a call is about.
pub enum Target {
    Key(String),
    All,
    /// The condition does not hold.
    Nothing,
    /// No entry can have this key, for that reason.
    Unusable(&'static str),
}

#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be a cache's key",
    note = "derive serde's `Serialize` for each part of it, or choose the parts with `key = ...`"
)]
pub trait CacheKey {
    fn text(&self) -> Text;
}

#[diagnostic::do_not_recommend]
impl<K: Serialize + ?Sized> CacheKey for K {
    fn text(&self) -> Text {
        self.serialize(Writer)
    }
}

pub fn key<K: CacheKey + ?Sized>(key: &K) -> Target {
    match key.text() {
        Ok(text) if text.len() <= MAX_BYTES => Target::Key(text),
        Ok(_) => Target::Unusable("is longer than 4096 bytes"),
        Err(_) => Target::Unusable("fails to serialize"),
    }
}

struct Writer;

struct Parts {
    open: String,
    parts: Vec<String>,
    close: char,
}

fn parts(open: impl Into<String>, close: char) -> Result<Parts, Error> {
    Ok(Parts { open: open.into(), parts: Vec::new(), close })
}

/// Not `Debug`, whose escapes change with the compiler's Unicode tables.
fn quoted(text: &str) -> Text {
    serde_json::to_string(text)
}

/// Serde's renaming allows any text as a name.
fn name(name: &str) -> Text {
    let is_plain = name.starts_with(|first: char| first.is_ascii_alphabetic())
        && name.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_');
    if is_plain { Ok(name.to_owned()) } else { Ok(format!("#{}", quoted(name)?)) }
}

fn variant(of: &str, variant: &str) -> Text {
    Ok(format!("{}.{}", name(of)?, name(variant)?))
}

macro_rules! scalars {
    ($format:literal: $($method:ident $of:ty),*) => {$(
        fn $method(self, value: $of) -> Text {
            Ok(format!($format, value))
        }
    )*};
}

impl Serializer for Writer {
    type Ok = String;
    type Error = Error;
    type SerializeSeq = Parts;
    type SerializeTuple = Parts;
    type SerializeTupleStruct = Parts;
    type SerializeTupleVariant = Parts;
    type SerializeMap = Parts;
    type SerializeStruct = Parts;
    type SerializeStructVariant = Parts;

    // An integer's width does not count, so that evicting `7` finds `7_u64`.
    scalars!("{}": serialize_i8 i8, serialize_i16 i16, serialize_i32 i32, serialize_i64 i64, serialize_i128 i128);
    scalars!("{}": serialize_u8 u8, serialize_u16 u16, serialize_u32 u32, serialize_u64 u64, serialize_u128 u128);
    scalars!("{}": serialize_bool bool);
    scalars!("{:e}f": serialize_f32 f32, serialize_f64 f64);
    scalars!("b{:?}": serialize_bytes &[u8]);

    fn serialize_char(self, value: char) -> Text {
        Ok(format!("c{}", quoted(&value.to_string())?))
    }

    fn serialize_str(self, value: &str) -> Text {
        quoted(value)
    }

    fn serialize_none(self) -> Text {
        Ok("?".into())
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Text {
        Ok(format!("?{}", value.text()?))
    }

    fn serialize_unit(self) -> Text {
        Ok("()".into())
    }

    fn serialize_unit_struct(self, of: &'static str) -> Text {
        Ok(format!("{}()", name(of)?))
    }

    fn serialize_unit_variant(self, of: &'static str, _: u32, which: &'static str) -> Text {
        variant(of, which)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, of: &'static str, value: &T) -> Text {
        Ok(format!("{}({})", name(of)?, value.text()?))
    }

    fn serialize_newtype_variant<T>(self, of: &'static str, _: u32, which: &'static str, value: &T) -> Text
    where
        T: Serialize + ?Sized,
    {
        Ok(format!("{}({})", variant(of, which)?, value.text()?))
    }

    fn serialize_seq(self, _: Option<usize>) -> Result<Parts, Error> {
        parts("[", ']')
    }

    fn serialize_tuple(self, _: usize) -> Result<Parts, Error> {
        parts("(", ')')
    }

    fn serialize_tuple_struct(self, of: &'static str, _: usize) -> Result<Parts, Error> {
        parts(name(of)? + "(", ')')
    }

    fn serialize_tuple_variant(self, of: &'static str, _: u32, which: &'static str, _: usize) -> Result<Parts, Error> {
        parts(variant(of, which)? + "(", ')')
    }

    fn serialize_map(self, _: Option<usize>) -> Result<Parts, Error> {
        parts("<", '>')
    }

    fn serialize_struct(self, of: &'static str, _: usize) -> Result<Parts, Error> {
        parts(name(of)? + "(", ')')
    }

    fn serialize_struct_variant(self, of: &'static str, _: u32, which: &'static str, _: usize) -> Result<Parts, Error> {
        parts(variant(of, which)? + "(", ')')
    }
}

impl Parts {
    fn finish(self) -> Text {
        Ok(format!("{}{}{}", self.open, self.parts.join(","), self.close))
    }
}

macro_rules! compounds {
    ($($of:ident $method:ident $($field:ident)?;)*) => {$(
        impl ser::$of for Parts {
            type Ok = String;
            type Error = Error;

            fn $method<T: Serialize + ?Sized>(&mut self, $($field: &'static str,)? value: &T) -> Result<(), Error> {
                self.parts.push([$(name($field)? + "=",)? value.text()?].concat());
                Ok(())
            }

            fn end(self) -> Text {
                self.finish()
            }
        }
    )*};
}

compounds! {
    SerializeSeq serialize_element;
    SerializeTuple serialize_element;
    SerializeTupleStruct serialize_field;
    SerializeTupleVariant serialize_field;
    SerializeStruct serialize_field field;
    SerializeStructVariant serialize_field field;
}

impl ser::SerializeMap for Parts {
    type Ok = String;
    type Error = Error;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Result<(), Error> {
        self.parts.push(key.text()? + "=");
        Ok(())
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), Error> {
        let entry = self.parts.last_mut().ok_or_else(|| <Error as ser::Error>::custom("a value has no key"))?;
        entry.push_str(&value.text()?);
        Ok(())
    }

    fn end(mut self) -> Text {
        // Equal hash maps list their entries in different orders.
        self.parts.sort_unstable();
        self.finish()
    }
}
