//! Values as bytes: MessagePack, with the fields of structs by name so that either side may add one.

use crate::checked::{Checked, MAX_DEPTH, too_deep};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::error::Error;

/// The bytes of a value, or why it has none.
#[inline]
pub fn encode<T: Serialize + ?Sized>(value: &T) -> Result<Vec<u8>, String> {
    let mut bytes = Vec::with_capacity(128);
    // Serde reads a flattened or tagged type in the forms for people whatever the format says, so only those agree.
    let mut serializer = rmp_serde::Serializer::new(&mut bytes).with_struct_map().with_human_readable();
    Checked::new(value).serialize(&mut serializer).map_err(|error| format!("a value cannot be encoded: {error}"))?;
    Ok(bytes)
}

/// The value of some bytes, or why they are none.
#[inline]
pub fn decode<'a, T: Deserialize<'a>>(bytes: &'a [u8]) -> Result<T, String> {
    let mut deserializer = rmp_serde::Deserializer::from_read_ref(bytes).with_human_readable();
    deserializer.set_max_depth(MAX_DEPTH + 1);
    T::deserialize(&mut deserializer).map_err(|error| match error {
        rmp_serde::decode::Error::DepthLimitExceeded => format!("a value cannot be decoded: {}", too_deep()),
        error => format!("the two sides disagree on a type: {error}"),
    })
}

/// What a method of an interface can return. `How` only tells the two kinds apart, and is inferred.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be returned across a plugin's boundary",
    note = "only bytes cross, so it must be `Serialize` and `Deserialize`; the error of a `Result` may also be `vesna::Error` or `io::Error`"
)]
pub trait Returnable<How>: Sized {
    /// Its bytes.
    fn into_bytes(self) -> Result<Vec<u8>, String>;

    /// The value of those bytes.
    fn from_bytes(bytes: &[u8]) -> Result<Self, String>;
}

/// It crosses whole.
pub struct Whole;

/// Its error crosses as its message.
pub struct ErrorAsText;

impl<T: Serialize + DeserializeOwned> Returnable<Whole> for T {
    fn into_bytes(self) -> Result<Vec<u8>, String> {
        encode(&self)
    }

    fn from_bytes(bytes: &[u8]) -> Result<Self, String> {
        decode(bytes)
    }
}

macro_rules! errors_as_text {
    ($($error:ty = $make:expr;)*) => {$(
        impl<T: Serialize + DeserializeOwned> Returnable<ErrorAsText> for Result<T, $error> {
            fn into_bytes(self) -> Result<Vec<u8>, String> {
                encode(&self.map_err(|error| format!("{error:#}")))
            }

            fn from_bytes(bytes: &[u8]) -> Result<Self, String> {
                Ok(decode::<Result<T, String>>(bytes)?.map_err($make))
            }
        }
    )*};
}

errors_as_text! {
    vesna_container::Error = vesna_container::Error::msg;
    std::io::Error = std::io::Error::other;
    Box<dyn Error + Send + Sync> = Box::from;
}
