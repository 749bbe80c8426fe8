//! What can go wrong, in the same types on every database.

use sea_orm::{DbErr, RuntimeErr};
use sqlx::error::{DatabaseError, ErrorKind};
use std::error::Error;
use std::sync::Arc;
use std::{fmt, io};
use vesna::{Fault, FaultKind};
use vesna_contracts::UnknownProperty;

/// What a repository's method returns.
pub type DataResult<T> = Result<T, DataError>;

macro_rules! causes {
    ($($(#[$doc:meta])* $name:ident,)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Debug, PartialEq, Eq)]
        pub struct $name(String);

        impl $name {
            /// One with that message, as a mock may need it.
            pub fn new(message: impl Into<String>) -> Self {
                Self(message.into())
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(&self.0)
            }
        }

        impl Error for $name {}
    )*};
}

causes! {
    /// A primary key or a unique value is taken. It displays the database's message, which names the constraint.
    UniqueViolation,
    /// A row refers to one that is absent, or is still referred to.
    ForeignKeyViolation,
    /// The row that a method needs is absent.
    NotFound,
    /// A deadlock, a serialization failure or a lock's timeout. The transaction may succeed if it is tried again.
    Conflict,
    /// A transaction went on after a part of it had failed, and nothing of it is kept.
    RolledBack,
}

/// The database cannot be reached for now. The web answers 503.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Unavailable(String, Fault);

impl Unavailable {
    /// One with that reason.
    pub fn new(reason: impl fmt::Display) -> Self {
        let action = "Check the server; calls work again once it answers.";
        Self(reason.to_string(), Fault::new(FaultKind::Unavailable, "The database cannot be reached for now.", action))
    }
}

impl fmt::Display for Unavailable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl Error for Unavailable {
    fn source(&self) -> Option<&(dyn Error + 'static)> {
        Some(&self.1)
    }
}

macro_rules! data_error {
    ($($(#[$doc:meta])* $name:ident: $summary:literal,)*) => {
        /// Why a call to the database failed. What a variant holds is also its [`source`](Error::source).
        #[derive(Clone, Debug)]
        #[non_exhaustive]
        pub enum DataError {
            $($(#[$doc])* $name($name),)*
            /// Anything else, such as a mistake in SQL.
            Other(DbErr),
        }

        $(impl From<$name> for DataError {
            fn from(cause: $name) -> Self {
                Self::$name(cause)
            }
        })*

        impl fmt::Display for DataError {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(match self {
                    $(Self::$name(_) => $summary,)*
                    Self::Other(_) => "a statement failed",
                })
            }
        }

        impl Error for DataError {
            fn source(&self) -> Option<&(dyn Error + 'static)> {
                match self {
                    $(Self::$name(cause) => Some(cause),)*
                    Self::Other(cause) => Some(cause),
                }
            }
        }
    };
}

data_error! {
    /// A primary key or a unique value is taken.
    UniqueViolation: "a unique value is taken",
    /// A row refers to one that is absent, or is still referred to.
    ForeignKeyViolation: "a foreign key would be broken",
    /// The row that a method needs is absent.
    NotFound: "a row is absent",
    /// Transactions got in each other's way.
    Conflict: "transactions are in conflict",
    /// A transaction went on after a part of it had failed.
    RolledBack: "the transaction is rolled back",
    /// The database cannot be reached for now.
    Unavailable: "the database is unavailable",
    /// A sort names no field.
    UnknownProperty: "the sort is not valid",
    /// A transaction cannot begin as it was asked for, or there is no context.
    Fault: "the transaction cannot begin",
}

impl From<DbErr> for DataError {
    fn from(error: DbErr) -> Self {
        let typed = match &error {
            DbErr::Conn(RuntimeErr::SqlxError(cause)) => typed(cause).or_else(|| Some(Unavailable::new(cause).into())),
            DbErr::Exec(RuntimeErr::SqlxError(cause)) | DbErr::Query(RuntimeErr::SqlxError(cause)) => typed(cause),
            DbErr::RecordNotFound(message) => Some(NotFound::new(message).into()),
            DbErr::RecordNotUpdated => Some(NotFound::new("no row has the key of the one to update").into()),
            _ => None,
        };
        typed.unwrap_or(Self::Other(error))
    }
}

fn typed(error: &sqlx::Error) -> Option<DataError> {
    match error {
        sqlx::Error::Database(error) => refusal(&**error),
        sqlx::Error::Io(error) => {
            let own = error.get_ref();
            let rolled_back = own.and_then(|own| own.downcast_ref::<RolledBack>()).cloned().map(DataError::from);
            let conflict = own.and_then(|own| own.downcast_ref::<Conflict>()).cloned().map(DataError::from);
            rolled_back.or(conflict).or_else(|| Some(Unavailable::new(error).into()))
        }
        sqlx::Error::Tls(_) | sqlx::Error::WorkerCrashed => Some(Unavailable::new(error).into()),
        _ => None,
    }
}

fn refusal(error: &dyn DatabaseError) -> Option<DataError> {
    let message = error.message();
    #[cfg(feature = "mysql")]
    match error.try_downcast_ref::<sqlx::mysql::MySqlDatabaseError>().map(sqlx::mysql::MySqlDatabaseError::number) {
        // A row changed since it was read, and a lock's timeout.
        Some(1020 | 1205) => return Some(Conflict::new(message).into()),
        // The connection was killed, or timed out.
        Some(1927 | 4031) => return Some(Unavailable::new(message).into()),
        _ => {}
    }
    // Codes of five characters are SQLSTATEs, and the others SQLite's.
    Some(match (error.kind(), &*error.code().unwrap_or_default()) {
        (ErrorKind::UniqueViolation, _) => UniqueViolation::new(message).into(),
        (ErrorKind::ForeignKeyViolation, _) | (_, "23001") => ForeignKeyViolation::new(message).into(),
        (_, "1811") if message.starts_with("FOREIGN KEY") => ForeignKeyViolation::new(message).into(),
        (_, "40001" | "40P01" | "55P03" | "5" | "261" | "517" | "773") => Conflict::new(message).into(),
        (_, "08000" | "08003" | "08006" | "08S01" | "57P01" | "57P02" | "57P03") => Unavailable::new(message).into(),
        _ => return None,
    })
}

/// Carries a cause through SeaORM, whose error has no other place for one. A text stands for [`Unavailable`].
pub(crate) fn carried(cause: impl Into<Box<dyn Error + Send + Sync>>) -> DbErr {
    DbErr::Conn(RuntimeErr::SqlxError(Arc::new(io::Error::other(cause).into())))
}

/// The innermost words of an error, for a message of our own.
pub(crate) fn reason(error: &DbErr) -> String {
    match error {
        DbErr::Conn(cause) | DbErr::Exec(cause) | DbErr::Query(cause) => match cause {
            RuntimeErr::SqlxError(cause) => driver_reason(cause),
            other => other.to_string(),
        },
        other => other.to_string(),
    }
}

pub(crate) fn driver_reason(error: &sqlx::Error) -> String {
    match error {
        sqlx::Error::Database(error) => error.message().to_owned(),
        sqlx::Error::Io(error) => error.to_string(),
        other => other.to_string(),
    }
}
