//! What passes over a socket.

use serde::Serialize;
use serde::de::DeserializeOwned;
use tokio_tungstenite::tungstenite::{self, protocol::CloseFrame};
use vesna::{Result, anyhow};
use vesna_web::Bytes;

/// Text or bytes. Clones share them.
#[derive(Clone, PartialEq, Eq)]
pub struct Message(pub(crate) tungstenite::Message);

impl Message {
    /// A value as JSON text.
    ///
    /// # Errors
    /// If it has no JSON.
    pub fn json(value: &impl Serialize) -> Result<Self> {
        Ok(serde_json::to_string(value)?.into())
    }

    /// Its text, unless it is binary.
    pub fn text(&self) -> Option<&str> {
        if let tungstenite::Message::Text(text) = &self.0 { Some(text) } else { None }
    }

    /// Its bytes, whichever it is.
    pub fn bytes(&self) -> Bytes {
        self.0.clone().into_data()
    }

    /// Reads it as JSON.
    ///
    /// # Errors
    /// If it is no `T`. Passed on from a callback, that closes the socket with 1007 and is not logged as a failure.
    pub fn parse<T: DeserializeOwned>(&self) -> Result<T> {
        // Serde's message would quote the client's text.
        let misfit = |_| anyhow!(Close::new(1007, "The message is not the JSON that was expected."));
        serde_json::from_slice(&self.bytes()).map_err(misfit)
    }
}

macro_rules! from {
    ($($source:ty => $kind:ident),*) => {$(
        impl From<$source> for Message {
            fn from(source: $source) -> Self {
                Self(tungstenite::Message::$kind(source))
            }
        }
    )*};
}

from!(String => text, &str => text, Vec<u8> => binary, Bytes => binary);

/// Only the size, since the content may be personal.
impl std::fmt::Debug for Message {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Message({} bytes)", self.0.len())
    }
}

/// Why a socket ends. As a callback's error, it closes the socket so.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Close {
    /// As RFC 6455 has them: 1000 is normal, 1005 a close frame without a code, and 1006 a connection that was lost.
    pub code: u16,
    /// Only its first 123 bytes are sent.
    pub reason: String,
}

impl Close {
    /// An application's own codes are 4000 to 4999.
    pub fn new(code: u16, reason: impl Into<String>) -> Self {
        Self { code, reason: reason.into() }
    }

    /// `None` for a code that may not be sent.
    pub(crate) fn frame(&self) -> Option<CloseFrame> {
        let reason = self.reason[..self.reason.floor_char_boundary(123)].into();
        Some(CloseFrame { code: self.code.into(), reason }).filter(|frame| frame.code.is_allowed())
    }
}

impl std::fmt::Display for Close {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "the socket is closed with {} {:?}", self.code, self.reason)
    }
}

impl std::error::Error for Close {}
