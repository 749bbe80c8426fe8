//! From what a method returns to an entry, and back.

#![allow(missing_docs, reason = "only the macros use what is public here")]

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::any::{Any, type_name};
use std::borrow::Cow;
use std::marker::PhantomData;
use std::sync::Arc;

const FORMAT: u32 = 1;

/// The method that an entry is kept for, if it is not for any that asks.
pub(crate) type Owner = Option<&'static str>;

/// An entry in memory. It holds an `Option<T>`, so that a `Book` that was put answers a method with an `Option<Book>`.
#[derive(Clone)]
pub(crate) struct Entry {
    value: Arc<dyn Any + Send + Sync>,
    owner: Owner,
}

/// An entry in a store.
#[derive(Deserialize, Serialize)]
struct Record<'a, T> {
    format: u32,
    /// Another type's JSON may well deserialize.
    r#type: Cow<'a, str>,
    owner: Option<Cow<'a, str>>,
    /// In a list, to tell `None` from a value that is written as `null`.
    value: Option<(T,)>,
}

fn is_for(owner: Option<&str>, asker: Owner) -> bool {
    owner.zip(asker).is_none_or(|(owner, asker)| owner == asker)
}

#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be kept in a cache",
    note = "a value is `Clone + Serialize + Deserialize + Send + Sync`, and borrows nothing",
    note = "with the option `local` it stays in this process, and needs no serde; an `Arc` of it needs no `Clone`"
)]
pub trait Storable: Clone + Send + Sync + 'static {
    fn encode(value: Option<&Self>, owner: Owner) -> serde_json::Result<Vec<u8>>;
    fn decode(bytes: &[u8], asker: Owner) -> Option<Option<Self>>;
}

#[diagnostic::do_not_recommend]
impl<T: Clone + Serialize + DeserializeOwned + Send + Sync + 'static> Storable for T {
    fn encode(value: Option<&T>, owner: Owner) -> serde_json::Result<Vec<u8>> {
        let (owner, value) = (owner.map(Cow::from), value.map(|value| (value,)));
        serde_json::to_vec(&Record { format: FORMAT, r#type: type_name::<T>().into(), owner, value })
    }

    fn decode(bytes: &[u8], asker: Owner) -> Option<Option<T>> {
        let record: Record<'_, T> = serde_json::from_slice(bytes).ok()?;
        let fits = record.format == FORMAT && record.r#type == type_name::<T>();
        (fits && is_for(record.owner.as_deref(), asker)).then(|| record.value.map(|(value,)| value))
    }
}

/// How a method's result `R` holds a value `T`.
pub struct Shape<R, T> {
    /// `None` for an error.
    pub(crate) open: fn(&R) -> Option<Option<&T>>,
    /// `None` if `R` cannot say that there is no value.
    pub(crate) close: fn(Option<T>) -> Option<R>,
}

impl<R, T> Shape<R, T> {
    pub fn local(self, keeps_none: bool) -> Values<R, T>
    where
        T: Clone + Send + Sync + 'static,
    {
        Values { shape: self, keeps_none, unless: |_| false, codec: None }
    }

    pub fn storable(self, keeps_none: bool) -> Values<R, T>
    where
        T: Storable,
    {
        Values { codec: Some(Codec { encode: T::encode, decode: T::decode }), ..self.local(keeps_none) }
    }
}

pub(crate) struct Codec<T> {
    pub(crate) encode: fn(Option<&T>, Owner) -> serde_json::Result<Vec<u8>>,
    pub(crate) decode: fn(&[u8], Owner) -> Option<Option<T>>,
}

/// Which of a method's values are kept, and how.
pub struct Values<R, T> {
    pub(crate) shape: Shape<R, T>,
    keeps_none: bool,
    unless: fn(&T) -> bool,
    pub(crate) codec: Option<Codec<T>>,
}

impl<R, T: Clone + Send + Sync + 'static> Values<R, T> {
    #[must_use]
    pub fn unless(self, unless: fn(&T) -> bool) -> Self {
        Self { unless, ..self }
    }

    pub(crate) fn keeps(&self, value: Option<&T>) -> bool {
        value.map_or(self.keeps_none, |value| !(self.unless)(value))
    }

    pub(crate) fn read(&self, entry: &Entry, asker: Owner) -> Option<R> {
        let value = entry.value.downcast_ref::<Option<T>>().filter(|_| is_for(entry.owner, asker))?;
        (self.shape.close)(value.clone())
    }
}

impl Entry {
    pub(crate) fn new<T: Clone + Send + Sync + 'static>(value: Option<&T>, owner: Owner) -> Self {
        Self { value: Arc::new(value.cloned()), owner }
    }
}

/// Finds the shape of a type, whatever alias it goes by. Of the methods that fit, that with the most `&` is chosen.
pub struct Probe<R>(PhantomData<fn() -> R>);

impl<R> Probe<R> {
    pub const NEW: Self = Self(PhantomData);
}

/// The traits that must be in scope for probing.
pub mod shapes {
    use super::{Probe, Shape};

    macro_rules! shapes {
        ($($name:ident<$($parameter:ident),*> for $probe:ty, $result:ty: $open:expr, $close:expr;)*) => {$(
            pub trait $name<R, T> {
                fn shape(&self) -> Shape<R, T>;
            }

            impl<$($parameter),*> $name<$result, T> for $probe {
                fn shape(&self) -> Shape<$result, T> {
                    Shape { open: $open, close: $close }
                }
            }
        )*};
    }

    shapes! {
        VesnaFallibleOptional<T, E> for &&Probe<Result<Option<T>, E>>, Result<Option<T>, E>:
            |result| result.as_ref().ok().map(Option::as_ref), |value| Some(Ok(value));
        VesnaFallible<T, E> for &Probe<Result<T, E>>, Result<T, E>:
            |result| result.as_ref().ok().map(Some), |value| value.map(Ok);
        VesnaOptional<T> for &Probe<Option<T>>, Option<T>: |result| Some(result.as_ref()), Some;
        VesnaPlain<T> for Probe<T>, T: |result| Some(Some(result)), |value| value;
    }
}
