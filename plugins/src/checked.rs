//! Refuses to write what would not be read back: nesting that overflows a stack, and a `Some` that looks like `None`.

use serde::ser::{self, Error, Serialize, Serializer};

/// In maps and arrays, as on the wire.
pub(crate) const MAX_DEPTH: usize = 128;

pub(crate) fn too_deep() -> String {
    format!("it is nested more than {MAX_DEPTH} levels deep; send it as a flat list")
}

/// A value, or a serializer or one of its parts, with its place in the whole.
pub(crate) struct Checked<T>(T, Place);

#[derive(Clone, Copy, Default)]
struct Place {
    depth: usize,
    /// Nothing has been written since a `Some` began.
    in_some: bool,
}

impl Place {
    #[inline]
    fn below<E: Error>(self, levels: usize) -> Result<Self, E> {
        let depth = self.depth + levels;
        if depth > MAX_DEPTH { Err(E::custom(too_deep())) } else { Ok(Self { depth, in_some: false }) }
    }

    #[inline]
    fn allow_nil<E: Error>(self) -> Result<(), E> {
        let lost = "a `Some` of `None`, `()` or a null would arrive as `None`; use an enum to tell them apart";
        if self.in_some { Err(E::custom(lost)) } else { Ok(()) }
    }
}

impl<T> Checked<T> {
    #[inline]
    pub(crate) fn new(value: T) -> Self {
        Self(value, Place::default())
    }
}

impl<T: Serialize + ?Sized> Serialize for Checked<&T> {
    #[inline]
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.serialize(Checked(serializer, self.1))
    }
}

macro_rules! leaves {
    ($($method:ident($($argument:ident: $of:ty),*))*) => {$(
        #[inline]
        fn $method(self, $($argument: $of),*) -> Result<S::Ok, S::Error> {
            self.0.$method($($argument),*)
        }
    )*};
}

macro_rules! containers {
    ($($part:ident, $levels:literal, $method:ident($($argument:ident: $of:ty),*))*) => {$(
        type $part = Checked<S::$part>;

        #[inline]
        fn $method(self, $($argument: $of),*) -> Result<Self::$part, S::Error> {
            let inside = self.1.below($levels)?;
            Ok(Checked(self.0.$method($($argument),*)?, inside))
        }
    )*};
}

type Name = &'static str;

impl<S: Serializer> Serializer for Checked<S> {
    type Ok = S::Ok;
    type Error = S::Error;

    leaves! {
        serialize_bool(value: bool) serialize_char(value: char) serialize_f32(value: f32) serialize_f64(value: f64)
        serialize_i8(value: i8) serialize_i16(value: i16) serialize_i32(value: i32) serialize_i64(value: i64)
        serialize_u8(value: u8) serialize_u16(value: u16) serialize_u32(value: u32) serialize_u64(value: u64)
        serialize_i128(value: i128) serialize_u128(value: u128) serialize_str(value: &str) serialize_bytes(value: &[u8])
        serialize_unit_variant(name: Name, index: u32, variant: Name)
    }

    containers! {
        SerializeSeq, 1, serialize_seq(length: Option<usize>)
        SerializeMap, 1, serialize_map(length: Option<usize>)
        SerializeTuple, 1, serialize_tuple(length: usize)
        SerializeTupleStruct, 1, serialize_tuple_struct(name: Name, length: usize)
        SerializeStruct, 1, serialize_struct(name: Name, length: usize)
        SerializeTupleVariant, 2, serialize_tuple_variant(name: Name, index: u32, variant: Name, length: usize)
        SerializeStructVariant, 2, serialize_struct_variant(name: Name, index: u32, variant: Name, length: usize)
    }

    fn serialize_none(self) -> Result<S::Ok, S::Error> {
        self.1.allow_nil().and_then(|()| self.0.serialize_none())
    }

    fn serialize_unit(self) -> Result<S::Ok, S::Error> {
        self.1.allow_nil().and_then(|()| self.0.serialize_unit())
    }

    // It is written as an empty array.
    fn serialize_unit_struct(self, name: Name) -> Result<S::Ok, S::Error> {
        self.1.below(1).and_then(|_| self.0.serialize_unit_struct(name))
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Result<S::Ok, S::Error> {
        // A type can recurse through options alone, which writes nothing and still takes stack.
        let inside = self.1.below(self.1.in_some.into())?;
        self.0.serialize_some(&Checked(value, Place { in_some: true, ..inside }))
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, name: Name, value: &T) -> Result<S::Ok, S::Error> {
        self.0.serialize_newtype_struct(name, &Checked(value, self.1))
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        name: Name,
        index: u32,
        variant: Name,
        value: &T,
    ) -> Result<S::Ok, S::Error> {
        self.0.serialize_newtype_variant(name, index, variant, &Checked(value, self.1.below(1)?))
    }

    fn is_human_readable(&self) -> bool {
        self.0.is_human_readable()
    }
}

macro_rules! parts {
    ($($part:ident { $($method:ident($($key:ident)?))* })*) => {$(
        impl<S: ser::$part> ser::$part for Checked<S> {
            type Ok = S::Ok;
            type Error = S::Error;

            $(
                #[inline]
                fn $method<T: Serialize + ?Sized>(&mut self, $($key: Name,)? value: &T) -> Result<(), S::Error> {
                    self.0.$method($($key,)? &Checked(value, self.1))
                }
            )*

            #[inline]
            fn end(self) -> Result<S::Ok, S::Error> {
                self.0.end()
            }
        }
    )*};
}

parts! {
    SerializeSeq { serialize_element() }
    SerializeMap { serialize_key() serialize_value() }
    SerializeTuple { serialize_element() }
    SerializeTupleStruct { serialize_field() }
    SerializeStruct { serialize_field(key) }
    SerializeTupleVariant { serialize_field() }
    SerializeStructVariant { serialize_field(key) }
}
