//! A route's pattern in parts, for documents that describe it.

use super::pattern::{Piece, Segment};
use super::{Pattern, Route};

/// A part of a path's segment. A wildcard is a variable without a name.
#[derive(Clone, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "it is hidden")]
pub enum Part {
    Text(String),
    Variable {
        name: Option<String>,
        constraint: Option<String>,
    },
    /// Any number of segments.
    Several(Option<String>),
}

/// The parts of each segment; none if the pattern is malformed.
pub fn template(route: &Route) -> Vec<Vec<Part>> {
    let variable = |name, constraint| Part::Variable { name, constraint };
    let piece = |piece| match piece {
        Piece::Text(text) => Part::Text(text),
        Piece::One => variable(None, Some(".".to_owned())),
        Piece::Any => variable(None, None),
        Piece::Variable { name, constraint } => variable(Some(name), constraint),
    };
    let parts = |segment| match segment {
        Segment::Literal(text) => vec![Part::Text(text)],
        Segment::Variable(name) => vec![variable(Some(name), None)],
        Segment::Star => vec![variable(None, None)],
        Segment::Several(name) => vec![Part::Several(name)],
        Segment::Mixed(pieces, _) => pieces.into_iter().map(piece).collect(),
    };
    Pattern::parse(&route.pattern).map(|pattern| pattern.segments.into_iter().map(parts).collect()).unwrap_or_default()
}
