//! Durations as people write them.

use std::time::Duration;

use serde::de::{Deserialize, Deserializer, Error, Unexpected, Visitor};

use crate::decimal;

pub(crate) const EXPECTED: &str =
    "a duration that is not negative, such as 500ms, 30s, 1h 30m or PT2M (the units are ns, us, ms, s, m, h and d)";

/// The name by which a schema recognises [`seconds`].
pub(crate) const SECONDS_MARKER: &str = "$vesna::Seconds";

const MILLISECOND: u128 = 1_000_000;
const SECOND: u128 = 1_000 * MILLISECOND;
const MINUTE: u128 = 60 * SECOND;
const HOUR: u128 = 60 * MINUTE;
const DAY: u128 = 24 * HOUR;

/// Largest first.
const UNITS: [(&str, u128); 7] =
    [("d", DAY), ("h", HOUR), ("m", MINUTE), ("s", SECOND), ("ms", MILLISECOND), ("us", 1_000), ("ns", 1)];

/// Reads a duration whose bare number is seconds rather than milliseconds, as some of Spring's keys have it.
///
/// Put `#[serde(deserialize_with = "vesna::config::seconds")]` on a `Duration` or an `Option<Duration>` field.
pub fn seconds<'de, D: Deserializer<'de>, T: From<Duration>>(deserializer: D) -> Result<T, D::Error> {
    struct Text;

    impl<'de> Visitor<'de> for Text {
        type Value = String;

        fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
            f.write_str(EXPECTED)
        }

        fn visit_newtype_struct<D: Deserializer<'de>>(self, deserializer: D) -> Result<String, D::Error> {
            String::deserialize(deserializer)
        }
    }

    let text = deserializer.deserialize_newtype_struct(SECONDS_MARKER, Text)?;
    let duration = text.trim().parse().map(Duration::from_secs).ok().or_else(|| parse(&text));
    duration.map(T::from).ok_or_else(|| D::Error::invalid_value(Unexpected::Str(&text), &EXPECTED))
}

/// Whether a struct that serde asks for is the standard library's `Duration`.
pub(crate) fn is_std(name: &str, fields: &[&str]) -> bool {
    name == "Duration" && fields == ["secs", "nanos"]
}

/// In the largest unit that divides it.
pub(crate) fn write(duration: Duration) -> String {
    let nanoseconds = duration.as_nanos();
    let unit = UNITS.into_iter().find(|(_, unit)| nanoseconds >= *unit && nanoseconds.is_multiple_of(*unit));
    unit.map_or_else(|| "0s".to_owned(), |(name, unit)| format!("{}{name}", nanoseconds / unit))
}

pub(crate) fn parse(text: &str) -> Option<Duration> {
    let text = text.trim().to_lowercase().replace(['µ', 'μ'], "u");
    let text = text.strip_prefix('+').unwrap_or(&text);
    let nanoseconds = if let Some(iso) = text.strip_prefix('p') {
        let iso = iso.replace(',', ".");
        match iso.split_once('t') {
            None => sum(&iso, &UNITS[..1])?,
            Some(("", time)) => sum(time, &UNITS[1..4])?,
            Some((days, time)) => sum(days, &UNITS[..1])?.checked_add(sum(time, &UNITS[1..4])?)?,
        }
    } else if text.bytes().all(|byte| byte.is_ascii_digit()) {
        decimal::scale(text, MILLISECOND)?
    } else {
        sum(text, &UNITS)?
    };
    Some(Duration::new((nanoseconds / SECOND).try_into().ok()?, (nanoseconds % SECOND).try_into().ok()?))
}

/// Adds up one or more parts. Their units must fall, since `1m 1m` is more likely a slip than two minutes.
fn sum(mut text: &str, units: &[(&str, u128)]) -> Option<u128> {
    let mut units = units.iter();
    let mut total = 0_u128;
    loop {
        let (amount, rest) = decimal::split(text);
        let rest = rest.trim_start();
        let (name, rest) = rest.split_at(rest.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(rest.len()));
        let &(_, unit) = units.find(|(known, _)| *known == name)?;
        total = total.checked_add(decimal::scale(amount, unit)?)?;
        text = rest.trim_start();
        if text.is_empty() {
            return Some(total);
        }
    }
}
