//! The server's health, for an actuator.

use crate::Redis;
use std::sync::Arc;
use vesna::{Result, async_trait};
use vesna_contracts::{Health, HealthIndicator};

pub(crate) struct RedisHealth(pub(crate) Arc<Redis>);

#[async_trait]
impl HealthIndicator for RedisHealth {
    fn name(&self) -> &str {
        "redis"
    }

    async fn health(&self) -> Result<Health> {
        self.0.ping().await?;
        // An account may be denied INFO and still work.
        Ok(self.0.version().await.into_iter().fold(Health::up(), |health, version| health.detail("version", version)))
    }
}
