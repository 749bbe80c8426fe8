//! Keys, their parts, and which spellings mean the same.

use smol_str::{SmolStr, SmolStrBuilder, StrExt};

/// One part of a key: what stands between dots, or in brackets. Nearly all are short enough to need no allocation.
#[derive(Clone, Debug)]
pub(crate) struct Segment {
    /// As written, for the keys of maps.
    pub(crate) text: SmolStr,
    /// What is compared.
    pub(crate) relaxed: SmolStr,
    pub(crate) bracketed: bool,
}

impl Segment {
    pub(crate) fn new(text: &str) -> Self {
        let text = SmolStr::new(text);
        Self { relaxed: if is_word(text.as_bytes()) { text.clone() } else { relax(&text) }, text, bracketed: false }
    }

    /// The list index that this part stands for. One too large to count is as good as the largest.
    pub(crate) fn index(&self) -> Option<usize> {
        let digits = !self.text.is_empty() && self.text.bytes().all(|byte| byte.is_ascii_digit());
        digits.then(|| self.text.parse().unwrap_or(usize::MAX))
    }
}

/// Drops what does not tell two names apart: case, dashes and underscores.
pub(crate) fn relax(name: &str) -> SmolStr {
    let mut buffer = [0; 32];
    if name.len() > buffer.len() || !name.is_ascii() {
        return name.chars().filter(|c| !matches!(c, '-' | '_')).flat_map(char::to_lowercase).collect();
    }
    let mut length = 0;
    for byte in name.bytes().filter(|byte| !matches!(byte, b'-' | b'_')) {
        buffer[length] = byte.to_ascii_lowercase();
        length += 1;
    }
    str::from_utf8(&buffer[..length]).unwrap_or_default().into()
}

fn is_word(name: &[u8]) -> bool {
    !name.is_empty() && name.iter().all(|byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9'))
}

/// The first part of a key as it is compared. This is the one place where `spring.` becomes `vesna.`.
pub(crate) fn root(relaxed: &str) -> &str {
    if relaxed == "spring" { "vesna" } else { relaxed }
}

fn rooted(mut segments: Vec<Segment>) -> Vec<Segment> {
    if let Some(first) = segments.first_mut().filter(|first| root(&first.relaxed) != first.relaxed) {
        first.relaxed = root(&first.relaxed).into();
    }
    segments
}

/// Splits `a.b[0][c.d]` into `a`, `b`, `0` and `c.d`. A bracket that is never closed is ordinary text.
pub(crate) fn parse(key: &str) -> Vec<Segment> {
    let mut segments = Vec::new();
    let mut push = |text: &str, bracketed| {
        if !text.is_empty() {
            segments.push(Segment { bracketed, ..Segment::new(text) });
        }
    };
    let (mut start, mut depth) = (0, 0_usize);
    for (at, byte) in key.bytes().enumerate() {
        match (byte, depth) {
            (b'.', 0) => {
                push(&key[start..at], false);
                start = at + 1;
            }
            (b'[', 0) => {
                push(&key[start..at], false);
                (start, depth) = (at, 1);
            }
            (b'[', _) => depth += 1,
            (b']', 1) => {
                push(&key[start + 1..at], true);
                (start, depth) = (at + 1, 0);
            }
            (b']', 2..) => depth -= 1,
            _ => {}
        }
    }
    push(&key[start..], false);
    rooted(segments)
}

/// Splits a variable's name at underscores, unless it is spelled as a key, which container manifests allow.
pub(crate) fn parse_variable(name: &str) -> Vec<Segment> {
    if name.contains('.') {
        return parse(name);
    }
    if name.starts_with('_') {
        return vec![Segment { relaxed: name.into(), ..Segment::new(name) }];
    }
    rooted(name.split('_').filter(|part| !part.is_empty()).map(|part| Segment::new(&lower(part))).collect())
}

fn lower(word: &str) -> SmolStr {
    if word.is_ascii() { word.to_ascii_lowercase_smolstr() } else { word.to_lowercase().into() }
}

/// Whether a name such as `DB_HOST` asks for a variable rather than for a key.
pub(crate) fn names_variable(name: &str) -> bool {
    name.bytes().any(|byte| byte.is_ascii_uppercase())
        && name.bytes().all(|byte| byte.is_ascii_uppercase() || byte.is_ascii_digit() || byte == b'_')
}

/// The lower-case words of a name in kebab, snake or camel case.
pub(crate) fn words(name: &str) -> Vec<String> {
    let mut words = vec![String::new()];
    let mut after_lower = false;
    for c in name.chars() {
        let separator = matches!(c, '-' | '_');
        if separator || (after_lower && c.is_uppercase()) {
            words.push(String::new());
        }
        if let Some(word) = words.last_mut().filter(|_| !separator) {
            word.extend(c.to_lowercase());
        }
        after_lower = c.is_lowercase() || c.is_ascii_digit();
    }
    words.retain(|word| !word.is_empty());
    words
}

/// A field's or variant's name as the documentation spells keys.
pub(crate) fn kebab(name: &str) -> String {
    if name.as_bytes().split(|byte| matches!(byte, b'-' | b'_')).all(is_word) {
        return name.replace('_', "-");
    }
    words(name).join("-")
}

pub(crate) fn join(prefix: &str, name: &str) -> String {
    let dot = if prefix.is_empty() || name.starts_with('[') { "" } else { "." };
    [prefix, dot, name].concat()
}

/// A key with more parts, written as they were.
pub(crate) fn extend(prefix: &str, segments: &[Segment]) -> String {
    segments.iter().fold(prefix.to_owned(), |key, segment| match segment.bracketed {
        true => format!("{key}[{}]", segment.text),
        false => join(&key, &segment.text),
    })
}

/// The parts run together, so that all spellings of a key, variables included, sort next to each other.
pub(crate) fn squash(segments: &[Segment]) -> SmolStr {
    let mut squashed = SmolStrBuilder::new();
    segments.iter().for_each(|segment| squashed.push_str(&segment.relaxed));
    let squashed = squashed.finish();
    if squashed.bytes().any(|byte| byte == b'.') { squashed.replace('.', "").into() } else { squashed }
}

/// How many parts of a key spell a prefix, if the dots inside brackets count like any other.
pub(crate) fn align(segments: &[Segment], prefix: &[Segment]) -> Option<usize> {
    let mut wanted = prefix.iter().flat_map(|segment| segment.relaxed.split('.')).peekable();
    for (depth, segment) in segments.iter().enumerate() {
        if wanted.peek().is_none() {
            return Some(depth);
        }
        segment.relaxed.split('.').all(|part| wanted.next() == Some(part)).then_some(())?;
    }
    wanted.peek().is_none().then_some(segments.len())
}

/// A text that is equal for equal keys.
pub(crate) fn identity(segments: &[Segment]) -> String {
    segments.iter().flat_map(|segment| [segment.relaxed.as_str(), "\0"]).collect()
}

/// The parts as one name, such as the key of a map's entry.
pub(crate) fn spell(segments: &[Segment]) -> String {
    segments.iter().map(|segment| segment.text.as_str()).collect::<Vec<_>>().join(".")
}

/// What stands before the colon, where `name:value` was written for a key and its value. `::` is a module's path.
pub(crate) fn before_colon(text: &str) -> Option<&str> {
    let mut depth = 0_usize;
    let is_colon = |&(at, c): &(usize, char)| {
        depth = (depth + usize::from(c == '[')).saturating_sub(usize::from(c == ']'));
        c == ':' && depth == 0 && !text[..at].ends_with(':') && !text[at + 1..].starts_with(':')
    };
    text.char_indices().find(is_colon).map(|(at, _)| &text[..at])
}

/// The same for an option's name, in which a blank may stand for the `=` as well.
pub(crate) fn before_value(name: &str) -> Option<&str> {
    let word = name.split_once(' ').map(|(head, _)| head).filter(|head| !head.contains('['));
    before_colon(name).into_iter().chain(word).min_by_key(|head| head.len())
}
