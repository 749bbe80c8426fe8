//! Finds what a type happens to implement, as in `(&&&&Of::<T>::new()).schema()`. Each `&` that the compiler takes off
//! leads to the next trait with that method, and the last takes any type, so a type without a schema still compiles.

use super::reply::Replies;
use super::{Outline, PageSchema, Place, Reply, SchemaFn};
use crate::{Bytes, Json, Page, PageRequest, Sort};
use schemars::{JsonSchema, SchemaGenerator};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use std::marker::PhantomData;

pub struct Of<T>(PhantomData<fn(T)>);

impl<T> Of<T> {
    #[expect(clippy::new_without_default, reason = "only macros call it")]
    pub fn new() -> Self {
        Self(PhantomData)
    }

    /// The type of a call that is never made. Inferring it works where writing it down would not, as with `impl Trait`.
    pub fn result(_: impl FnOnce() -> T) -> Self {
        Self::new()
    }

    pub fn output<F: Future<Output = T>>(_: impl FnOnce() -> F) -> Self {
        Self::new()
    }
}

/// An argument of such a call.
pub fn argument<T>() -> T {
    unreachable!("the call is only there for its type")
}

macro_rules! probes {
    ($($name:ident::$method:ident -> $result:ty { $([$($generics:tt)*] $of:ty => $value:expr;)* })*) => {$(
        pub trait $name {
            fn $method(&self) -> $result;
        }

        $(impl<$($generics)*> $name for $of {
            fn $method(&self) -> $result {
                $value
            }
        })*
    )*};
}

probes! {
    OwnSchema::schema -> Option<SchemaFn> {
        [T: JsonSchema] &&&Of<T> => Some(SchemaGenerator::subschema_for::<T>);
    }
    PagedSchema::schema -> Option<SchemaFn> {
        [T: JsonSchema] &&Of<Page<T>> => Some(SchemaGenerator::subschema_for::<PageSchema<T>>);
    }
    OuterSchema::schema -> Option<SchemaFn> {
        [T] &Of<Page<T>> => Some(SchemaGenerator::subschema_for::<PageSchema<Value>>);
        [T] &Of<Vec<T>> => Some(SchemaGenerator::subschema_for::<Vec<Value>>);
    }
    NoSchema::schema -> Option<SchemaFn> {
        [T] Of<T> => None;
    }

    OwnOutline::outline -> Outline {
        [T: DeserializeOwned] &Of<T> => Outline::of::<T>();
    }
    NoOutline::outline -> Outline {
        [T] Of<T> => Outline::default();
    }

    KnownPlace::place -> Place {
        [] &Of<PageRequest> => Place::Page;
        [] &Of<Sort> => Place::Sort;
        [] &Of<Bytes> => Place::Bytes;
        [T] &Of<Json<T>> => Place::Body;
    }
    UnknownPlace::place -> Place {
        [T] Of<T> => Place::Unknown;
    }
}

pub trait KnownReply<T: Replies> {
    fn reply(&self) -> (Reply, Of<T::Value>) {
        (T::REPLY, Of::new())
    }
}

impl<T: Replies> KnownReply<T> for &Of<T> {}

pub trait UnknownReply {
    fn reply(&self) -> (Reply, Of<()>) {
        (Reply::UNKNOWN, Of::new())
    }
}

impl<T> UnknownReply for Of<T> {}

pub trait Written<T: Serialize> {
    fn json(&self, value: T) -> Option<Value> {
        serde_json::to_value(value).ok()
    }
}

impl<T: Serialize> Written<T> for &Of<T> {}

pub trait Unwritten<T> {
    fn json(&self, _: T) -> Option<Value> {
        None
    }
}

impl<T> Unwritten<T> for Of<T> {}
