//! Finds the route for a path, by walking its segments.

use super::pattern::{Pattern, Segment, split};
use http::Method;
use percent_encoding::percent_decode_str;
use std::borrow::Cow;

/// The routes, by the segments of their patterns. A route is its rank: lower is more specific.
#[derive(Default)]
pub(crate) struct Tree {
    /// Sorted by length and then by text, so that most comparisons look at no byte.
    literals: Vec<(Box<[u8]>, Tree)>,
    variable: Option<Box<Tree>>,
    ending_here: Vec<(Method, usize)>,
    taking_the_rest: Vec<(Method, usize)>,
}

pub(crate) enum Found {
    Route(usize),
    /// The path is known, but only for these methods.
    OtherMethods(Vec<Method>),
    Nothing,
}

impl Tree {
    pub(crate) fn insert(&mut self, method: Method, pattern: &Pattern, rank: usize) {
        let mut node = self;
        for segment in pattern.segments() {
            node = match segment {
                Segment::Literal(text) => {
                    let position = node.search(text.as_bytes()).unwrap_or_else(|position| {
                        node.literals.insert(position, (text.as_bytes().into(), Self::default()));
                        position
                    });
                    &mut node.literals[position].1
                }
                Segment::Variable(_) => node.variable.get_or_insert_default(),
                Segment::Rest(_) => return node.taking_the_rest.push((method, rank)),
            };
        }
        node.ending_here.push((method, rank));
    }

    #[inline]
    pub(crate) fn find(&self, method: &Method, path: &str) -> Found {
        let Some(path) = path.strip_prefix('/') else { return Found::Nothing };
        match self.best(method, path) {
            Some(rank) => Found::Route(rank),
            None => self.find_otherwise(method, path),
        }
    }

    #[cold]
    fn find_otherwise(&self, method: &Method, path: &str) -> Found {
        if let Some(rank) = (method == Method::HEAD).then(|| self.best(&Method::GET, path)).flatten() {
            return Found::Route(rank);
        }
        let mut methods = Vec::new();
        self.walk(Some(path), &mut |routes| methods.extend(routes.iter().map(|(method, _)| method.clone())));
        if methods.is_empty() { Found::Nothing } else { Found::OtherMethods(methods) }
    }

    #[inline]
    fn best(&self, method: &Method, path: &str) -> Option<usize> {
        let mut best = usize::MAX;
        self.walk(Some(path), &mut |routes| {
            if let Some((_, rank)) = routes.iter().find(|(own, _)| own == method) {
                best = best.min(*rank);
            }
        });
        (best != usize::MAX).then_some(best)
    }

    /// Shows the routes of every pattern that matches. It recurses no deeper than the longest pattern.
    fn walk(&self, mut path: Option<&str>, matched: &mut impl FnMut(&[(Method, usize)])) {
        let mut node = self;
        loop {
            matched(&node.taking_the_rest);
            let Some((segment, rest)) = path.map(split) else { return matched(&node.ending_here) };
            let variable = node.variable.as_deref().filter(|_| !segment.is_empty());
            node = match (node.literal(segment), variable) {
                (Some(literal), Some(variable)) => {
                    variable.walk(rest, matched);
                    literal
                }
                (Some(next), None) | (None, Some(next)) => next,
                (None, None) => return,
            };
            path = rest;
        }
    }

    #[inline]
    fn literal(&self, segment: &str) -> Option<&Self> {
        if self.literals.is_empty() {
            return None;
        }
        let raw = segment.as_bytes();
        let decoded: Cow<'_, [u8]> = if raw.contains(&b'%') { percent_decode_str(segment).into() } else { raw.into() };
        self.search(&decoded).ok().map(|position| &self.literals[position].1)
    }

    #[inline]
    fn search(&self, text: &[u8]) -> Result<usize, usize> {
        self.literals.binary_search_by(|(own, _)| own.len().cmp(&text.len()).then_with(|| (**own).cmp(text)))
    }
}
