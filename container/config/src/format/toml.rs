//! TOML.

use crate::Sorted;
use toml::{
    Spanned,
    de::{DeTable, DeValue},
};

use super::{File, OVER_BUDGET, VALUE_SIGNS, closing_quote, is_item, too_deep, too_many_values};
use crate::{Fault, key, limits};

pub(super) fn parse(text: &str, file: &mut File) -> Result<(), Fault> {
    check_size(text, file)?;
    let root = DeTable::parse(text).map_err(|error| {
        let line = error.span().map_or(1, |span| file.line_at(span.start));
        if error.message().contains("recurs") {
            return file.fault(line, &too_deep(), OVER_BUDGET);
        }
        let action = "Correct the TOML. Text needs straight quotes, as in timeout = \"5s\"; \
                      single ones keep backslashes as they are.";
        file.syntax_fault(text, line, error.message(), action)
    })?;
    table(text, "", root.get_ref(), 0, file)
}

fn check_size(text: &str, file: &File) -> Result<(), Fault> {
    let mut signs = 0;
    for (line, number) in text.split('\n').map(str::as_bytes).zip(1..) {
        let mut at = 0;
        while let Some(byte) = line.get(at).filter(|&&byte| byte != b'#') {
            match byte {
                b'"' | b'\'' => at = closing_quote(line, at),
                b',' | b'=' | b'[' => signs += 1,
                _ => {}
            }
            at += 1;
        }
        if signs > VALUE_SIGNS {
            return Err(file.fault(number, &too_many_values(), OVER_BUDGET));
        }
    }
    Ok(())
}

fn table(text: &str, prefix: &str, table: &DeTable<'_>, depth: usize, file: &mut File) -> Result<(), Fault> {
    let mut members: Vec<_> = table.iter().collect();
    members.order_by_key(|(name, _)| name.span().start);
    members.into_iter().try_for_each(|(name, member)| {
        // Quotes make one name of `"eu.west"`. At the top it can only be meant as a whole key.
        let name = name.get_ref();
        let is_one_name = !prefix.is_empty() && name.contains('.') && !name.contains('[');
        let key = if is_one_name { format!("{prefix}[{name}]") } else { key::join(prefix, name) };
        value(text, key, member, depth + 1, file)
    })
}

fn value(text: &str, key: String, value: &Spanned<DeValue<'_>>, depth: usize, file: &mut File) -> Result<(), Fault> {
    let line = file.line_at(value.span().start);
    if depth > limits::NESTING {
        return Err(file.fault(line, &too_deep(), OVER_BUDGET));
    }
    match value.get_ref() {
        DeValue::Table(members) if members.is_empty() && is_item(&key) => file.push(key, String::new(), line),
        DeValue::Table(members) => table(text, &key, members, depth, file),
        DeValue::Array(items) if items.is_empty() => file.push(key, String::new(), line),
        DeValue::Array(items) => items
            .iter()
            .enumerate()
            .try_for_each(|(index, item)| self::value(text, format!("{key}[{index}]"), item, depth + 1, file)),
        DeValue::String(string) => file.push(key, string.to_string(), line),
        // Numbers and dates keep the text they were written with.
        _ => file.push(key, text[value.span()].to_owned(), line),
    }
}
