//! What went wrong and what to do about it, as data.

use std::{error::Error, fmt};

use crate::redact;

/// The kind of a [`Fault`], for callers that react to one in particular.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FaultKind {
    /// A configuration source cannot be found, read or parsed.
    Source,
    /// A property is missing, or its value cannot be used.
    Property,
    /// A definition contradicts itself or another one.
    Definition,
    /// A condition is malformed or cannot be decided.
    Condition,
    /// No bean fits.
    MissingBean,
    /// Several beans fit equally well.
    AmbiguousBean,
    /// Beans or auto-configurations wait on each other.
    Cycle,
    /// A scope is unknown, not open, or shorter-lived than its user.
    Scope,
    /// A constructor, callback, listener or runner failed or panicked.
    Callback,
    /// Code that needs a context was called outside one.
    NoContext,
    /// The context has been closed, or its start was interrupted.
    Closed,
    /// A part of the application has taken itself out because of this, and start-up begins again without it.
    Skipped,
    /// A server that is needed cannot be reached for now. The web answers 503.
    Unavailable,
    /// Anything else, such as a starter's own fault.
    Other,
}

/// One thing that is wrong: a description with the cause and the place, and an action that mends it.
///
/// A constructor that returns a `Fault` gets its action printed in the start-up report.
#[derive(Clone, PartialEq, Eq)]
pub struct Fault(Box<Details>);

#[derive(Clone, PartialEq, Eq)]
struct Details {
    kind: FaultKind,
    description: String,
    action: String,
}

impl Fault {
    /// Creates a fault. Both texts are whole sentences, and may span lines. Passwords inside URLs are masked.
    pub fn new(kind: FaultKind, description: impl Into<String>, action: impl Into<String>) -> Self {
        Self::masked(kind, description.into(), action.into())
    }

    fn masked(kind: FaultKind, description: String, action: String) -> Self {
        let (description, action) = (redact(&description).into_owned(), redact(&action).into_owned());
        Self(Box::new(Details { kind, description, action }))
    }

    /// The kind of fault.
    pub fn kind(&self) -> FaultKind {
        self.0.kind
    }

    /// What is wrong, and where.
    pub fn description(&self) -> &str {
        &self.0.description
    }

    /// What to change.
    pub fn action(&self) -> &str {
        &self.0.action
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let separator = if self.description().contains('\n') { '\n' } else { ' ' };
        write!(f, "{}{separator}{}", self.description(), self.action())
    }
}

// `unwrap` and `?` in `main` print `Debug`, where the sentences serve better than the fields.
impl fmt::Debug for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Error for Fault {}

/// Every [`Fault`] that one step found, in a stable order and without repeats. It is never empty.
#[derive(Clone, PartialEq, Eq)]
pub struct Failure(Vec<Fault>);

impl Failure {
    /// Succeeds if there is no fault.
    pub fn check(faults: impl IntoIterator<Item = Fault>) -> Result<(), Self> {
        Self::distinct(&mut faults.into_iter())
    }

    fn distinct(faults: &mut dyn Iterator<Item = Fault>) -> Result<(), Self> {
        let mut seen = std::collections::HashSet::new();
        let faults: Vec<_> = faults.filter(|fault| seen.insert(fault.description().to_owned())).collect();
        if faults.is_empty() { Ok(()) } else { Err(Self(faults)) }
    }

    /// The faults.
    pub fn faults(&self) -> &[Fault] {
        &self.0
    }
}

impl From<Fault> for Failure {
    fn from(fault: Fault) -> Self {
        Self(vec![fault])
    }
}

impl IntoIterator for Failure {
    type Item = Fault;
    type IntoIter = std::vec::IntoIter<Fault>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}

/// The `Description:` and `Action:` of each fault, numbered if there are several.
impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, fault) in self.0.iter().enumerate() {
            if index > 0 {
                f.write_str("\n\n")?;
            }
            if self.0.len() > 1 {
                write!(f, "--- Fault {} of {} ---\n\n", index + 1, self.0.len())?;
            }
            write!(f, "Description:\n\n{}\n\nAction:\n\n{}", fault.description(), fault.action())?;
        }
        Ok(())
    }
}

impl fmt::Debug for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Error for Failure {}
