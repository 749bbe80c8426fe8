//! An OpenAPI 3.1 document at `/v3/api-docs` and Swagger UI at `/swagger-ui.html`, derived from the routes of a Vesna
//! application. Depending on this crate is all that it takes.
//!
//! ```
//! use vesna::prelude::*;
//! use vesna_starter_openapi::prelude::*;
//! use vesna_starter_web::prelude::*;
//!
//! #[derive(serde::Serialize, JsonSchema)]
//! struct Book {
//!     /// As it stands on the cover.
//!     title: String,
//! }
//!
//! #[component]
//! struct Books;
//!
//! #[routes("/books", attribute = Tag("Catalogue"))]
//! impl Books {
//!     /// Finds a book by its number.
//!     #[get("/{id}")]
//!     fn find(&self, #[path] id: u32) -> Option<Json<Book>> {
//!         (id == 1).then(|| Json(Book { title: "Emma".into() }))
//!     }
//! }
//! ```

mod attributes;
mod auto_configuration;
mod comment;
mod document;
mod operation;
mod properties;
mod routes;
mod schemas;
mod template;
mod ui;

pub use attributes::{Deprecated, Doc, Hidden, Tag};
pub use auto_configuration::OpenApiAutoConfiguration;
pub use document::{OpenApi, OpenApiCustomizer};
pub use schemars::{self, JsonSchema};
pub use serde_json::{Value, json};
#[doc(inline)]
pub use vesna_web::describe::PageSchema;

/// The names that most code uses. `schemars` is among them, because the derive's code names it.
pub mod prelude {
    pub use crate::{Hidden, JsonSchema, Tag, schemars};
}
