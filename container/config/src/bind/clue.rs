//! The binder's error type, which keeps what a type complained about.

use std::{cell::RefCell, fmt};

use serde::de::{self, Expected, Unexpected};

use super::knowledge::Names;

/// The value that a type refused.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Seen {
    /// By address and length: values are lent, so this tells which one it was without holding what may be a secret.
    Text(usize, usize),
    Probe(usize),
    Bool(bool),
    Integer(i128),
    Float(f64),
    List,
    Map,
    Other,
}

impl Seen {
    pub(super) fn text(text: &str) -> Self {
        probe_number(text).map_or(Self::Text(text.as_ptr().addr(), text.len()), Self::Probe)
    }
}

/// Bytes that are not UTF-8, and so fit no type of a setting.
pub(super) fn probe_value(number: usize) -> Vec<u8> {
    [&[0xff], number.to_string().as_bytes(), &[0xff]].concat()
}

/// A key that no field has.
pub(super) fn probe_key(number: usize) -> String {
    String::from_utf8_lossy(&probe_value(number)).into_owned()
}

fn probe_number(text: &str) -> Option<usize> {
    text.strip_prefix(char::REPLACEMENT_CHARACTER)?.strip_suffix(char::REPLACEMENT_CHARACTER)?.parse().ok()
}

#[derive(Clone, Debug)]
pub(super) enum Clue {
    Mismatch {
        seen: Seen,
        expected: String,
    },
    UnknownVariant {
        seen: Seen,
        name: String,
        variants: Names,
    },
    UnknownField {
        seen: Seen,
        name: String,
        fields: Names,
    },
    Missing(&'static str),
    Duplicate(&'static str),
    Custom(String),
    /// The binder itself ends the pass.
    Stop,
}

/// What types tell the binder past the deserializer: an untagged enum swallows the errors of its variants, and a
/// `Secret` in a buffered value never meets the deserializer at all.
#[derive(Default)]
struct Overheard {
    clues: Vec<Clue>,
    unplaced_secrets: usize,
}

thread_local! {
    static OVERHEARD: RefCell<Option<Overheard>> = const { RefCell::new(None) };
}

/// Restores the listener of an outer binding, should a `Deserialize` implementation have started this one.
pub(super) struct Listening(Option<Overheard>);

pub(super) fn listen() -> Listening {
    Listening(OVERHEARD.replace(Some(Overheard::default())))
}

impl Drop for Listening {
    fn drop(&mut self) {
        OVERHEARD.set(self.0.take());
    }
}

fn overheard<T>(f: impl FnOnce(&mut Overheard) -> T) -> Option<T> {
    OVERHEARD.with_borrow_mut(|overheard| overheard.as_mut().map(f))
}

pub(super) fn count() -> usize {
    overheard(|overheard| overheard.clues.len()).unwrap_or(0)
}

pub(super) fn take_since(count: usize) -> Vec<Clue> {
    overheard(|overheard| overheard.clues.split_off(count.min(overheard.clues.len()))).unwrap_or_default()
}

/// Says that a secret is about to be read. Returns whether a binder is listening.
pub(crate) fn announce_secret() -> bool {
    overheard(|overheard| overheard.unplaced_secrets += 1).is_some()
}

pub(super) fn place_secret() {
    overheard(|overheard| overheard.unplaced_secrets = overheard.unplaced_secrets.saturating_sub(1));
}

pub(super) fn take_unplaced_secrets() -> bool {
    overheard(|overheard| std::mem::take(&mut overheard.unplaced_secrets) > 0).unwrap_or(false)
}

impl Clue {
    #[cold]
    pub(super) fn endless() -> Self {
        Self::Custom("its type nests without end".to_owned())
    }

    fn logged(self) -> Self {
        overheard(|overheard| overheard.clues.push(self.clone()));
        self
    }

    pub(super) fn seen(&self) -> Option<Seen> {
        match self {
            Self::Mismatch { seen, .. } | Self::UnknownVariant { seen, .. } | Self::UnknownField { seen, .. } => {
                Some(*seen)
            }
            _ => None,
        }
    }
}

impl de::Error for Clue {
    fn custom<T: fmt::Display>(message: T) -> Self {
        Self::Custom(message.to_string())
    }

    fn invalid_type(unexpected: Unexpected<'_>, expected: &dyn Expected) -> Self {
        let seen = match unexpected {
            Unexpected::Str(text) => Seen::text(text),
            Unexpected::Bytes(bytes) => probe_number(&String::from_utf8_lossy(bytes)).map_or(Seen::Other, Seen::Probe),
            Unexpected::Bool(value) => Seen::Bool(value),
            Unexpected::Unsigned(value) => Seen::Integer(value.into()),
            Unexpected::Signed(value) => Seen::Integer(value.into()),
            Unexpected::Float(value) => Seen::Float(value),
            Unexpected::Seq => Seen::List,
            Unexpected::Map => Seen::Map,
            _ => Seen::Other,
        };
        Self::Mismatch { seen, expected: expected.to_string() }.logged()
    }

    fn invalid_value(unexpected: Unexpected<'_>, expected: &dyn Expected) -> Self {
        Self::invalid_type(unexpected, expected)
    }

    fn invalid_length(_: usize, expected: &dyn Expected) -> Self {
        Self::Mismatch { seen: Seen::Other, expected: expected.to_string() }
    }

    fn unknown_variant(name: &str, variants: Names) -> Self {
        Self::UnknownVariant { seen: Seen::text(name), name: name.to_owned(), variants }.logged()
    }

    fn unknown_field(name: &str, fields: Names) -> Self {
        Self::UnknownField { seen: Seen::text(name), name: name.to_owned(), fields }.logged()
    }

    fn missing_field(field: &'static str) -> Self {
        Self::Missing(field).logged()
    }

    fn duplicate_field(field: &'static str) -> Self {
        Self::Duplicate(field)
    }
}

/// A clause for a message. Only a custom one may quote the value.
impl fmt::Display for Clue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Mismatch { .. } | Self::UnknownVariant { .. } => write!(f, "expected {}", self.expectation()),
            Self::UnknownField { name, .. } => write!(f, "there is no property '{name}'"),
            Self::Missing(field) => write!(f, "'{}' is not set", crate::key::kebab(field)),
            Self::Duplicate(field) => write!(f, "'{}' is set under two of its names", crate::key::kebab(field)),
            Self::Custom(message) => f.write_str(message),
            Self::Stop => f.write_str("binding was interrupted"),
        }
    }
}

impl std::error::Error for Clue {}
