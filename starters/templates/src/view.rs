//! What a handler returns for a page, and the traits that make a response of it.

use crate::views::Views;
use crate::{Messages, Model, Table};
use serde::Serialize;
use std::sync::Arc;
use vesna::{Result, async_trait};
use vesna_web::{Body, Deferred, FieldErrors, IntoResponse, Request, Response, StatusCode};

/// The name of a view, and its model.
#[derive(Clone, Debug)]
#[must_use]
pub struct View {
    pub(crate) name: String,
    pub(crate) model: Model,
    pub(crate) errors: FieldErrors,
    pub(crate) table: Option<Table>,
}

impl View {
    /// For a template, the name is its path without the suffix, such as `books/list`.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), model: Model::new(), errors: FieldErrors::default(), table: None }
    }

    /// Adds a value to the model.
    pub fn with(self, name: impl Into<String>, value: impl Serialize) -> Self {
        Self { model: self.model.with(name, value), ..self }
    }

    /// Shows a form again, with these errors beside its fields and the status 400.
    pub fn errors(self, errors: FieldErrors) -> Self {
        Self { errors, ..self }
    }

    /// Also offers a table of the model as JSON, CSV, XLSX and PDF, to a client that asks by `Accept` or `?format=`.
    pub fn export(self, table: Table) -> Self {
        Self { table: Some(table), ..self }
    }
}

impl IntoResponse for View {
    fn into_response(self, request: &Request<'_>) -> Result<Response> {
        let status = if self.errors.is_empty() { StatusCode::OK } else { StatusCode::BAD_REQUEST };
        (status, Response::new(Body::deferred(self))).into_response(request)
    }
}

#[async_trait]
impl Deferred for View {
    async fn finish(self: Box<Self>, head: Response, request: &mut Request<'_>) -> Result<Response> {
        request.context().get::<Views>().await?.answer(*self, head, request).await
    }
}

/// A bean that finds views by their names. They are asked in their `order`, and that of the templates is last.
pub trait ViewResolver: Send + Sync + 'static {
    /// The view, or `None` to leave the name to the next.
    ///
    /// # Errors
    /// If the view is there and cannot be used.
    fn resolve(&self, name: &str, locale: &str) -> Result<Option<Arc<dyn Renderer>>>;
}

/// A view that has been found.
pub trait Renderer: Send + Sync + 'static {
    /// Its `Content-Type`.
    fn media_type(&self) -> &str;

    /// The body, of a model that has the shared values too.
    ///
    /// # Errors
    /// Any error, which is dealt with as a handler's is.
    fn render(&self, model: &Model, messages: &Messages, request: &Request<'_>) -> Result<Vec<u8>>;
}
