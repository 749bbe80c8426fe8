//! Finds the routes whose patterns may match a path, by walking its segments.

use super::pattern::{Pattern, Piece, Segment, raw_segments, split};
use percent_encoding::percent_decode_str;
use std::borrow::Cow;
use std::collections::HashMap;

/// Up to this many literals are compared one by one, which is quicker than hashing.
const FEW: usize = 12;

type ByText<T> = HashMap<Box<[u8]>, T>;

/// The routes by the segments of their patterns. A route is its position among the endpoints.
#[derive(Default)]
pub(super) struct Tree {
    root: Node,
    /// The patterns that begin with `**`, last segment first.
    suffixes: Option<Node>,
}

#[derive(Default)]
struct Node {
    literals: Vec<(Box<[u8]>, Node)>,
    positions: ByText<usize>,
    /// Segments such as `v{n}` and `*.png`, by their text at one end.
    affixed: Vec<(Affix, ByText<Node>)>,
    /// Whatever else takes one segment that is not empty.
    other: Option<Box<Node>>,
    ending_here: Vec<usize>,
    taking_the_rest: Vec<usize>,
}

/// So many bytes at one end of a segment.
#[derive(Clone, Copy, PartialEq)]
enum Affix {
    Start(usize),
    End(usize),
}

impl Affix {
    /// The longer of a segment's two ends, with its text.
    fn of(segment: &Segment) -> Option<(Self, &str)> {
        let Segment::Mixed(pieces, _) = segment else { return None };
        let [start, end] =
            [pieces.first(), pieces.last()].map(|piece| if let Some(Piece::Text(text)) = piece { &**text } else { "" });
        let longer =
            if start.len() >= end.len() { (Self::Start(start.len()), start) } else { (Self::End(end.len()), end) };
        Some(longer).filter(|(_, text)| !text.is_empty())
    }
}

impl Tree {
    pub(super) fn insert(&mut self, pattern: &Pattern, route: usize) {
        let mut insert = |segments: &[Segment]| match pattern.is_suffix() {
            true => self.suffixes.get_or_insert_default().insert(segments.iter().rev(), route),
            false => self.root.insert(segments.iter(), route),
        };
        insert(&pattern.segments);
        if let [before @ .., Segment::Star] = &pattern.segments[..] {
            insert(&[before, &[Segment::Literal(String::new())]].concat());
        }
    }

    #[inline]
    pub(super) fn walk(&self, path: &str, found: &mut impl FnMut(usize)) {
        self.root.walk(path.strip_prefix('/'), found);
        if let Some(suffixes) = &self.suffixes {
            suffixes.walk(Some(&Vec::from_iter(raw_segments(path).rev()).join("/")), found);
        }
    }
}

impl Node {
    fn insert<'s>(&mut self, segments: impl Iterator<Item = &'s Segment>, route: usize) {
        let mut node = self;
        for segment in segments {
            if let Some((affix, text)) = Affix::of(segment) {
                let position = node.affixed.iter().position(|(own, _)| *own == affix).unwrap_or_else(|| {
                    node.affixed.push((affix, HashMap::new()));
                    node.affixed.len() - 1
                });
                node = node.affixed[position].1.entry(text.as_bytes().into()).or_default();
                continue;
            }
            node = match segment {
                Segment::Literal(text) => {
                    let position = *node.positions.entry(text.as_bytes().into()).or_insert_with(|| {
                        node.literals.push((text.as_bytes().into(), Self::default()));
                        node.literals.len() - 1
                    });
                    &mut node.literals[position].1
                }
                Segment::Several(_) => return node.taking_the_rest.push(route),
                _ => node.other.get_or_insert_default(),
            };
        }
        node.ending_here.push(route);
    }

    /// It recurses no deeper than the longest pattern.
    fn walk(&self, mut path: Option<&str>, found: &mut impl FnMut(usize)) {
        let mut node = self;
        loop {
            node.taking_the_rest.iter().for_each(|route| found(*route));
            let Some((segment, rest)) = path.map(split) else {
                return node.ending_here.iter().for_each(|route| found(*route));
            };
            if !node.affixed.is_empty() {
                node.with_affixes_of(segment).into_iter().for_each(|next| next.walk(rest, found));
            }
            let other = node.other.as_deref().filter(|_| !segment.is_empty());
            node = match (node.literal(segment), other) {
                (Some(literal), Some(other)) => {
                    other.walk(rest, found);
                    literal
                }
                (Some(next), None) | (None, Some(next)) => next,
                (None, None) => return,
            };
            path = rest;
        }
    }

    fn with_affixes_of(&self, segment: &str) -> Vec<&Self> {
        let text = Cow::<[u8]>::from(percent_decode_str(segment));
        let part = |affix| match affix {
            Affix::Start(length) => text.get(..length),
            Affix::End(length) => text.get(text.len().checked_sub(length)?..),
        };
        self.affixed.iter().filter_map(|(affix, nodes)| nodes.get(part(*affix)?)).collect()
    }

    #[inline]
    fn literal(&self, segment: &str) -> Option<&Self> {
        if self.literals.is_empty() {
            return None;
        }
        let raw = segment.as_bytes();
        let text: Cow<'_, [u8]> = if raw.contains(&b'%') { percent_decode_str(segment).into() } else { raw.into() };
        match self.literals.len() {
            ..=FEW => self.literals.iter().find(|(own, _)| **own == *text).map(|(_, node)| node),
            _ => self.positions.get(&*text).map(|position| &self.literals[*position].1),
        }
    }
}
