//! The container's own properties.

use crate::{Environment, Fault};
use serde::de::DeserializeOwned;
use std::time::Duration;

#[derive(Clone, Copy)]
pub(crate) struct Settings {
    pub(crate) lazy: bool,
    pub(crate) concurrent: bool,
    pub(crate) slow_start: Duration,
    pub(crate) stop_timeout: Duration,
    pub(crate) destroy_timeout: Duration,
}

impl Settings {
    pub(crate) fn read(environment: &Environment, faults: &mut Vec<Fault>) -> Self {
        let mut reader = Reader { environment, faults };
        Self {
            lazy: reader.get("vesna.main.lazy-initialization", false),
            concurrent: reader.get("vesna.main.concurrent-initialization", true),
            slow_start: reader.get("vesna.lifecycle.slow-start-warning", Duration::from_secs(5)),
            stop_timeout: reader.get("vesna.lifecycle.timeout-per-shutdown-phase", Duration::from_secs(30)),
            destroy_timeout: reader.get("vesna.lifecycle.destroy-timeout", Duration::from_secs(10)),
        }
    }
}

struct Reader<'a> {
    environment: &'a Environment,
    faults: &'a mut Vec<Fault>,
}

impl Reader<'_> {
    fn get<T: DeserializeOwned>(&mut self, key: &str, default: T) -> T {
        let value = self.environment.bind::<Option<T>>(key).map_err(|failure| self.faults.extend(failure));
        value.ok().flatten().unwrap_or(default)
    }
}
