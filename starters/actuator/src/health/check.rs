//! One indicator, asked so that it can hold up nothing else.

use crate::lock;
use serde_json::json;
use std::sync::{Arc, Mutex};
use std::time::Duration;
use tokio::runtime::Handle;
use tokio::sync::watch;
use tokio::time::timeout;
use vesna::container::catch_panic;
use vesna::{Context, tracing};
use vesna_contracts::{Health, HealthIndicator};

pub(super) struct Check {
    indicator: Arc<dyn HealthIndicator>,
    limit: Duration,
    /// A probe only reads a flag, and must not wait for a thread.
    is_probe: bool,
    /// The latest run, which callers share while it lasts.
    run: Mutex<Option<watch::Receiver<Option<Health>>>>,
    was_down: Mutex<bool>,
}

fn is_down(health: &Health) -> bool {
    health.status == "DOWN" || health.components.values().any(is_down)
}

async fn attempt(indicator: &dyn HealthIndicator) -> Health {
    catch_panic(indicator.health()).await.map_or_else(Health::failed, |found| found.unwrap_or_else(Health::failed))
}

impl Check {
    pub(super) fn new(indicator: Arc<dyn HealthIndicator>, limit: Duration, is_probe: bool) -> Self {
        Self { indicator, limit, is_probe, run: Mutex::default(), was_down: Mutex::default() }
    }

    pub(super) async fn ask(&self, context: &Context) -> Health {
        let health = if self.is_probe { attempt(&*self.indicator).await } else { self.wait(context).await };
        // Details are hidden by default, so the log must say why; and once, since probes come often.
        let (name, is_down) = (self.indicator.name(), is_down(&health));
        match (std::mem::replace(&mut *lock(&self.was_down), is_down), is_down) {
            (false, true) => tracing::warn!("The health indicator `{name}` is down: {}", json!(health)),
            (true, false) => tracing::info!("The health indicator `{name}` is no longer down"),
            _ => {}
        }
        health
    }

    async fn wait(&self, context: &Context) -> Health {
        let mut run = self.current_run(context);
        let found = timeout(self.limit, run.wait_for(Option::is_some)).await.ok().and_then(|found| found.ok()?.clone());
        found.unwrap_or_else(|| Health::failed(format_args!("no answer within {:?}", self.limit)))
    }

    /// It has a thread where it may block, and one at most however many ask.
    fn current_run(&self, context: &Context) -> watch::Receiver<Option<Health>> {
        let mut latest = lock(&self.run);
        if let Some(run) = latest.as_ref().filter(|run| run.borrow().is_none() && run.has_changed().is_ok()) {
            return run.clone();
        }
        let ((sender, run), indicator, limit) = (watch::channel(None), Arc::clone(&self.indicator), self.limit);
        let work = context.enter_unscoped(async move { timeout(limit, attempt(&*indicator)).await.ok() });
        tokio::task::spawn_blocking(move || sender.send_replace(Handle::current().block_on(work)));
        latest.insert(run).clone()
    }
}
