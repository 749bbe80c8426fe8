//! Server-rendered pages, languages and exports for Vesna applications, on minijinja.
//!
//! ```
//! use vesna::prelude::*;
//! use vesna_starter_templates::prelude::*;
//! use vesna_starter_web::prelude::*;
//!
//! #[component]
//! struct Pages;
//!
//! #[routes]
//! impl Pages {
//!     /// Renders `resources/templates/hello.html`.
//!     #[get("/hello/{name}")]
//!     fn hello(&self, #[path] name: String) -> View {
//!         View::new("hello").with("name", name)
//!     }
//! }
//! ```

mod auto_configuration;
mod engine;
mod errors;
mod export;
mod flash;
mod functions;
mod languages;
mod model;
mod view;
mod views;

pub use auto_configuration::{MessagesAutoConfiguration, TemplatesAutoConfiguration};
pub use engine::{TemplateCustomizer, Templates};
pub use export::Table;
pub use flash::{Flash, Flashed};
pub use languages::{MessageSource, Messages};
pub use minijinja;
pub use model::{Model, ModelAdvice, SharedModel};
pub use view::{Renderer, View, ViewResolver};

/// The names that most code uses.
pub mod prelude {
    pub use crate::{
        Flash, Flashed, Messages, Model, ModelAdvice, Renderer, SharedModel, Table, TemplateCustomizer, View,
        ViewResolver,
    };
}

use vesna::container::support::lock;
