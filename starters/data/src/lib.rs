//! Databases for Vesna: data sources, migrations, repositories and transactions.
//!
//! The dependency alone gives a [`DataSource`] on a temporary SQLite file, and `vesna.datasource.url` picks another database.
//! [`macro@repository`] implements a trait of queries, and [`macro@transactional`] runs a method in a transaction.

#[cfg(not(any(feature = "sqlite", feature = "postgres", feature = "mysql")))]
compile_error!("vesna-starter-data needs one of its features `sqlite`, `postgres` and `mysql`");

mod auto_configuration;
mod error;
mod migration;
mod monitoring;
mod properties;
#[cfg(doctest)]
mod refusals;
mod repository;
mod source;
mod transaction;

pub use auto_configuration::DataSourceAutoConfiguration;
pub use error::{
    Conflict, DataError, DataResult, ForeignKeyViolation, NotFound, RolledBack, Unavailable, UniqueViolation,
};
pub use properties::{DataSourceProperties, PoolProperties};
pub use sea_orm;
pub use source::{DataSource, PoolStatus, Vendor};
pub use transaction::{Isolation, PublishAfterCommit, TransactionManager, TransactionOptions, after_commit};
pub use vesna_contracts::{Direction, Page, PageRequest, Sort, UnknownProperty};
pub use vesna_data_macros::{repository, transactional};

/// The names that most code uses.
pub mod prelude {
    pub use crate::{
        DataError, DataResult, DataSource, Direction, ForeignKeyViolation, NotFound, Page, PageRequest,
        PublishAfterCommit, Sort, UniqueViolation, after_commit,
    };
    pub use vesna_data_macros::{repository, transactional};
}

/// What the module of an entity imports: SeaORM's prelude, and the crate itself, which its derives name.
pub mod entity {
    pub use sea_orm;
    pub use sea_orm::entity::prelude::*;
}

/// What the macros' expansions call. Nothing here is a stable interface.
#[doc(hidden)]
pub mod support {
    pub use crate::repository::{Column, Declared, Derived, Field, Id, Model, Operator, crud};
    pub use crate::transaction::{Demand, VESNA_NAMED_TRANSACTIONS, rolled_back};
    pub use linkme;
}
