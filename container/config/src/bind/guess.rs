//! The type of a buffered value, as read from a complaint about it.

use std::time::Duration;

use super::{
    clue::{Clue, Seen},
    knowledge::Names,
    scalar,
};
use crate::duration;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Guess {
    Text,
    Bool,
    Integer {
        min: i128,
        max: i128,
    },
    Float,
    Duration,
    Variant(Names),
    List,
    Struct,
    /// The complaint is in words that are not known here, so the text decides between a number and a boolean.
    Other,
}

/// A text in the form that a guess asks for.
#[derive(Clone, Copy)]
pub(super) enum Converted<'a> {
    Text(&'a str),
    Bool(bool),
    Integer(i128),
    Float(f64),
    Duration(Duration),
    List,
}

impl Converted<'_> {
    pub(super) fn seen(self) -> Seen {
        match self {
            Self::Text(text) => Seen::text(text),
            Self::Bool(value) => Seen::Bool(value),
            Self::Integer(value) => Seen::Integer(value),
            Self::Float(value) => Seen::Float(value),
            Self::Duration(_) | Self::List => Seen::List,
        }
    }
}

impl Guess {
    /// Serde's buffer holds no wider integers.
    const ANY_INTEGER: Self = Self::Integer { min: i64::MIN as i128, max: u64::MAX as i128 };

    fn from_expectation(expected: &str) -> Self {
        match expected {
            "a boolean" => Self::Bool,
            "f32" | "f64" => Self::Float,
            "struct Duration" => Self::Duration,
            "a sequence" | "an empty array" => Self::List,
            "a string" | "a character" | "path string" | "string or map" | "variant identifier" => Self::Text,
            _ if expected.starts_with("an array of") || expected.starts_with("a tuple of") => Self::List,
            _ if expected.starts_with("struct ") || expected.starts_with("internally tagged") => Self::Struct,
            _ => Self::integer(expected.strip_prefix("a nonzero ").unwrap_or(expected)).unwrap_or(Self::Other),
        }
    }

    fn integer(name: &str) -> Option<Self> {
        let (sign, bits) = name.split_at_checked(1)?;
        let bits = if bits == "size" { usize::BITS } else { bits.parse::<u32>().ok()?.clamp(8, 64) };
        match sign {
            "u" => Some(Self::Integer { min: 0, max: (1 << bits) - 1 }),
            "i" => Some(Self::Integer { min: -(1 << (bits - 1)), max: (1 << (bits - 1)) - 1 }),
            _ => None,
        }
    }

    pub(super) fn convert(self, text: &str) -> Option<Converted<'_>> {
        match self {
            Self::Text => Some(Converted::Text(text)),
            Self::Bool => scalar::boolean(text).map(Converted::Bool),
            Self::Integer { min, max } => {
                scalar::integer(text).filter(|n| (min..=max).contains(n)).map(Converted::Integer)
            }
            Self::Float => scalar::float(text).map(Converted::Float),
            Self::Duration => duration::parse(text).map(Converted::Duration),
            Self::Variant(variants) => scalar::variant(text, variants).map(Converted::Text),
            Self::List => Some(Converted::List),
            Self::Struct => None,
            Self::Other => [Self::ANY_INTEGER, Self::Float, Self::Bool].iter().find_map(|guess| guess.convert(text)),
        }
    }

    /// Something that the type accepts, so that the pass can go on to the next fault.
    pub(super) fn stand_in(self) -> Converted<'static> {
        let text = if let Self::Variant([first, ..]) = self { first } else { "1" };
        self.convert(text).filter(|_| self != Self::Other).unwrap_or(Converted::Text(text))
    }

    pub(super) fn takes_blank(self) -> bool {
        matches!(self, Self::Text | Self::List)
    }
}

impl Clue {
    pub(super) fn guess(&self) -> Guess {
        match self {
            Self::Mismatch { expected, .. } => Guess::from_expectation(expected),
            Self::UnknownVariant { variants, .. } => Guess::Variant(variants),
            _ => Guess::Other,
        }
    }

    /// What the type wanted, in the words that the binder uses for the types it knows.
    pub(super) fn expectation(&self) -> String {
        match (self.guess(), self) {
            (_, Self::Mismatch { expected, .. }) if expected.contains("nonzero") => {
                "a whole number other than 0".into()
            }
            (_, Self::Mismatch { expected, .. }) if expected == "string or map" => "the name of a variant".into(),
            (Guess::Bool, _) => scalar::BOOLEAN.into(),
            (Guess::Integer { min, max }, _) => scalar::whole_number(min, max),
            (Guess::Float, _) => scalar::NUMBER.into(),
            (Guess::Duration, _) => duration::EXPECTED.into(),
            (Guess::Variant(variants), _) => scalar::one_of(variants),
            (Guess::Struct, _) => super::report::KEYS_BELOW.into(),
            (_, Self::Mismatch { expected, .. }) => expected.clone(),
            _ => "a value".into(),
        }
    }
}
