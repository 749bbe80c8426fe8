//! Amounts such as the `1.5` of `1.5s`, multiplied without the rounding errors of floats.

/// Splits a leading amount from what follows it.
pub(crate) fn split(text: &str) -> (&str, &str) {
    text.split_at(text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(text.len()))
}

/// The amount times the unit, rounded down. `None` if it is no number or too large.
pub(crate) fn scale(amount: &str, unit: u128) -> Option<u128> {
    let (whole, fraction) = amount.split_once('.').unwrap_or((amount, "0"));
    if fraction.is_empty() || !fraction.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let whole: u128 = if whole.is_empty() && !amount.is_empty() { 0 } else { whole.parse().ok()? };
    let part = fraction.bytes().rev().fold(0, |lower, digit| (u128::from(digit - b'0') * unit + lower) / 10);
    whole.checked_mul(unit)?.checked_add(part)
}
