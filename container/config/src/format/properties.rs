//! Java's `.properties` format, with Spring's documents and `key[]` lists.

use std::str::Chars;

use super::File;
use crate::Fault;

const BLANKS: [char; 3] = [' ', '\t', '\x0c'];

pub(super) fn parse(text: &str, file: &mut File) -> Result<(), Fault> {
    let has_conditions = text.contains("config.activate.");
    let mut lines = text.split('\n').zip(1..).peekable();
    let mut comment_before = None;
    while let Some((line, number)) = lines.next() {
        let comment = comment_sign(line);
        let before = std::mem::replace(&mut comment_before, comment);
        if is_separator(line) {
            let after = lines.peek().filter(|(next, _)| !is_separator(next)).and_then(|(next, _)| comment_sign(next));
            if comment != before && comment != after {
                file.end_document();
                comment_before = None;
            } else if has_conditions {
                file.warnings.push(format!(
                    "{}:{number} does not start a new document, because it stands next to another comment. \
                     If it should, put an empty line between them.",
                    file.name
                ));
            }
        }
        let mut piece = line.trim_start_matches(BLANKS);
        if comment.is_some() || piece.is_empty() {
            continue;
        }
        let mut joined = String::new();
        while (piece.len() - piece.trim_end_matches('\\').len()) % 2 == 1 {
            joined.push_str(&piece[..piece.len() - 1]);
            piece = lines.next().map_or("", |(next, _)| next.trim_start_matches(BLANKS));
        }
        joined.push_str(piece);
        entry(&joined, number, file)?;
    }
    Ok(())
}

fn is_separator(line: &str) -> bool {
    matches!(line.trim_end_matches(BLANKS), "#---" | "!---")
}

fn comment_sign(line: &str) -> Option<char> {
    line.trim_start_matches(BLANKS).chars().next().filter(|c| matches!(c, '#' | '!'))
}

fn entry(line: &str, number: usize, file: &mut File) -> Result<(), Fault> {
    let (key, rest) = split_before(line, |c| matches!(c, '=' | ':') || BLANKS.contains(&c));
    let rest = rest.trim_start_matches(BLANKS);
    let mut value = rest.strip_prefix(['=', ':']).unwrap_or(rest).trim_start_matches(BLANKS);
    let decode = |text, file: &File| {
        unescape(text).ok_or_else(|| {
            let problem = "\\u is not followed by the four hex digits of a character";
            file.fault(number, problem, "Write a backslash as \\\\, or use / in a Windows path.")
        })
    };
    let key = decode(key, file)?;
    let Some(list) = key.strip_suffix("[]") else {
        return if key.is_empty() { Ok(()) } else { file.push(key, decode(value, file)?, number) };
    };
    for index in 0.. {
        let (item, rest) = split_before(value, |c| c == ',');
        file.push(format!("{list}[{index}]"), decode(item, file)?, number)?;
        value = rest.strip_prefix(',').unwrap_or(rest).trim_start_matches(BLANKS);
        if value.is_empty() {
            break;
        }
    }
    Ok(())
}

/// Splits before the first separator that is not escaped.
fn split_before(text: &str, separates: impl Fn(char) -> bool) -> (&str, &str) {
    let mut escaped = false;
    let end = text.find(|c| {
        let ends = !escaped && separates(c);
        escaped = !escaped && c == '\\';
        ends
    });
    text.split_at(end.unwrap_or(text.len()))
}

fn unescape(text: &str) -> Option<String> {
    let mut plain = String::with_capacity(text.len());
    let mut rest = text.chars();
    while let Some(c) = rest.next() {
        plain.push(match if c == '\\' { rest.next() } else { None } {
            None => c,
            Some('t') => '\t',
            Some('n') => '\n',
            Some('r') => '\r',
            Some('f') => '\x0c',
            Some('u') => unicode(&mut rest)?,
            Some(other) => other,
        });
    }
    Some(plain)
}

/// Java writes a character beyond U+FFFF as two escapes.
fn unicode(rest: &mut Chars<'_>) -> Option<char> {
    let unit = |rest: &mut Chars<'_>| {
        u16::try_from((0..4).try_fold(0, |unit, _| Some(unit * 16 + rest.next()?.to_digit(16)?))?).ok()
    };
    let first = unit(rest)?;
    char::from_u32(first.into()).or_else(|| {
        *rest = rest.as_str().strip_prefix("\\u")?.chars();
        char::decode_utf16([first, unit(rest)?]).next()?.ok()
    })
}
