//! Whether the parts of an application work.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use std::collections::BTreeMap;
use vesna_container::{Result, async_trait};

/// A bean that checks one part of the application, for the actuator's `health`.
#[async_trait]
pub trait HealthIndicator: Send + Sync + 'static {
    /// The component's name, such as `db`.
    fn name(&self) -> &str;

    /// Checks it. An error, a panic or a timeout counts as `DOWN`.
    async fn health(&self) -> Result<Health>;
}

/// What a [`HealthIndicator`] has found.
#[derive(Clone, Debug, Deserialize, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Health {
    /// `UP`, `DOWN`, `OUT_OF_SERVICE`, `UNKNOWN`, or one of your own.
    pub status: String,
    /// Facts for those who may see details.
    #[serde(default, skip_serializing_if = "Map::is_empty")]
    pub details: Map<String, Value>,
    /// Its parts. The worst of them, and of its own status, is reported for the whole.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub components: BTreeMap<String, Health>,
}

impl Health {
    /// It works.
    pub fn up() -> Self {
        Self::of("UP")
    }

    /// It does not work.
    pub fn down() -> Self {
        Self::of("DOWN")
    }

    /// It has been taken out of use.
    pub fn out_of_service() -> Self {
        Self::of("OUT_OF_SERVICE")
    }

    /// Any other status.
    pub fn of(status: impl Into<String>) -> Self {
        Self { status: status.into(), details: Map::new(), components: BTreeMap::new() }
    }

    /// It does not work, and this is why. Passwords in URLs are masked.
    pub fn failed(error: impl std::fmt::Display) -> Self {
        Self::down().detail("error", vesna_container::config::redact(&format!("{error:#}")))
    }

    /// Adds a detail.
    #[must_use]
    pub fn detail(mut self, name: &str, value: impl Into<Value>) -> Self {
        self.details.insert(name.to_owned(), value.into());
        self
    }

    /// Adds a part.
    #[must_use]
    pub fn component(mut self, name: impl Into<String>, health: Self) -> Self {
        self.components.insert(name.into(), health);
        self
    }
}
