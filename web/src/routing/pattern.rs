//! Path patterns, in Spring's syntax.

use percent_encoding::percent_decode_str;
use regex_lite::Regex;
use std::borrow::Cow;
use std::cmp::Reverse;

/// A path such as `/users/{id}/files/{*rest}`.
#[derive(Clone, Debug)]
pub(crate) struct Pattern {
    pub(super) segments: Vec<Segment>,
}

#[derive(Clone, Debug)]
pub(super) enum Segment {
    Literal(String),
    /// One segment that is not empty.
    Variable(String),
    /// Likewise, without a name. At the end it may be empty.
    Star,
    /// Zero or more segments, at the start or at the end.
    Several(Option<String>),
    Mixed(Vec<Piece>, Regex),
}

#[derive(Clone, Debug)]
pub(super) enum Piece {
    Text(String),
    One,
    Any,
    Variable { name: String, constraint: Option<String> },
}

/// The first segment without its `;matrix` part, and what follows the slash after it.
#[inline]
pub(super) fn split(path: &str) -> (&str, Option<&str>) {
    let Some(end) = path.bytes().position(|byte| matches!(byte, b'/' | b';')) else { return (path, None) };
    let (segment, rest) = path.split_at(end);
    (segment, rest.strip_prefix('/').or_else(|| Some(rest.split_once('/')?.1)))
}

/// The segments of a path as they were sent, with their `;matrix` parts.
pub(crate) fn raw_segments(path: &str) -> impl DoubleEndedIterator<Item = &str> + Clone {
    path.strip_prefix('/').unwrap_or(path).split('/')
}

fn decoded(raw: &str) -> Cow<'_, str> {
    percent_decode_str(split(raw).0).decode_utf8_lossy()
}

impl Pattern {
    pub(crate) fn parse(source: &str) -> Result<Self, String> {
        let pattern = Self { segments: raw_segments(source).map(Segment::parse).collect::<Result<_, _>>()? };
        let names: Vec<_> = pattern.names().collect();
        if let Some((_, name)) = names.iter().enumerate().find(|(position, name)| names[..*position].contains(name)) {
            return Err(format!("it has the variable `{name}` twice"));
        }
        let several = pattern.segments.iter().enumerate().filter(|(_, segment)| matches!(segment, Segment::Several(_)));
        match Vec::from_iter(several.map(|(position, _)| position))[..] {
            [] | [0] => Ok(pattern),
            [position] if position + 1 == pattern.segments.len() => Ok(pattern),
            [_] => Err("`**` and `{*name}` can only be its first or its last segment".to_owned()),
            _ => Err("it can have only one `**` or `{*name}`".to_owned()),
        }
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.segments.iter().flat_map(Segment::names)
    }

    /// Whether it begins with `**` and goes on, so that it is matched from the end.
    pub(super) fn is_suffix(&self) -> bool {
        matches!(self.segments[..], [Segment::Several(_), _, ..])
    }

    pub(super) fn is_literal(&self) -> bool {
        self.segments.iter().all(|segment| matches!(segment, Segment::Literal(_)))
    }

    /// Whether the tree's walk, which knows only literals and segments that are not empty, leaves something to check.
    pub(super) fn is_intricate(&self) -> bool {
        self.segments.iter().any(|segment| matches!(segment, Segment::Mixed(..)))
    }

    /// The pattern without its variables' names, which play no part in matching.
    pub(super) fn shape(&self) -> Vec<String> {
        let shape = |segment: &Segment| match segment {
            Segment::Literal(text) => format!("={text}"),
            Segment::Variable(_) => "{}".to_owned(),
            Segment::Star => "*".to_owned(),
            Segment::Several(_) => "**".to_owned(),
            Segment::Mixed(_, regex) => regex.as_str().to_owned(),
        };
        self.segments.iter().map(shape).collect()
    }

    /// Lower is more specific, by Spring's measure.
    pub(super) fn generality(&self) -> (Option<Reverse<usize>>, usize, Reverse<usize>) {
        let (score, length) =
            self.segments.iter().map(Segment::weight).fold((0, 0), |sum, one| (sum.0 + one.0, sum.1 + one.1));
        let takes_several = self.segments.iter().any(|segment| matches!(segment, Segment::Several(_)));
        (takes_several.then_some(Reverse(length)), score, Reverse(length))
    }

    pub(super) fn constraints(&self) -> usize {
        let pieces = self.segments.iter().flat_map(Segment::pieces);
        pieces.filter(|piece| matches!(piece, Piece::Variable { constraint: Some(_), .. })).count()
    }

    pub(crate) fn matches(&self, path: &str) -> bool {
        let mut given = raw_segments(path);
        let last = self.segments.len() - 1;
        let mut fits = |(position, segment): (usize, &Segment)| {
            let next = if self.is_suffix() { given.next_back() } else { given.next() };
            matches!(segment, Segment::Several(_))
                || next.is_some_and(|raw| segment.matches(&decoded(raw), position == last))
        };
        if self.is_suffix() {
            return self.segments.iter().enumerate().rev().all(fits);
        }
        self.segments.iter().enumerate().all(&mut fits)
            && (matches!(self.segments[last], Segment::Several(_)) || given.next().is_none())
    }

    /// `false` only if no path matches both.
    pub(crate) fn may_overlap(&self, other: &Self) -> bool {
        for pair in self.segments.iter().zip(&other.segments) {
            match pair {
                (Segment::Several(_), _) | (_, Segment::Several(_)) => break,
                (Segment::Literal(one), Segment::Literal(other)) if one != other => return false,
                _ => {}
            }
        }
        true
    }

    /// The positions among a path's segments of those that hold a variable, if this pattern has matched the path.
    pub(crate) fn place(&self, name: &str, path: &str) -> Option<std::ops::Range<usize>> {
        let position = self.segments.iter().position(|segment| segment.names().any(|own| own == name))?;
        let spare = (raw_segments(path).count() + 1).checked_sub(self.segments.len())?;
        Some(match self.segments[position] {
            Segment::Several(_) => position..position + spare,
            _ if self.is_suffix() => position + spare - 1..position + spare,
            _ => position..position + 1,
        })
    }

    /// A variable's part of a path that this pattern has matched. The error means that it is not UTF-8.
    #[inline]
    pub(crate) fn variable<'p>(&self, name: &str, path: &'p str) -> Option<Result<Cow<'p, str>, std::str::Utf8Error>> {
        let mut rest = path.strip_prefix('/');
        for segment in &self.segments {
            let (text, after) = rest.map_or(("", None), split);
            match segment {
                Segment::Variable(own) if own == name => return Some(decode(text)),
                Segment::Several(_) | Segment::Mixed(..) => return self.intricate_variable(name, path),
                _ => rest = after,
            }
        }
        None
    }

    #[cold]
    fn intricate_variable<'p>(&self, name: &str, path: &'p str) -> Option<Result<Cow<'p, str>, std::str::Utf8Error>> {
        let place = self.place(name, path)?;
        let mut parts = raw_segments(path).skip(place.start).take(place.len()).map(|raw| decode(split(raw).0));
        match self.segments.iter().find(|segment| segment.names().any(|own| own == name))? {
            Segment::Several(_) => {
                Some(parts.map(|part| Ok(format!("/{}", part?))).collect::<Result<String, _>>().map(Cow::Owned))
            }
            segment @ Segment::Mixed(_, regex) => {
                let group = format!("v{}", segment.names().position(|own| own == name)?);
                let capture =
                    |text: Cow<'_, str>| Some(regex.captures(&text)?.name(&group)?.as_str().to_owned().into());
                parts.next()?.map(capture).transpose()
            }
            _ => parts.next(),
        }
    }
}

#[inline]
fn decode(raw: &str) -> Result<Cow<'_, str>, std::str::Utf8Error> {
    if raw.bytes().any(|byte| byte == b'%') { percent_decode_str(raw).decode_utf8() } else { Ok(raw.into()) }
}

impl Segment {
    fn parse(text: &str) -> Result<Self, String> {
        if let Some(name) = text.strip_prefix("{*").and_then(|rest| rest.strip_suffix('}')) {
            return checked(name).map(|name| Self::Several(Some(name)));
        }
        let pieces = pieces(text)?;
        Ok(match &pieces[..] {
            [] | [Piece::Text(_)] => Self::Literal(text.to_owned()),
            [Piece::Any] => Self::Star,
            [Piece::Any, Piece::Any] => Self::Several(None),
            [Piece::Variable { name, constraint: None }] => Self::Variable(name.clone()),
            _ => {
                let mut groups = 0..;
                let parts = pieces.iter().map(|piece| match piece {
                    Piece::Text(text) => regex_lite::escape(text),
                    Piece::One => ".".to_owned(),
                    Piece::Any => ".*".to_owned(),
                    Piece::Variable { constraint, .. } => {
                        format!("(?P<v{}>{})", groups.next().unwrap_or(0), constraint.as_deref().unwrap_or(".*"))
                    }
                });
                let regex = Regex::new(&format!("(?s)^{}$", parts.collect::<String>()));
                Self::Mixed(pieces, regex.map_err(|error| format!("the segment `{text}` does not compile: {error}"))?)
            }
        })
    }

    fn pieces(&self) -> &[Piece] {
        if let Self::Mixed(pieces, _) = self { pieces } else { &[] }
    }

    fn names(&self) -> impl Iterator<Item = &str> {
        let own = if let Self::Variable(name) | Self::Several(Some(name)) = self { Some(name) } else { None };
        let inner = self
            .pieces()
            .iter()
            .filter_map(|piece| if let Piece::Variable { name, .. } = piece { Some(name) } else { None });
        own.into_iter().chain(inner).map(String::as_str)
    }

    fn matches(&self, text: &str, is_last: bool) -> bool {
        match self {
            Self::Literal(own) => own == text,
            Self::Star if is_last => true,
            Self::Mixed(_, regex) => !text.is_empty() && regex.is_match(text),
            _ => !text.is_empty(),
        }
    }

    /// Its score, and its length with the slash before it.
    fn weight(&self) -> (usize, usize) {
        match self {
            Self::Literal(text) => (0, 1 + text.chars().count()),
            Self::Variable(_) => (1, 2),
            Self::Star => (100, 2),
            Self::Several(name) => (if name.is_some() { 1 } else { 100 }, 1),
            Self::Mixed(pieces, _) if matches!(pieces[..], [Piece::Variable { .. }]) => (1, 2),
            Self::Mixed(pieces, _) => {
                pieces.iter().enumerate().fold((0, 1), |(score, length), (position, piece)| match piece {
                    Piece::Text(text) => (score, length + text.chars().count()),
                    Piece::One => (score, length + 1),
                    // Any extension, as in `report.*`, is no wildcard to Spring.
                    Piece::Any if matches!(pieces[..position], [.., Piece::Text(ref text)] if text.ends_with('.')) => {
                        (score, length + 1)
                    }
                    Piece::Any => (score + 100, length + 1),
                    Piece::Variable { constraint, .. } => {
                        (score + 1, length + 3 + constraint.as_ref().map_or(0, |text| 1 + text.len()))
                    }
                })
            }
        }
    }
}

fn pieces(segment: &str) -> Result<Vec<Piece>, String> {
    let (mut pieces, mut rest) = (Vec::new(), segment);
    while let Some(first) = rest.chars().next() {
        let (piece, length) = match first {
            '?' => (Piece::One, 1),
            '*' => (Piece::Any, 1),
            '}' => return Err(format!("a brace in the segment `{segment}` is never opened")),
            '{' => {
                let end =
                    closing_brace(rest).ok_or_else(|| format!("a brace in the segment `{segment}` is never closed"))?;
                (variable(&rest[1..end])?, end + 1)
            }
            _ => {
                let end = rest.find(['?', '*', '{', '}']).unwrap_or(rest.len());
                (Piece::Text(rest[..end].to_owned()), end)
            }
        };
        pieces.push(piece);
        rest = &rest[length..];
    }
    Ok(pieces)
}

fn closing_brace(text: &str) -> Option<usize> {
    let (mut depth, mut escaped) = (0, false);
    text.bytes().position(|byte| {
        if !std::mem::replace(&mut escaped, false) {
            depth += i32::from(byte == b'{') - i32::from(byte == b'}');
            escaped = byte == b'\\';
        }
        depth == 0
    })
}

fn variable(inner: &str) -> Result<Piece, String> {
    if inner.starts_with('*') {
        return Err(format!("`{{{inner}}}` must be a segment of its own"));
    }
    let (name, constraint) = inner.split_once(':').map_or((inner, None), |(name, constraint)| (name, Some(constraint)));
    match constraint.map(|constraint| (constraint, Regex::new(constraint))) {
        Some(("", _)) => Err(format!("the constraint of `{name}` is empty")),
        Some((_, Err(error))) => Err(format!("the constraint of `{name}` does not compile: {error}")),
        _ => Ok(Piece::Variable { name: checked(name)?, constraint: constraint.map(str::to_owned) }),
    }
}

fn checked(name: &str) -> Result<String, String> {
    let is_name = name.starts_with(|c: char| c.is_alphabetic() || matches!(c, '_' | '$'))
        && name.chars().all(|c| c.is_alphanumeric() || matches!(c, '_' | '$' | '-'));
    if is_name { Ok(name.to_owned()) } else { Err(format!("`{name}` is no name for a variable")) }
}
