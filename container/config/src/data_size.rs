//! A number of bytes, written with a unit.

use std::{error::Error, fmt, str::FromStr};

use serde::de::{self, Deserialize, Deserializer, Unexpected, Visitor};

use crate::decimal;

const EXPECTED: &str =
    "a data size that is not negative, such as 512B, 64KB or 1.5GB (the units step by 1024, up to TB)";

/// Largest first.
const UNITS: [(&str, &str, u64); 4] =
    [("TB", "TiB", 1 << 40), ("GB", "GiB", 1 << 30), ("MB", "MiB", 1 << 20), ("KB", "KiB", 1 << 10)];

/// A number of bytes, written as `900`, `64KB` or `1.5 MiB`. Each unit is 1024 of the one before, as in Spring.
///
/// ```
/// use vesna_config::DataSize;
///
/// let size: DataSize = "1.5MB".parse()?;
/// assert_eq!((size.bytes(), size.to_string().as_str()), (1_572_864, "1536KB"));
/// # Ok::<(), vesna_config::ParseDataSizeError>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct DataSize(u64);

impl DataSize {
    /// A size of so many bytes.
    pub const fn from_bytes(bytes: u64) -> Self {
        Self(bytes)
    }

    /// The size in bytes.
    pub const fn bytes(self) -> u64 {
        self.0
    }
}

/// Uses the largest unit that gives a whole number.
impl fmt::Display for DataSize {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match UNITS.iter().find(|(.., unit)| self.0 > 0 && self.0.is_multiple_of(*unit)) {
            Some((name, _, unit)) => write!(f, "{}{name}", self.0 / unit),
            None => write!(f, "{}B", self.0),
        }
    }
}

impl FromStr for DataSize {
    type Err = ParseDataSizeError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let text = text.trim();
        let (amount, name) = decimal::split(text.strip_prefix('+').unwrap_or(text));
        let named = |known: &str| known.eq_ignore_ascii_case(name.trim_start());
        let unit = if named("") || named("B") {
            (!amount.contains('.')).then_some(1)
        } else {
            UNITS.iter().find(|(short, long, _)| named(short) || named(long)).map(|&(.., unit)| unit)
        };
        let bytes = unit.and_then(|unit| decimal::scale(amount, unit.into())?.try_into().ok());
        bytes.map(Self).ok_or(ParseDataSizeError)
    }
}

impl serde::Serialize for DataSize {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for DataSize {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_str(Text)
    }
}

struct Text;

impl Visitor<'_> for Text {
    type Value = DataSize;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(EXPECTED)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<DataSize, E> {
        text.parse().map_err(|_| E::invalid_value(Unexpected::Str(text), &self))
    }

    fn visit_u64<E: de::Error>(self, bytes: u64) -> Result<DataSize, E> {
        Ok(DataSize(bytes))
    }
}

/// The text is not a [`DataSize`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ParseDataSizeError;

impl fmt::Display for ParseDataSizeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "expected {EXPECTED}")
    }
}

impl Error for ParseDataSizeError {}
