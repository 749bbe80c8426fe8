//! A message's `{0}`, as Java's `MessageFormat` reads it, but for one trap: a lone apostrophe stays.

use std::fmt::{Display, Write};

/// Choices within choices.
const MAX_DEPTH: u8 = 8;

pub(super) fn fill(pattern: &str, arguments: &[&dyn Display]) -> String {
    let mut text = String::new();
    write(&mut text, pattern, arguments, MAX_DEPTH);
    text
}

/// Divides a text at the first such character that no braces enclose.
fn divide(text: &str, wanted: char) -> Option<(&str, &str)> {
    let mut depth = 0_usize;
    let (at, _) = text.char_indices().find(|(_, c)| {
        let is_found = *c == wanted && depth == 0;
        depth = (depth + usize::from(*c == '{')).saturating_sub(usize::from(*c == '}'));
        is_found
    })?;
    Some((&text[..at], &text[at + 1..]))
}

fn write(text: &mut String, mut rest: &str, arguments: &[&dyn Display], depth: u8) {
    while let Some(at) = rest.find(['\'', '{']) {
        text.push_str(&rest[..at]);
        let (mark, after) = rest[at..].split_at(1);
        rest = match (mark, after.chars().next()) {
            ("'", Some('\'')) => {
                text.push('\'');
                &after[1..]
            }
            // In `l'{0}` the apostrophe is the language's.
            ("'", Some('{' | '}'))
                if let Some((quoted, after)) = after.split_once('\'').filter(|(quoted, _)| !quoted.contains(' ')) =>
            {
                text.push_str(quoted);
                after
            }
            ("{", _) if let Some((inner, after)) = divide(after, '}') => {
                if argument(text, inner, arguments, depth).is_none() {
                    let _ = write!(text, "{{{inner}}}");
                }
                after
            }
            _ => {
                text.push_str(mark);
                after
            }
        };
    }
    text.push_str(rest);
}

fn argument(text: &mut String, inner: &str, arguments: &[&dyn Display], depth: u8) -> Option<()> {
    let mut parts = inner.splitn(3, ',');
    let value = arguments.get(parts.next()?.trim().parse::<usize>().ok()?)?.to_string();
    match (parts.next().map(str::trim), parts.next(), value.parse::<f64>()) {
        (Some("choice"), Some(choices), Ok(number)) => {
            write(text, choose(choices, number)?, arguments, depth.checked_sub(1)?)
        }
        _ => text.push_str(&value),
    }
    Some(())
}

/// Of `0#none|1#one|1<many`, the last whose limit the number reaches, or else the first.
fn choose(choices: &str, number: f64) -> Option<&str> {
    let (mut chosen, mut rest) = (None, Some(choices));
    while let Some(choices) = rest {
        let (choice, after) = divide(choices, '|').map_or((choices, None), |(choice, after)| (choice, Some(after)));
        let at = choice.find(['#', '<'])?;
        let limit = choice[..at].trim().parse::<f64>().ok()?;
        if chosen.is_none() || number > limit || (number == limit && choice[at..].starts_with('#')) {
            chosen = Some(&choice[at + 1..]);
        }
        rest = after;
    }
    chosen
}

#[cfg(test)]
mod tests {
    use super::fill;

    #[test]
    fn arguments_are_filled_in_once_and_what_is_malformed_stays() {
        let cases = [
            ("{1} and {0}", "{0} and 2"),
            ("It''s {0,number,integer}, isn't it", "It's 2, isn't it"),
            ("'{0}' is l'{0} d'abord", "{0} is l'2 d'abord"),
            ("{0,choice,0#no books|1#one book|1<{0} books}", "2 books"),
            ("{0,choice,5#few|9#many} {0,choice,0#a|2<b}", "few a"),
            ("{2} {name} {0,choice,x} {0", "{2} {name} {0,choice,x} {0"),
            ("书{0}本}", "书2本}"),
        ];
        for (pattern, expected) in cases {
            assert_eq!(fill(pattern, &[&2, &"{0}"]), expected);
        }
    }
}
