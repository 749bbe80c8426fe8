//! The container's own properties.

use crate::{Environment, Fault, Plan};
use serde::de::DeserializeOwned;
use std::time::Duration;
use vesna_config::Schema;

pub(crate) const STOP_TIMEOUT: &str = "vesna.lifecycle.timeout-per-shutdown-phase";
pub(crate) const DESTROY_TIMEOUT: &str = "vesna.lifecycle.destroy-timeout";

macro_rules! settings {
    ($($field:ident: $of:ty = $key:expr, $default:literal, $doc:literal;)*) => {
        #[derive(Clone, Copy)]
        pub(crate) struct Settings {
            $(pub(crate) $field: $of,)*
        }

        impl Settings {
            pub(crate) fn read(environment: &Environment, faults: &mut Vec<Fault>) -> Self {
                Self { $($field: read(environment, $key, $default, faults),)* }
            }

            pub(crate) fn describe(schema: &mut Schema) {
                $(schema.key::<$of>($key, Some($default), $doc);)*
            }
        }
    };
}

settings! {
    lazy: bool = "vesna.main.lazy-initialization", "false",
        "Whether singletons are built on first use. They are still checked in the plan.";
    concurrent: bool = "vesna.main.concurrent-initialization", "true",
        "Whether async constructors that do not need each other run at the same time.";
    slow_start: Duration = "vesna.lifecycle.slow-start-warning", "5s",
        "How often the log names a bean that start-up is waiting for; 0 is never.";
    stop_timeout: Duration = STOP_TIMEOUT, "30s",
        "How long each `Lifecycle` bean may take to stop, and background listeners to finish.";
    destroy_timeout: Duration = DESTROY_TIMEOUT, "10s", "How long each destroy callback may take.";
}

/// The durations under `vesna.lifecycle`.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Timeouts {
    /// `slow-start-warning`; zero is never.
    pub slow_start: Duration,
    /// `destroy-timeout`.
    pub destroy: Duration,
}

impl Plan {
    /// How patient its context is, for a bean that is [self-timed](crate::Bean::self_timed).
    #[doc(hidden)]
    pub fn timeouts(&self) -> Timeouts {
        let settings = &self.model().settings;
        Timeouts { slow_start: settings.slow_start, destroy: settings.destroy_timeout }
    }
}

fn read<T: DeserializeOwned + Default>(
    environment: &Environment,
    key: &str,
    default: &str,
    faults: &mut Vec<Fault>,
) -> T {
    let value = environment.bind::<Option<T>>(key).map_err(|failure| faults.extend(failure));
    value.ok().flatten().or_else(|| environment.bind_template(default).ok()).unwrap_or_default()
}
