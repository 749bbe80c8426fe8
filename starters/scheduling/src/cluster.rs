//! Running a tick on one of all instances.

use crate::{attempt, describe};
use std::sync::Arc;
use std::time::Duration;
use tokio::time::{MissedTickBehavior, interval, timeout};
use vesna::{Result, anyhow, tracing};
use vesna_contracts::JobLock;

#[derive(Clone)]
pub(crate) struct Cluster {
    pub(crate) lock: Arc<dyn JobLock>,
    pub(crate) lease: Duration,
}

impl Cluster {
    pub(crate) async fn run(&self, job: &str, tick: u64, run: impl Future<Output = ()>) {
        match self.ask(self.lock.claim(job, tick, self.lease)).await {
            Ok(true) => {}
            Ok(false) => return tracing::debug!("The job `{job}` is left to another instance"),
            Err(error) => {
                return tracing::warn!("The job `{job}` skips a run, because its lock cannot be reached: {error}");
            }
        }
        let mut run = std::pin::pin!(run);
        tokio::select! {
            biased;
            () = &mut run => {}
            () = self.renew(job, tick) => {
                // Cancelling it halfway could do more harm than a second run.
                tracing::warn!("The job `{job}` has lost its lock and goes on, so another instance may start a run beside it");
                run.await;
            }
        }
        if let Err(error) = self.ask(self.lock.release(job, tick)).await {
            let lease = self.lease;
            tracing::warn!("The job `{job}` cannot release its lock, and may not run for up to {lease:?}: {error}");
        }
    }

    /// Returns once the lock is lost.
    async fn renew(&self, job: &str, tick: u64) {
        let mut times = interval(self.beat());
        times.set_missed_tick_behavior(MissedTickBehavior::Delay);
        times.tick().await;
        loop {
            times.tick().await;
            match self.ask(self.lock.renew(job, tick, self.lease)).await {
                Ok(true) => {}
                Ok(false) => return,
                Err(error) => tracing::warn!("The job `{job}` cannot renew its lock, and will try again: {error}"),
            }
        }
    }

    /// So that a lease outlasts one renewal that fails.
    fn beat(&self) -> Duration {
        self.lease / 3
    }

    async fn ask<T>(&self, request: impl Future<Output = Result<T>>) -> Result<T, String> {
        let answer = timeout(self.beat(), attempt(request)).await;
        answer.unwrap_or_else(|_| Err(anyhow!("no answer in {:?}", self.beat()))).map_err(|error| describe(&error))
    }
}
