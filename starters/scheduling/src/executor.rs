//! The bounded executor of background work.

use crate::properties::{EXECUTION, ExecutionProperties};
use crate::task::{self, Rejected, Task};
use crate::{lock, off_thread};
use std::collections::VecDeque;
use std::fmt;
use std::sync::{Arc, Mutex};
use tokio::runtime::Handle;
use tokio::sync::Notify;
use tokio::task::JoinSet;
use vesna::container::{BoxFuture, catch_panic};
use vesna::{Context, Failure, Fault, FaultKind, Lifecycle, Result, async_trait, tracing};

type Work = BoxFuture<'static, ()>;

/// Runs `#[background]` methods and other work: so many at once, with so many waiting, and no more.
pub struct TaskExecutor {
    context: Context,
    runtime: Handle,
    properties: ExecutionProperties,
    shared: Arc<Shared>,
}

#[derive(Default)]
struct Shared {
    state: Mutex<State>,
    idle: Notify,
}

#[derive(Default)]
struct State {
    running: usize,
    queue: VecDeque<Work>,
    workers: JoinSet<()>,
    is_closed: bool,
}

impl TaskExecutor {
    /// Its [`Lifecycle`] phase. It stops late, because other beans hand it work while they stop.
    pub const PHASE: i32 = i32::MIN / 2;

    /// An executor with the properties under a prefix, which for the default one is `vesna.task.execution`.
    ///
    /// # Errors
    /// If a property is not valid, and outside a tokio runtime.
    pub fn new(context: Context, prefix: &str) -> Result<Self, Failure> {
        let properties: ExecutionProperties = context.environment().bind(prefix)?;
        properties.check(context.environment(), prefix)?;
        properties.explain(prefix);
        let runtime = Handle::try_current().map_err(|_| {
            Fault::new(
                FaultKind::NoContext,
                "A `TaskExecutor` is made outside a runtime.",
                "Make it in a `#[bean]` function.",
            )
        })?;
        Ok(Self { context, runtime, properties, shared: Arc::default() })
    }

    /// Runs a future in the context, outside the caller's scopes and transaction. The name is for the log.
    ///
    /// # Errors
    /// If the queue is full or the application has stopped. The work is then dropped.
    pub fn spawn<T: Send + 'static>(
        &self,
        name: impl Into<String>,
        work: impl Future<Output = Result<T>> + Send + 'static,
    ) -> Result<Task<T>, Rejected> {
        let (name, pool) = (name.into(), &self.properties.pool);
        let (task, work) = task::pair(name.clone(), work);
        let work: Work = Box::pin(self.context.enter_unscoped(work));

        let mut state = lock(&self.shared.state);
        if state.is_closed {
            return Err(Rejected::Stopped { task: name });
        }
        // As in Spring, the pool grows beyond its core only once the queue is full.
        if state.running >= pool.core_size.get() && state.queue.len() < pool.queue_capacity {
            state.queue.push_back(work);
        } else if state.running < pool.max_size.unwrap_or(pool.core_size).get() {
            state.running += 1;
            while state.workers.try_join_next().is_some() {}
            state.workers.spawn_on(Arc::clone(&self.shared).work(work), &self.runtime);
        } else {
            return Err(Rejected::Full { task: name, running: state.running, queued: state.queue.len() });
        }
        Ok(task)
    }

    /// Like [`spawn`](Self::spawn), for a function that blocks.
    ///
    /// # Errors
    /// As for `spawn`.
    pub fn spawn_blocking<T: Send + 'static>(
        &self,
        name: impl Into<String>,
        work: impl FnOnce() -> Result<T> + Send + 'static,
    ) -> Result<Task<T>, Rejected> {
        self.spawn(name, off_thread(work))
    }

    /// How many tasks are running.
    pub fn running(&self) -> usize {
        lock(&self.shared.state).running
    }

    /// How many tasks are waiting for their turn.
    pub fn queued(&self) -> usize {
        lock(&self.shared.state).queue.len()
    }
}

impl Shared {
    async fn work(self: Arc<Self>, first: Work) {
        let mut next = Some(first);
        while let Some(work) = next {
            // The work reports its own panics, but not one in the destructor of its value.
            if let Err(panic) = catch_panic(work).await {
                tracing::error!("A background task {panic}");
            }
            // A long queue of work that never waits must not hold the thread.
            tokio::task::coop::consume_budget().await;
            let mut state = lock(&self.state);
            next = state.queue.pop_front();
            if next.is_none() {
                state.running = state.running.saturating_sub(1);
                self.idle.notify_one();
            }
        }
    }

    fn close(&self) {
        let left = std::mem::replace(&mut *lock(&self.state), State { is_closed: true, ..State::default() });
        if left.running > 0 {
            let (running, queued) = (left.running, left.queue.len());
            tracing::warn!(
                "{running} running and {queued} queued background tasks are cancelled ({EXECUTION}.shutdown)"
            );
        }
    }

    fn close_if_idle(&self) -> bool {
        let mut state = lock(&self.state);
        state.is_closed |= state.running == 0;
        state.is_closed
    }
}

#[async_trait]
impl Lifecycle for TaskExecutor {
    async fn start(&self) -> Result<()> {
        Ok(())
    }

    async fn stop(&self) -> Result<()> {
        /// Cancels what is left, also if this call is given up.
        struct Close<'a>(&'a Shared);

        impl Drop for Close<'_> {
            fn drop(&mut self) {
                self.0.close();
            }
        }

        let _close = Close(&self.shared);
        // Work is still taken meanwhile, since a task may begin another.
        let drain = async {
            while !self.shared.close_if_idle() {
                self.shared.idle.notified().await;
            }
        };
        self.properties.shutdown.wait(drain).await;
        Ok(())
    }

    fn phase(&self) -> i32 {
        Self::PHASE
    }

    fn keeps_running(&self) -> bool {
        false
    }
}

/// A start-up that fails early never stops its beans.
impl Drop for TaskExecutor {
    fn drop(&mut self) {
        self.shared.close();
    }
}

impl fmt::Debug for TaskExecutor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TaskExecutor").field("running", &self.running()).field("queued", &self.queued()).finish()
    }
}
