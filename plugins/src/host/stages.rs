//! A plugin's `Lifecycle` beans among the host's, phase by phase.

use super::Slot;
use crate::messages::plugin;
use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use vesna_container::{Lifecycle, Result, async_trait};

/// The beans of one phase. The outer stages are open-ended, since a later version may have other phases.
pub(super) struct PluginLifecycle {
    slot: Arc<Slot>,
    phase: i32,
    is_lowest: bool,
    is_highest: bool,
}

impl PluginLifecycle {
    /// All of them. Their phases are known only once they are built.
    pub(super) fn whole(slot: &Arc<Slot>) -> Self {
        Self { slot: Arc::clone(slot), phase: 0, is_lowest: true, is_highest: true }
    }

    /// Destroys what no export needs.
    pub(super) async fn destroy(self: Arc<Self>) -> Result<()> {
        // If its start failed halfway, nobody has stopped what did start.
        self.stop().await?;
        Ok(self.slot.current().wind_down(plugin::DESTROY, &(None::<usize>,), self.slot.timeouts.destroy).await?)
    }
}

#[async_trait]
impl Lifecycle for PluginLifecycle {
    async fn parts(&self) -> Result<Vec<Arc<dyn Lifecycle>>> {
        self.slot.start_up(plugin::BUILD, None::<usize>).await?;
        let phases = BTreeSet::from_iter(self.slot.current().status().await?.phases.into_iter().chain([0]));
        let stage = |phase: &i32| -> Arc<dyn Lifecycle> {
            let (is_lowest, is_highest) = (phases.first() == Some(phase), phases.last() == Some(phase));
            Arc::new(Self { slot: Arc::clone(&self.slot), phase: *phase, is_lowest, is_highest })
        };
        Ok(phases.iter().map(stage).collect())
    }

    async fn start(&self) -> Result<()> {
        self.slot.start_up(plugin::START, (!self.is_highest).then_some(self.phase)).await?;
        Ok(self.slot.current().status().await.map(drop)?)
    }

    async fn stop(&self) -> Result<()> {
        if self.phase == 0 {
            // The server has drained by now, and the host's beans that other versions use still exist.
            self.slot.retiring.finish().await;
        }
        let from = (!self.is_lowest).then_some(self.phase);
        Ok(self.slot.current().wind_down(plugin::STOP, &(from,), self.slot.timeouts.destroy).await?)
    }

    fn phase(&self) -> i32 {
        self.phase
    }

    fn keeps_running(&self) -> bool {
        self.slot.current().keeps_running.load(Ordering::Relaxed)
    }
}
