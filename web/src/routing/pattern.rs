//! Path patterns.

use std::borrow::Cow;
use std::cmp::Reverse;

/// A path such as `/users/{id}/files/{*rest}`.
pub(crate) struct Pattern {
    segments: Vec<Segment>,
}

pub(super) enum Segment {
    Literal(String),
    /// One segment that is not empty.
    Variable(String),
    /// Zero or more segments, at the end.
    Rest(String),
}

impl Pattern {
    pub(super) fn parse(source: &str) -> Result<Self, String> {
        let segments = source.strip_prefix('/').unwrap_or(source).split('/').map(Segment::parse);
        let segments = segments.collect::<Result<Vec<_>, _>>()?;
        for (position, segment) in segments.iter().enumerate() {
            let later = &segments[position + 1..];
            match segment.name() {
                Some(name) if later.iter().any(|other| other.name() == Some(name)) => {
                    return Err(format!("it has the variable `{name}` twice"));
                }
                Some(name) if matches!(segment, Segment::Rest(_)) && !later.is_empty() => {
                    return Err(format!("`{{*{name}}}` takes the rest of the path, so nothing can follow it"));
                }
                _ => {}
            }
        }
        Ok(Self { segments })
    }

    pub(super) fn segments(&self) -> &[Segment] {
        &self.segments
    }

    /// The pattern without its variables' names, which play no part in matching.
    pub(super) fn shape(&self) -> String {
        let segments = self.segments.iter().map(|segment| match segment {
            Segment::Literal(text) => format!("/{text}"),
            Segment::Variable(_) => "/?".to_owned(),
            Segment::Rest(_) => "/*".to_owned(),
        });
        segments.collect()
    }

    /// Lower is more specific: fewer variables, then longer. Among those that take the rest, which come last, longer
    /// goes first.
    pub(super) fn generality(&self) -> impl Ord + use<> {
        let variables = self.segments.iter().filter_map(Segment::name).count();
        let length = self.shape().chars().count();
        let takes_rest = matches!(self.segments.last(), Some(Segment::Rest(_)));
        (takes_rest.then_some(Reverse(length)), variables, Reverse(length), self.shape())
    }

    /// A variable's part of a path that this pattern has matched, still encoded.
    pub(crate) fn variable<'p>(&self, name: &str, path: &'p str) -> Option<Cow<'p, str>> {
        let position = self.segments.iter().position(|segment| segment.name() == Some(name))?;
        let mut rest = path.strip_prefix('/');
        for _ in 0..position {
            rest = split(rest?).1;
        }
        if let Segment::Variable(_) = self.segments[position] {
            return Some(split(rest?).0.into());
        }
        let segments = std::iter::successors(rest.map(split), |(_, rest)| rest.map(split));
        Some(segments.flat_map(|(segment, _)| ["/", segment]).collect::<String>().into())
    }
}

/// The first segment without its `;matrix` part, and what follows the slash after it.
#[inline]
pub(super) fn split(path: &str) -> (&str, Option<&str>) {
    let Some(end) = path.bytes().position(|byte| matches!(byte, b'/' | b';')) else { return (path, None) };
    let (segment, rest) = path.split_at(end);
    (segment, rest.strip_prefix('/').or_else(|| Some(rest.split_once('/')?.1)))
}

impl Segment {
    fn parse(text: &str) -> Result<Self, String> {
        let Some(inner) = text.strip_prefix('{').and_then(|text| text.strip_suffix('}')) else {
            return match text.chars().find(|character| matches!(character, '{' | '}' | '*' | '?' | ';')) {
                Some(character) => Err(format!("`{character}` cannot stand in the segment `{text}`")),
                None => Ok(Self::Literal(text.to_owned())),
            };
        };
        let name = inner.strip_prefix('*').unwrap_or(inner);
        if name.is_empty()
            || !name.chars().all(|character| character.is_alphanumeric() || matches!(character, '_' | '-'))
        {
            return Err(format!("`{name}` is no name for a variable"));
        }
        Ok(if name == inner { Self::Variable(name.to_owned()) } else { Self::Rest(name.to_owned()) })
    }

    fn name(&self) -> Option<&str> {
        match self {
            Self::Literal(_) => None,
            Self::Variable(name) | Self::Rest(name) => Some(name),
        }
    }
}
