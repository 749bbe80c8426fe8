//! What an operator can read and change in a running application.

use crate::Principal;
use serde::de::DeserializeOwned;
use serde_json::Value;
use vesna_container::{Result, async_trait};

/// A bean that the actuator serves under its id, once that is exposed. It takes the place of a built-in one with that id.
#[async_trait]
pub trait ManagementEndpoint: Send + Sync + 'static {
    /// Its name in the path and in keys: lower-case letters, digits and dashes.
    fn id(&self) -> &str;

    /// Answers GET.
    async fn read(&self, _call: &Call) -> Result<Reply> {
        Ok(Reply::Unsupported)
    }

    /// Answers POST.
    async fn write(&self, _call: &Call) -> Result<Reply> {
        Ok(Reply::Unsupported)
    }

    /// Answers DELETE.
    async fn delete(&self, _call: &Call) -> Result<Reply> {
        Ok(Reply::Unsupported)
    }
}

/// One call of a [`ManagementEndpoint`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Call {
    /// What follows the id in the path, without the slash before it.
    pub selector: Option<String>,
    /// The parameters of the query.
    pub parameters: Vec<(String, String)>,
    /// The JSON that was sent, or `Null`.
    pub body: Value,
    /// Who calls, if security knows.
    pub principal: Option<Principal>,
}

impl Call {
    /// The values of a parameter.
    pub fn parameter<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a str> {
        self.parameters.iter().filter(move |(own, _)| own == name).map(|(_, value)| value.as_str())
    }

    /// A member of the body. One that is absent is read as `null`, which an `Option` takes.
    ///
    /// # Errors
    /// If it does not fit; the caller is told so.
    pub fn member<T: DeserializeOwned>(&self, name: &str) -> Result<T, BadCall> {
        T::deserialize(&self.body[name]).map_err(|error| BadCall(format!("The member '{name}' does not fit: {error}.")))
    }
}

/// The error for a call that is the caller's mistake, with what to tell them. It is a 400.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BadCall(String);

impl BadCall {
    /// With a sentence for the caller.
    pub fn new(detail: impl Into<String>) -> Self {
        Self(detail.into())
    }
}

impl std::fmt::Display for BadCall {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for BadCall {}

/// What a [`ManagementEndpoint`] answers.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reply {
    /// A value.
    Json(Value),
    /// A media type and a text.
    Text(&'static str, String),
    /// It is done, and there is nothing to say: 204.
    Done,
    /// The selector names nothing: 404.
    NotFound,
    /// The endpoint has no such operation: 405.
    Unsupported,
}

impl From<Value> for Reply {
    fn from(value: Value) -> Self {
        Self::Json(value)
    }
}

impl From<Option<Value>> for Reply {
    fn from(value: Option<Value>) -> Self {
        value.map_or(Self::NotFound, Self::Json)
    }
}
