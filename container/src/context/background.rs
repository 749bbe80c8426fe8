//! Work that shutdown waits for.

use super::lock;
use crate::BoxFuture;
use std::borrow::Borrow;
use std::sync::Mutex;
use tokio::runtime::Handle;
use tokio::task::JoinSet;

/// Debug information repeats each type that a codegen unit can reach, but cannot see past a trait object. Without this one,
/// every unit of an application that names a `Context` would describe tokio's whole runtime again.
pub(super) type Opaque = Box<dyn Borrow<Background> + Send + Sync>;

pub(super) struct Background {
    tasks: Mutex<JoinSet<()>>,
    /// The one that the context was made in, for work that a plain thread begins.
    runtime: Option<Handle>,
}

impl Background {
    pub(super) fn new() -> Self {
        Self { tasks: Mutex::default(), runtime: Handle::try_current().ok() }
    }

    /// Without a runtime, the work is dropped.
    pub(super) fn spawn(&self, work: BoxFuture<'static, ()>) {
        if let Some(runtime) = Handle::try_current().ok().or_else(|| self.runtime.clone()) {
            let mut tasks = lock(&self.tasks);
            while tasks.try_join_next().is_some() {}
            tasks.spawn_on(work, &runtime);
        }
    }

    /// The tasks so far, which are cancelled if they are dropped.
    pub(super) fn take(&self) -> JoinSet<()> {
        std::mem::take(&mut *lock(&self.tasks))
    }
}
