//! The procedural macros of `vesna-starter-data`, which re-exports them.

mod declared;
mod derived;
mod method;
mod name;
mod repository;
mod sql;
mod transactional;

use proc_macro::TokenStream;
use vesna_macro_support::{expand, runtime};

/// Implements a trait of queries for a SeaORM entity, as a bean: `#[repository(book::Entity)]`.
///
/// The trait gains methods that create, read, update, delete and page. Each of its own methods without a body is a query,
/// declared by `#[query("SQL with :parameters")]` or else derived from the method's name. `data_source = "name"` picks a named
/// data source.
#[proc_macro_attribute]
pub fn repository(options: TokenStream, item: TokenStream) -> TokenStream {
    expand(item.into(), &[], |item| repository::expand(options.into(), item)).into()
}

/// Runs an async method in a transaction, which commits on `Ok`, and rolls back on `Err`, a panic or cancellation.
///
/// | Option | Meaning |
/// |---|---|
/// | `required`, `requires_new`, `nested` | inside another transaction, it joins (the default), begins its own, or sets a savepoint |
/// | `read_only` | the database refuses writes |
/// | `isolation = serializable` | or `repeatable_read`, `read_committed`, `read_uncommitted` |
/// | `data_source = "name"` | a named data source |
/// | `rollback` | for a test, whose work is undone at its end |
#[proc_macro_attribute]
pub fn transactional(options: TokenStream, item: TokenStream) -> TokenStream {
    expand(item.into(), &[], |item| transactional::expand(options.into(), item)).into()
}

fn data_runtime() -> proc_macro2::TokenStream {
    runtime(&["vesna_starter_data"])
}
