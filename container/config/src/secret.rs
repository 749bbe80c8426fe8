//! A value that is never printed.

use std::{fmt, marker::PhantomData};

use serde::de::{Deserialize, Deserializer, Error, Visitor};

use crate::{bind, redact::MASK};

/// The name by which the binder recognises a [`Secret`].
pub(crate) const MARKER: &str = "$vesna::Secret";

/// A value that prints as `******`. The key it is bound from is masked in every message as well.
///
/// ```
/// use vesna_config::{Environment, Secret};
///
/// let environment = Environment::builder().arguments(["--door.code=4711"]).load()?;
/// let code: Secret<u32> = environment.bind("door.code")?;
/// assert_eq!((format!("{code:?}").as_str(), *code.expose()), ("******", 4711));
/// # Ok::<(), vesna_config::Failure>(())
/// ```
#[derive(Clone, Default)]
pub struct Secret<T>(T);

impl<T> Secret<T> {
    /// Wraps a value.
    pub const fn new(value: T) -> Self {
        Self(value)
    }

    /// The value itself.
    pub const fn expose(&self) -> &T {
        &self.0
    }
}

impl<T> fmt::Debug for Secret<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(MASK)
    }
}

impl<T> fmt::Display for Secret<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(MASK)
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Secret<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let binding = bind::announce_secret();
        let result = deserializer.deserialize_newtype_struct(MARKER, Inner(PhantomData));
        // The binder masks its own messages; those of other formats quote the value.
        result.map_err(|error| if binding { error } else { D::Error::custom("a secret value has the wrong form") })
    }
}

struct Inner<T>(PhantomData<T>);

impl<'de, T: Deserialize<'de>> Visitor<'de> for Inner<T> {
    type Value = Secret<T>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a secret")
    }

    fn visit_newtype_struct<D: Deserializer<'de>>(self, deserializer: D) -> Result<Self::Value, D::Error> {
        T::deserialize(deserializer).map(Secret)
    }
}
