//! Where a value was written.

use std::{fmt, sync::Arc};

/// Where a value was written. It displays as `application.yml:3`, `environment variable PORT` and the like.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Origin {
    /// A line of a file.
    #[non_exhaustive]
    File {
        /// The path from the working directory, or `classpath:` and the path of a resource.
        name: Arc<str>,
        /// Counted from 1.
        line: usize,
    },
    /// The file of a config tree at this path.
    ConfigTree(Arc<str>),
    /// The environment variable of this name.
    Variable(Arc<str>),
    /// The option of this name, without its dashes.
    Argument(Arc<str>),
    /// The JSON that another property holds.
    InlineJson(Arc<Origin>),
    /// A source that is known by its name, such as the defaults set in code.
    Named(Arc<str>),
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::File { name, line } => write!(f, "{name}:{line}"),
            Self::ConfigTree(path) => write!(f, "config tree file {path}"),
            Self::Variable(name) => write!(f, "environment variable {name}"),
            Self::Argument(name) => write!(f, "argument --{name}"),
            Self::InlineJson(holder) => write!(f, "JSON in {holder}"),
            Self::Named(name) => f.write_str(&crate::redact(name)),
        }
    }
}
