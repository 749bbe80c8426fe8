//! The values that a view shows, and those that several views share.

use minijinja::Value;
use minijinja::value::Serde;
use serde::Serialize;
use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;
use vesna::container::BoxFuture;
use vesna::{Context, Fault, Result, async_trait};
use vesna_web::Request;

/// Values by their names. It is `Serialize`.
#[derive(Clone, Default, Serialize)]
#[serde(transparent)]
pub struct Model(pub(crate) BTreeMap<String, Value>);

impl Model {
    /// An empty one.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets a value. One that cannot be serialized fails where it is used.
    pub fn insert(&mut self, name: impl Into<String>, value: impl Serialize) {
        self.0.insert(name.into(), Value::from(Serde(value)));
    }

    /// Likewise, for a chain of calls.
    #[must_use]
    pub fn with(mut self, name: impl Into<String>, value: impl Serialize) -> Self {
        self.insert(name, value);
        self
    }

    /// A value.
    pub fn get(&self, name: &str) -> Option<&Value> {
        self.0.get(name)
    }
}

/// Only the names, since the values may be personal.
impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.0.keys()).finish()
    }
}

/// Adds values to the models of pages: of all, as a bean that provides it, or of some routes, by a [`SharedModel`].
/// A handler's own values outrank these.
#[async_trait]
pub trait ModelAdvice: Send + Sync + 'static {
    /// Adds its values.
    ///
    /// # Errors
    /// Any error, which is dealt with as a handler's is.
    async fn advise(&self, model: &mut Model, request: &Request<'_>) -> Result<()>;
}

/// A route's attribute that names a bean whose [`ModelAdvice`] its views get, as in
/// `#[routes(attribute = SharedModel::of::<Self>())]`.
#[derive(Clone, Copy, Debug)]
pub struct SharedModel(pub(crate) Lookup);

type Lookup = fn(&Context) -> BoxFuture<'_, Result<Arc<dyn ModelAdvice>, Fault>>;

impl SharedModel {
    /// That of the bean `T`.
    pub fn of<T: ModelAdvice>() -> Self {
        Self(|context| Box::pin(async { Ok(context.get::<T>().await? as Arc<dyn ModelAdvice>) }))
    }
}
