//! Where something was declared.

use std::borrow::Cow;
use std::fmt;

/// Where a bean or a configuration was declared. It displays as `file:line`.
///
/// Builders record their caller, so only code that makes definitions on behalf of something else sets one.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Location {
    file: Cow<'static, str>,
    line: u32,
    module: &'static str,
    package: Cow<'static, str>,
}

impl Location {
    /// A place in a file. With line 0, `file` can be any description and displays alone.
    pub fn new(file: impl Into<Cow<'static, str>>, line: u32) -> Self {
        Self { file: file.into(), line, module: "", package: Cow::Borrowed("") }
    }

    /// A place in Rust source, with its module path and Cargo package.
    #[doc(hidden)]
    pub const fn in_module(file: &'static str, line: u32, module: &'static str, package: &'static str) -> Self {
        Self { file: Cow::Borrowed(file), line, module, package: Cow::Borrowed(package) }
    }

    /// Says which package it belongs to, by which the graph groups beans.
    #[must_use]
    #[doc(hidden)]
    pub fn of_package(mut self, package: impl Into<Cow<'static, str>>) -> Self {
        self.package = package.into();
        self
    }

    /// The place of the call.
    #[track_caller]
    pub fn caller() -> Self {
        let caller = std::panic::Location::caller();
        Self::new(caller.file(), caller.line())
    }

    /// The module path, which is empty if it is not known.
    pub fn module(&self) -> &str {
        self.module
    }

    /// The Cargo package, which is empty if it is not known.
    pub fn package(&self) -> &str {
        &self.package
    }

    /// Whether it lies in the module of that path, or below it.
    pub(crate) fn is_within(&self, path: &str) -> bool {
        let path = path.trim_end_matches("::").replace('-', "_");
        self.module.strip_prefix(&path).is_some_and(|rest| rest.is_empty() || rest.starts_with("::"))
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Where Cargo keeps a downloaded package says less than the package's name.
        if !self.package.is_empty()
            && ["/registry/src/", "/git/checkouts/"].iter().any(|part| self.file.contains(part))
            && let Some((_, file)) = self.file.rsplit_once("/src/")
        {
            return write!(f, "{}/src/{file}:{}", self.package, self.line);
        }
        match self.line {
            0 => f.write_str(&self.file),
            line => write!(f, "{}:{line}", self.file),
        }
    }
}
