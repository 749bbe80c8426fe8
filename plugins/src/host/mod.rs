//! The host's side: finding, checking and loading plugins, and making their beans its own.

mod discover;
mod elf;
mod file;
mod generation;
mod log;
mod mirror;
mod offers;
mod reload;
mod retire;
mod stages;
mod watch;

pub use discover::{LoadSettings, check_plugins, load_plugins};
pub use watch::Watcher;

pub(crate) use generation::Generation;

use crate::channel::Home;
use crate::messages::{Exports, Setup};
use discover::Tolerance;
use offers::Offers;
use retire::Retiring;
use std::fmt;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock, PoisonError, RwLock};
use vesna_container::{Result, Timeouts};

/// One plugin through all its versions. It lives as long as the plan does.
pub(crate) struct Slot {
    current: RwLock<Arc<Generation>>,
    /// What the first version was planned with, and what it gave. A later one must fit the same plan.
    setup: Setup,
    exports: Exports,
    /// Set once the host's plan is known.
    offers: OnceLock<Arc<Offers>>,
    tolerance: Tolerance,
    timeouts: Timeouts,
    retiring: Retiring,
}

impl Slot {
    #[inline]
    pub(crate) fn current(&self) -> Arc<Generation> {
        Arc::clone(&self.current.read().unwrap_or_else(PoisonError::into_inner))
    }

    /// A step of start-up, whose failure may only take the plugin out.
    async fn start_up(&self, method: u32, argument: Option<impl serde::Serialize + Sync>) -> Result<()> {
        let generation = self.current();
        let steered = generation.steer(method, &(argument,)).await;
        Ok(steered.map_err(|failure| self.tolerance.judge(&generation.path, failure))?)
    }

    fn replace(&self, next: Arc<Generation>) -> Arc<Generation> {
        std::mem::replace(&mut self.current.write().unwrap_or_else(PoisonError::into_inner), next)
    }
}

/// A loaded plugin, as a bean of the host. Inject a `Vec` of them to list them.
pub struct Plugin {
    slot: Arc<Slot>,
    home: Home,
}

impl Plugin {
    /// Its name.
    pub fn name(&self) -> String {
        self.slot.current().name.clone()
    }

    /// The version that is serving.
    pub fn version(&self) -> String {
        self.slot.current().version.to_string()
    }

    /// Its file.
    pub fn path(&self) -> PathBuf {
        self.slot.current().path.clone()
    }
}

impl fmt::Debug for Plugin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.slot.current())
    }
}
