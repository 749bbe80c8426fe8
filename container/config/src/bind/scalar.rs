//! Booleans, numbers and the names of variants, from text.

use super::knowledge::Names;
use crate::key;

pub(super) const BOOLEAN: &str = "true or false (or on, yes, 1, off, no, 0)";
pub(super) const NUMBER: &str = "a number such as 0.25, with a point for the fraction";

/// Reads any of the words for a truth value.
pub fn boolean(text: &str) -> Option<bool> {
    let among = |words: [&str; 4]| words.iter().any(|word| text.trim().eq_ignore_ascii_case(word));
    among(["true", "on", "yes", "1"]).then_some(true).or_else(|| among(["false", "off", "no", "0"]).then_some(false))
}

/// A leading zero does not make a number octal: that takes `0o`.
pub(super) fn integer<T: TryFrom<u128> + TryFrom<i128>>(text: &str) -> Option<T> {
    let text = text.trim();
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    let (radix, digits) = match unsigned.split_at_checked(2) {
        Some(("0x" | "0X", digits)) => (16, digits),
        Some(("0o", digits)) => (8, digits),
        Some(("0b", digits)) => (2, digits),
        _ => unsigned.strip_prefix('#').map_or((10, unsigned), |digits| (16, digits)),
    };
    let digits = ungrouped(digits).filter(|digits| !digits.starts_with('+'))?;
    let magnitude = u128::from_str_radix(&digits, radix).ok()?;
    if text.starts_with('-') {
        T::try_from(0_i128.checked_sub_unsigned(magnitude)?).ok()
    } else {
        T::try_from(magnitude).ok()
    }
}

pub(super) fn whole_number(min: impl std::fmt::Display, max: impl std::fmt::Display) -> String {
    format!("a whole number from {min} to {max}")
}

pub(super) fn float(text: &str) -> Option<f64> {
    let text = ungrouped(text.trim())?.to_ascii_lowercase().replace(".inf", "inf").replace(".nan", "nan");
    // Digits that overflow are a mistake, not a way to write infinity.
    text.parse().ok().filter(|number: &f64| !number.is_infinite() || text.contains("inf"))
}

/// YAML and TOML allow `1_000`.
fn ungrouped(digits: &str) -> Option<String> {
    digits.split('_').all(|group| !group.is_empty()).then(|| digits.replace('_', ""))
}

pub(super) fn variant(text: &str, variants: Names) -> Option<&'static str> {
    let (text, relaxed) = (text.trim(), key::relax(text.trim()));
    let exact = variants.iter().find(|name| **name == text);
    exact.or_else(|| variants.iter().find(|name| key::relax(name) == relaxed)).copied()
}

pub(super) fn one_of(variants: Names) -> String {
    format!("one of {}", variants.iter().map(|name| key::kebab(name)).collect::<Vec<_>>().join(", "))
}
