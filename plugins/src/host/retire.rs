//! Closes the versions of a plugin that are out of use: replaced ones, and replacements that did not start.

use super::{Generation, Plugin};
use crate::channel::lock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;
use tokio::task::JoinSet;
use tokio::time::sleep;

#[derive(Default)]
pub(super) struct Retiring {
    tasks: Mutex<JoinSet<()>>,
    is_urgent: Arc<AtomicBool>,
}

impl Retiring {
    /// At shutdown. Calls that are still in flight are not waited for, as those of the serving version are not.
    pub(super) async fn finish(&self) {
        self.is_urgent.store(true, Ordering::Relaxed);
        let mut tasks = std::mem::take(&mut *lock(&self.tasks));
        while tasks.join_next().await.is_some() {}
    }
}

/// Closes a version once the calls that began on it have ended.
pub(super) fn retire(plugin: &Plugin, generation: Arc<Generation>) {
    let Retiring { tasks, is_urgent } = &plugin.slot.retiring;
    let (is_urgent, patience) = (Arc::clone(is_urgent), plugin.slot.timeouts.destroy);
    let close = async move {
        // Each call holds it. Looking now and then costs them nothing, as a signal from each would.
        while Arc::strong_count(&generation) > 1 && !is_urgent.load(Ordering::Relaxed) {
            sleep(Duration::from_millis(10)).await;
        }
        if let Err(failure) = generation.close(patience).await {
            failure.faults().iter().for_each(|fault| tracing::error!("{fault}"));
        }
    };
    let mut tasks = lock(tasks);
    while tasks.try_join_next().is_some() {}
    tasks.spawn_on(close, &plugin.home.runtime);
}
