//! A set of paths, for whatever applies to only some requests.

use super::Pattern;
use crate::Request;
use vesna_container::{Fault, FaultKind};

/// The paths that match one of some patterns and none of some others. It reads a path exactly as the router does.
///
/// ```
/// let paths = vesna_web::Paths::only(["/admin/**"])?.except(["/admin/login"])?;
/// assert!(paths.contains("/%61dmin;x/users") && !paths.contains("/admin/login"));
/// # Ok::<(), vesna_container::Fault>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Paths {
    /// Empty means all.
    included: Vec<Pattern>,
    excluded: Vec<Pattern>,
}

fn parse(patterns: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Vec<Pattern>, Fault> {
    let parse = |source: &str| {
        Pattern::parse(source).map_err(|problem| {
            Fault::new(
                FaultKind::Definition,
                format!("The path pattern {source} is malformed: {problem}."),
                super::table::SYNTAX,
            )
        })
    };
    patterns.into_iter().map(|source| parse(source.as_ref())).collect()
}

impl Paths {
    /// Every path.
    pub fn all() -> Self {
        Self::default()
    }

    /// Those that match one of the patterns; with none, every path.
    ///
    /// # Errors
    /// If a pattern is malformed.
    pub fn only(patterns: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Self, Fault> {
        Ok(Self { included: parse(patterns)?, excluded: Vec::new() })
    }

    /// Leaves out those that match one of the patterns.
    ///
    /// # Errors
    /// If a pattern is malformed.
    pub fn except(mut self, patterns: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Self, Fault> {
        self.excluded.extend(parse(patterns)?);
        Ok(self)
    }

    /// Whether it has a path, given as it was sent and without the context path.
    pub fn contains(&self, path: &str) -> bool {
        let matches = |pattern: &Pattern| pattern.matches(path);
        (self.included.is_empty() || self.included.iter().any(matches)) && !self.excluded.iter().any(matches)
    }

    /// Whether it has the path of a request.
    pub fn covers(&self, request: &Request<'_>) -> bool {
        self.contains(request.local_path())
    }

    pub(crate) fn may_overlap(&self, pattern: &Pattern) -> bool {
        self.included.is_empty() || self.included.iter().any(|own| own.may_overlap(pattern))
    }
}
