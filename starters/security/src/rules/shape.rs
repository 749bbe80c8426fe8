//! Compares patterns with each other. Where it cannot tell, they overlap and neither includes the other.

use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use vesna_web::Paths;

/// A well-formed pattern's segments.
#[derive(Clone, Debug)]
pub(super) struct Shape(Vec<String>);

fn is_several(segment: &str) -> bool {
    segment == "**" || segment.starts_with("{*")
}

fn is_literal(segment: &str) -> bool {
    !segment.contains(['*', '?', '{'])
}

/// It takes any segment that is not empty.
fn is_free(segment: &str) -> bool {
    let name = segment.strip_prefix('{').and_then(|rest| rest.strip_suffix('}'));
    segment == "*" || name.is_some_and(|name| !name.contains([':', '{', '*']))
}

/// Asks the router's matcher.
fn takes(segment: &str, literal: &str) -> bool {
    let path = format!("/{}", utf8_percent_encode(literal, NON_ALPHANUMERIC));
    Paths::only([format!("/{segment}")]).is_ok_and(|paths| paths.contains(&path))
}

impl Shape {
    pub(super) fn of(pattern: &str) -> Self {
        Self(pattern.strip_prefix('/').unwrap_or(pattern).split('/').map(str::to_owned).collect())
    }

    pub(super) fn is_catch_all(&self) -> bool {
        matches!(&self.0[..], [only] if is_several(only))
    }

    pub(super) fn is_literal(&self) -> bool {
        self.0.iter().all(|segment| is_literal(segment))
    }

    /// The segments of both, side by side from the end at which this one is anchored.
    fn beside<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = (Option<&'a str>, Option<&'a str>)> {
        let is_suffix = self.0.len() > 1 && is_several(&self.0[0]);
        let nth = move |shape: &'a Self, position: usize| {
            let position = if is_suffix { shape.0.len().checked_sub(position + 1)? } else { position };
            shape.0.get(position).map(String::as_str)
        };
        (0..self.0.len().max(other.0.len())).map(move |position| (nth(self, position), nth(other, position)))
    }

    /// Whether it matches every path that the other does.
    pub(super) fn includes(&self, other: &Self) -> bool {
        for pair in self.beside(other) {
            let holds = match pair {
                // `/*` takes `/`, and `/*/**` does not.
                (Some(own), None) if is_several(own) => return other.0.last().is_none_or(|last| last != "*"),
                (Some(own), _) if is_several(own) => return true,
                (Some(own), Some(other)) if is_literal(other) => !other.is_empty() && takes(own, other) || own == other,
                // At the end `*` may be empty, and a variable may not.
                (Some(own), Some(other)) => own == other || (is_free(own) && !is_several(other) && other != "*"),
                _ => false,
            };
            if !holds {
                return false;
            }
        }
        true
    }

    /// Whether some path may match both.
    pub(super) fn may_overlap(&self, other: &Self) -> bool {
        for pair in self.beside(other) {
            let may = match pair {
                (Some(one), _) | (_, Some(one)) if is_several(one) => return true,
                (Some(own), Some(other)) if is_literal(other) => takes(own, other),
                (Some(own), Some(other)) => !is_literal(own) || takes(other, own),
                _ => false,
            };
            if !may {
                return false;
            }
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_it_says_of_two_patterns_holds_for_the_routers_matcher() {
        fn joined(parts: &[&str], depth: usize) -> Vec<String> {
            let shorter = if depth == 1 { vec![String::new()] } else { joined(parts, depth - 1) };
            let longer = shorter.iter().flat_map(|start| parts.iter().map(move |part| format!("{start}/{part}")));
            let longer = Vec::from_iter(longer);
            if depth == 1 { longer } else { [joined(parts, 1), longer].concat() }
        }
        let paths = joined(&["a", "b", "1", ""], 3);
        let mut patterns = joined(&["a", "1", "", "*", "**", "{x}", "{y:[0-9]+}"], 2);
        patterns.extend(["/a/*/b", "/**/a/1", "/a/1/**", "/{*rest}"].map(str::to_owned));
        let matched = |pattern: String| {
            let matcher = Paths::only([&pattern]).ok()?;
            Some((Shape::of(&pattern), Vec::from_iter(paths.iter().map(|path| matcher.contains(path)))))
        };
        let all = Vec::from_iter(patterns.into_iter().filter_map(matched));
        let (mut included, mut apart) = (0, 0);
        for ((one, its), (other, others)) in all.iter().flat_map(|one| all.iter().map(move |other| (one, other))) {
            let mut pairs = its.iter().zip(others);
            if one.includes(other) {
                included += 1;
                assert!(pairs.clone().all(|(its, others)| *its || !others), "{one:?} includes {other:?}");
            }
            if !one.may_overlap(other) {
                apart += 1;
                assert!(!pairs.any(|(its, others)| *its && *others), "{one:?} is apart from {other:?}");
            }
        }
        assert!(included > 2 * all.len() && apart > 2 * all.len(), "{included} and {apart}");
    }
}
