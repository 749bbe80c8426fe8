//! What `#[properties]` adds to a type's keys, which serde cannot tell: doc comments and defaults. It is no stable
//! interface.

pub use serde_json::Value;

use super::Shape;
use crate::FastMap;
use serde::Serialize;
use std::fmt::Debug;

pub(super) type Descriptions = FastMap<&'static str, Description>;

#[derive(Clone)]
pub struct Description {
    pub type_name: &'static str,
    pub doc: &'static str,
    pub fields: Vec<Field>,
}

#[derive(Clone)]
pub struct Field {
    pub name: &'static str,
    /// Its name in Rust.
    pub member: &'static str,
    pub doc: &'static str,
    pub default: Option<fn() -> Option<Value>>,
    /// Serde does not list the keys of a flattened field.
    pub flattened: Option<Shape>,
}

/// A described struct, whose fields can be shown although it is not `Serialize`.
pub trait Fields {
    fn fields(&self) -> Vec<(&'static str, Option<Value>)>;
}

/// Shows a value in the best way that its type has: `(&&&&Show(&value)).shown()`. Each `&` that the compiler takes off
/// leads to the next of the traits below.
pub struct Show<'a, T>(pub &'a T);

pub trait ByFields {
    fn shown(&self) -> Option<Value>;
}

impl<T: Fields> ByFields for &&&Show<'_, T> {
    fn shown(&self) -> Option<Value> {
        Some(object(self.0.fields()))
    }
}

/// Not generic, since collecting into a map brings a sort along.
fn object(fields: Vec<(&str, Option<Value>)>) -> Value {
    fields.into_iter().map(|(name, value)| (name, value.unwrap_or_default())).collect()
}

pub trait BySerialize {
    fn shown(&self) -> Option<Value>;
}

impl<T: Serialize> BySerialize for &&Show<'_, T> {
    fn shown(&self) -> Option<Value> {
        serde_json::to_value(self.0).ok()
    }
}

pub trait ByDebug {
    fn shown(&self) -> Option<Value>;
}

/// It serves only for an enum's variant, which is the one thing that `Debug` writes as a user would.
impl<T: Debug> ByDebug for &Show<'_, T> {
    fn shown(&self) -> Option<Value> {
        let text = format!("{:?}", self.0);
        let name = text.strip_prefix("Some(").and_then(|inner| inner.strip_suffix(')')).unwrap_or(&text);
        let is_unset = text == "None" && std::any::type_name::<T>().starts_with("core::option::Option<");
        (!is_unset && name.chars().all(char::is_alphanumeric)).then(|| name.into())
    }
}

pub trait ByNothing {
    fn shown(&self) -> Option<Value> {
        None
    }
}

impl<T> ByNothing for Show<'_, T> {}
