//! Keeping secrets out of what is printed.

use crate::Sorted;
use std::{borrow::Cow, ops::Range};

use crate::key;

pub(crate) const MASK: &str = "******";

const PRIVATE_KEY: &str = "PRIVATE KEY-----";

/// Characters of a value that a message shows.
const SHOWN: usize = 200;

const LAST_WORD: [&str; 6] = ["key", "keys", "pass", "pwd", "salt", "pin"];

/// Whether another spelling of this key might look secret by its last word.
pub(crate) fn may_end_in_secret_word(segments: &[key::Segment]) -> bool {
    let last = segments.iter().rfind(|segment| segment.index().is_none());
    let last = last.map_or("", |last| last.relaxed.trim_end_matches(|c: char| c.is_ascii_digit()));
    LAST_WORD.iter().any(|word| last.ends_with(word))
}

/// Whether the value of this key should not be printed.
pub(crate) fn looks_secret(name: &str) -> bool {
    const ANYWHERE: [&str; 12] = [
        "password",
        "passwd",
        "passphrase",
        "secret",
        "token",
        "credential",
        "privatekey",
        "apikey",
        "accesskey",
        "authorization",
        "applicationjson",
        "vcapservices",
    ];
    let squashed = key::relax(name).replace(['.', '[', ']'], "");
    let words = key::words(&name.replace(['.', '[', ']'], "-"));
    let last = words.iter().rfind(|word| !word.bytes().all(|byte| byte.is_ascii_digit()));
    ANYWHERE.iter().any(|word| squashed.contains(word)) || last.is_some_and(|word| LAST_WORD.contains(&word.as_str()))
}

/// A value on one line, of bounded length, without the passwords of URLs.
pub(crate) fn printable(text: &str) -> Cow<'_, str> {
    let text = redact(text);
    if text.len() <= SHOWN && !text.contains(char::is_control) {
        return text;
    }
    let mut shown = String::new();
    for (count, c) in text.chars().enumerate() {
        if count == SHOWN {
            shown.push_str("...");
            break;
        }
        if c.is_control() { shown.extend(c.escape_default()) } else { shown.push(c) }
    }
    shown.into()
}

/// Masks the passwords of the URLs in a text: after the user's name, and in parameters such as `password=`. It masks private
/// keys in PEM too.
///
/// ```
/// use vesna_config::redact;
///
/// assert_eq!(redact("postgres://ann:s3cret@db/shop"), "postgres://ann:******@db/shop");
/// assert_eq!(redact("jdbc:mysql://db/shop?password=s3cret&ssl=1"), "jdbc:mysql://db/shop?password=******&ssl=1");
/// ```
pub fn redact(text: &str) -> Cow<'_, str> {
    if !may_hold_password(text) {
        return text.into();
    }
    let mut secrets = Vec::new();
    let mut offset = 0;
    for word in text.split_inclusive(char::is_whitespace) {
        let mut found = Vec::new();
        user_passwords(word.trim_end(), &mut found);
        parameters(word.trim_end(), &mut found);
        secrets.extend(found.into_iter().map(|range| range.start + offset..range.end + offset));
        offset += word.len();
    }
    for (at, mark) in text
        .match_indices(PRIVATE_KEY)
        .filter(|(at, _)| text[..*at].rsplit("-----").next().is_some_and(|head| head.starts_with("BEGIN")))
    {
        let start = at + mark.len();
        secrets.push(start..text[start..].find("-----END").map_or(text.len(), |length| start + length));
    }
    if secrets.is_empty() {
        return text.into();
    }
    secrets.order_by_key(|range| range.start);
    let (mut masked, mut done) = (String::new(), 0);
    for range in secrets {
        if range.start >= done {
            masked.extend([&text[done..range.start], MASK]);
        }
        done = done.max(range.end);
    }
    masked.push_str(&text[done..]);
    masked.into()
}

/// Most text has none of the signs that [`redact`] looks for.
pub(crate) fn may_hold_password(text: &str) -> bool {
    text.contains(['@', '=']) || text.contains(PRIVATE_KEY)
}

fn user_passwords(word: &str, found: &mut Vec<Range<usize>>) {
    let mut start = 0;
    for (index, url) in word.split("://").enumerate() {
        // People leave `/`, `?` and `@` unescaped in passwords, so the last `@` ends one.
        if index > 0
            && let Some((user, rest)) = url.split_once(':')
            && !user.contains(['/', '?', '['])
            && let Some(end) = rest.rfind('@').filter(|&end| end > 0)
        {
            let port = rest.split(['/', '?']).next().filter(|port| port.len() < end && port.parse::<u16>().is_ok());
            // But a web address may have an `@` in its path, and any address in a parameter.
            let scheme = &word[..start - "://".len()];
            let has_path = scheme.ends_with("http") || scheme.ends_with("https") || rest[..end].contains('=');
            if port.is_none() || !has_path {
                found.push(start + user.len() + 1..start + user.len() + 1 + end);
            }
        }
        start += url.len() + "://".len();
    }
    // Oracle writes `jdbc:oracle:thin:user/password@host`.
    if let Some(scheme) = word.find("jdbc:oracle:")
        && let (Some(slash), Some(end)) = (word[scheme..].find('/'), word[scheme..].rfind('@'))
        && slash + 1 < end
    {
        found.push(scheme + slash + 1..scheme + end);
    }
}

fn parameters(word: &str, found: &mut Vec<Range<usize>>) {
    let is_url = word.contains("://") || word.contains("jdbc:");
    let mut done = 0;
    for (equals, _) in word.match_indices('=') {
        if equals < done {
            continue;
        }
        let before = word[..equals].trim_end_matches(|c: char| c.is_ascii_alphanumeric() || matches!(c, '_' | '-'));
        let name = &word[before.len()..equals];
        // Outside URLs this catches connection strings, such as `host=db password=x`.
        let is_option = name.starts_with('-') || before.ends_with('.');
        let secret =
            if is_url { looks_secret(name) } else { !is_option && matches!(&*key::relax(name), "password" | "pwd") };
        if !secret {
            continue;
        }
        let rest = &word[equals + 1..];
        let length = match rest.strip_prefix('{').and_then(|braced| braced.find('}')) {
            Some(end) => end + 2,
            None => rest.find(if before.ends_with(['?', '&']) { '&' } else { ';' }).unwrap_or(rest.len()),
        };
        // The quote that closes a value in a message stays.
        let value = &rest[..length];
        let length = ["'", "'.", "',", "\"", "\".", "\","]
            .iter()
            .find_map(|end| value.strip_suffix(end))
            .map_or(length, str::len);
        done = equals + 1 + length;
        if length > 0 {
            found.push(equals + 1..done);
        }
    }
}
