//! What the caller of a background method gets.

use crate::{TaskExecutor, attempt, describe};
use std::fmt;
use std::pin::{Pin, pin};
use std::task::{self, Poll, Waker, ready};
use tokio::sync::oneshot;
use vesna::{Context, Error, Key, Result, anyhow, tracing};

/// Work that the executor has taken. Await it for the outcome, in which a panic is an error.
///
/// Dropping it does not cancel the work, whose error is then logged.
pub struct Task<T>(oneshot::Receiver<Outcome<T>>);

/// Logs an error that nobody has taken.
struct Outcome<T> {
    name: String,
    result: Option<Result<T>>,
}

impl<T> Drop for Outcome<T> {
    fn drop(&mut self) {
        if let Some(Err(error)) = &self.result {
            tracing::error!("The background task `{}` failed: {}", self.name, describe(error));
        }
    }
}

pub(crate) fn pair<T>(name: String, work: impl Future<Output = Result<T>>) -> (Task<T>, impl Future<Output = ()>) {
    let (sender, receiver) = oneshot::channel();
    (Task(receiver), async move {
        let result = Some(attempt(work).await);
        drop(sender.send(Outcome { name, result }));
    })
}

impl<T> Future for Task<T> {
    type Output = Result<T>;

    fn poll(mut self: Pin<&mut Self>, cx: &mut task::Context<'_>) -> Poll<Result<T>> {
        let result = ready!(Pin::new(&mut self.0).poll(cx)).ok().and_then(|mut outcome| outcome.result.take());
        Poll::Ready(result.unwrap_or_else(|| Err(anyhow!("the background task was cancelled at shutdown"))))
    }
}

impl<T> fmt::Debug for Task<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Task").finish_non_exhaustive()
    }
}

/// Why work was not taken. It has not run, and will not.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rejected {
    /// The queue is full.
    #[non_exhaustive]
    Full {
        /// The work's name.
        task: String,
        /// How many tasks were running.
        running: usize,
        /// How many were waiting.
        queued: usize,
    },
    /// The application has stopped.
    #[non_exhaustive]
    Stopped {
        /// The work's name.
        task: String,
    },
    /// No executor could be found.
    #[non_exhaustive]
    NoExecutor {
        /// The work's name.
        task: String,
        /// Why not, and what to do.
        reason: String,
    },
}

impl fmt::Display for Rejected {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self::Full { task, .. } | Self::Stopped { task } | Self::NoExecutor { task, .. }) = self;
        write!(f, "The background task `{task}` is rejected. ")?;
        match self {
            Self::Full { running, queued, .. } => write!(
                f,
                "The executor is full, with {running} running and {queued} queued. Try again later, or raise \
                 core-size or queue-capacity under vesna.task.execution.pool."
            ),
            Self::Stopped { .. } => f.write_str("The application has stopped."),
            Self::NoExecutor { reason, .. } => f.write_str(reason),
        }
    }
}

impl std::error::Error for Rejected {}

/// Gives any error of a method one type.
pub fn fallible<T, E: Into<Error>>(result: Result<T, E>) -> Result<T> {
    result.map_err(Into::into)
}

/// Finds the executor for a method of `B`.
pub fn submit<B: ?Sized + 'static, T>(
    method: &str,
    spawn: impl FnOnce(&TaskExecutor, String) -> Result<Task<T>, Rejected>,
) -> Result<Task<T>, Rejected> {
    let task = format!("{}::{method}", Key::of::<B>());
    let Some(context) = Context::current() else {
        let reason = "It was called outside any context. Start the caller with Vesna's `spawn` in place of \
                      `tokio::spawn`, or run it in `Context::enter`.";
        return Err(Rejected::NoExecutor { task, reason: reason.into() });
    };
    // Unconstrained, or a busy task would be told to yield and be taken for a bean that is not ready.
    let executor = pin!(tokio::task::coop::unconstrained(context.get::<TaskExecutor>()));
    let reason = match executor.poll(&mut task::Context::from_waker(Waker::noop())) {
        Poll::Ready(Ok(executor)) => return spawn(&executor, task),
        Poll::Ready(Err(fault)) if fault.kind() == vesna::FaultKind::Closed => return Err(Rejected::Stopped { task }),
        Poll::Ready(Err(fault)) => format!("{} {}", fault.description(), fault.action()),
        Poll::Pending => {
            "The executor is not built yet. Give the calling bean `depends_on = \"task_executor\"`.".into()
        }
    };
    Err(Rejected::NoExecutor { task, reason })
}
