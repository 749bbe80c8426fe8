//! The indicators that every application has.

use crate::availability::Availability;
use serde::Deserialize;
use std::path::PathBuf;
use std::sync::Arc;
use vesna::config::DataSize;
use vesna::{Result, async_trait, properties};
use vesna_contracts::{Health, HealthIndicator};

pub(crate) struct Ping;

#[async_trait]
impl HealthIndicator for Ping {
    fn name(&self) -> &str {
        "ping"
    }

    async fn health(&self) -> Result<Health> {
        Ok(Health::up())
    }
}

pub(crate) enum Probe {
    Liveness(Arc<Availability>),
    Readiness(Arc<Availability>),
}

impl Probe {
    pub(crate) fn both(of: &Arc<Availability>) -> [Arc<dyn HealthIndicator>; 2] {
        [Arc::new(Self::Liveness(Arc::clone(of))), Arc::new(Self::Readiness(Arc::clone(of)))]
    }
}

#[async_trait]
impl HealthIndicator for Probe {
    fn name(&self) -> &str {
        if matches!(self, Self::Liveness(_)) { "livenessState" } else { "readinessState" }
    }

    async fn health(&self) -> Result<Health> {
        Ok(match self {
            Self::Liveness(own) if !own.state().is_live => Health::down(),
            Self::Readiness(own) if !own.state().is_ready => Health::out_of_service(),
            _ => Health::up(),
        })
    }
}

#[properties(prefix = "management.health.diskspace")]
#[derive(Deserialize)]
#[serde(default)]
pub(crate) struct DiskSpaceProperties {
    /// A path on the disk to watch.
    path: PathBuf,
    /// The least free space that counts as up.
    threshold: DataSize,
}

impl Default for DiskSpaceProperties {
    fn default() -> Self {
        Self { path: ".".into(), threshold: DataSize::from_bytes(10 << 20) }
    }
}

pub(crate) struct DiskSpace(pub(crate) Arc<DiskSpaceProperties>);

#[async_trait]
impl HealthIndicator for DiskSpace {
    fn name(&self) -> &str {
        "diskSpace"
    }

    async fn health(&self) -> Result<Health> {
        let (path, threshold) = (std::path::absolute(&self.0.path)?, self.0.threshold.bytes());
        let shown = path.display().to_string();
        // A network mount can take its time.
        let disk = vesna::spawn_blocking(move || crate::system::disk(&path)).await?;
        let (total, free) = disk.unwrap_or_default();
        let health = if disk.is_some() && free >= threshold { Health::up() } else { Health::down() };
        let health = health.detail("total", total).detail("free", free).detail("threshold", threshold);
        Ok(health.detail("path", shown).detail("exists", disk.is_some()))
    }
}
