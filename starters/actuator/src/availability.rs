//! What the application has last said of itself.

use crate::lock;
use std::sync::Mutex;
use std::time::Duration;
use vesna::autoconfigure::{ApplicationReady, ApplicationStarted, Liveness, Readiness};
use vesna::callbacks;

#[derive(Clone, Copy, Default)]
pub(crate) struct State {
    pub(crate) is_live: bool,
    pub(crate) is_ready: bool,
    pub(crate) started_after: Option<Duration>,
    pub(crate) ready_after: Option<Duration>,
}

#[derive(Default)]
pub(crate) struct Availability(Mutex<State>);

#[callbacks]
impl Availability {
    pub(crate) fn state(&self) -> State {
        *lock(&self.0)
    }

    // First, so that no other listener's delay or error keeps a probe from turning.
    #[listener(order = i32::MIN)]
    fn liveness(&self, liveness: &Liveness) {
        lock(&self.0).is_live = *liveness == Liveness::Correct;
    }

    #[listener(order = i32::MIN)]
    fn readiness(&self, readiness: &Readiness) {
        lock(&self.0).is_ready = *readiness == Readiness::AcceptingTraffic;
    }

    #[listener]
    fn started(&self, started: &ApplicationStarted) {
        lock(&self.0).started_after = Some(started.elapsed);
    }

    #[listener]
    fn ready(&self, ready: &ApplicationReady) {
        lock(&self.0).ready_after = Some(ready.elapsed);
    }
}
