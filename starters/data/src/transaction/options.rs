//! What a transaction is asked to be, and how each database is told.

use crate::Vendor;

/// How far a transaction is kept apart from others, from the least to the most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Isolation {
    /// It may see what others have not committed.
    ReadUncommitted,
    /// Each statement sees what was committed before it.
    ReadCommitted,
    /// A row that is read again is the same.
    RepeatableRead,
    /// It acts as if it ran alone, or fails with a [`Conflict`](crate::Conflict).
    Serializable,
}

impl Isolation {
    pub(super) fn sql(self) -> &'static str {
        match self {
            Self::ReadUncommitted => "read uncommitted",
            Self::ReadCommitted => "read committed",
            Self::RepeatableRead => "repeatable read",
            Self::Serializable => "serializable",
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Propagation {
    #[default]
    Required,
    RequiresNew,
    Nested,
}

/// The options of `#[transactional]`, for [`DataSource::transaction`](crate::DataSource::transaction).
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct TransactionOptions {
    pub(super) propagation: Propagation,
    pub(super) read_only: bool,
    pub(super) isolation: Option<Isolation>,
}

impl TransactionOptions {
    /// Joins the caller's transaction, or begins one that may write, at the database's default isolation.
    pub fn new() -> Self {
        Self::default()
    }

    /// Begins a transaction of its own, on another connection than the caller's.
    pub fn requires_new(self) -> Self {
        Self { propagation: Propagation::RequiresNew, ..self }
    }

    /// Sets a savepoint in the caller's transaction, so that a failure undoes only its own work.
    pub fn nested(self) -> Self {
        Self { propagation: Propagation::Nested, ..self }
    }

    /// Makes the database refuse writes, if a transaction is begun.
    pub fn read_only(self) -> Self {
        Self { read_only: true, ..self }
    }

    /// Sets the isolation. It does not join a transaction that asked for less.
    pub fn isolation(self, isolation: Isolation) -> Self {
        Self { isolation: Some(isolation), ..self }
    }

    pub(crate) fn begin(self, vendor: Vendor) -> String {
        let level = self.isolation.map(|level| format!(" isolation level {}", level.sql()));
        let access = if self.read_only { " read only" } else { "" };
        match vendor {
            Vendor::Sqlite if self.read_only => "pragma query_only = on; begin".to_owned(),
            // One that took the lock only at its first write could not wait for it, having read already.
            Vendor::Sqlite => "begin immediate".to_owned(),
            Vendor::Postgres => format!("begin{}{access}", level.unwrap_or_default()),
            Vendor::MySql => {
                let level = level.map(|level| format!("set transaction{level}; "));
                // A change of schema commits, and what follows it must not commit by itself.
                format!("set autocommit = 0; {}start transaction{access}", level.unwrap_or_default())
            }
        }
    }

    pub(super) fn end(self, vendor: Vendor, commits: bool) -> String {
        let reset = match vendor {
            Vendor::Sqlite if self.read_only => "; pragma query_only = off",
            Vendor::MySql => "; set autocommit = 1",
            _ => "",
        };
        format!("{}{reset}", if commits { "commit" } else { "rollback" })
    }
}
