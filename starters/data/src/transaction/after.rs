//! Work that waits for a commit.

use super::Level;
use vesna::container::{BoxFuture, catch_panic};
use vesna::{Events, Fault, tracing};

/// Other starters go first, so that the application's work finds their caches up to date.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Turn {
    Starter,
    Application,
}

pub(super) type Waiting = (Turn, BoxFuture<'static, ()>);

/// Runs a future once the caller's transaction has committed, and drops it on a rollback. Outside one, it runs at once.
pub async fn after_commit(work: impl Future<Output = ()> + Send + 'static) {
    if let Some(work) = defer(Turn::Application, Box::pin(work)) {
        work.await;
    }
}

/// Lets [`Events`] wait for a commit.
pub trait PublishAfterCommit: sealed::Sealed {
    /// Publishes the event once the caller's transaction has committed, and never after a rollback. A listener's failure is
    /// then logged.
    ///
    /// # Errors
    /// Outside a transaction the event is published at once, and the error is a listener's.
    fn publish_after_commit<E: Send + Sync + 'static>(
        &self,
        event: E,
    ) -> impl Future<Output = Result<(), Fault>> + Send;
}

impl PublishAfterCommit for Events {
    async fn publish_after_commit<E: Send + Sync + 'static>(&self, event: E) -> Result<(), Fault> {
        let Some(level) = Level::visible() else { return self.publish(event).await };
        let events = self.clone();
        level.waiting().push((
            Turn::Application,
            Box::pin(async move {
                if let Err(fault) = events.publish(event).await {
                    tracing::error!("After a commit: {}", fault.description());
                }
            }),
        ));
        Ok(())
    }
}

pub(super) fn defer(turn: Turn, work: BoxFuture<'static, ()>) -> Option<BoxFuture<'static, ()>> {
    let Some(level) = Level::visible() else { return Some(work) };
    level.waiting().push((turn, work));
    None
}

pub(super) async fn run(mut waiting: Vec<Waiting>) {
    waiting.sort_by_key(|(turn, _)| *turn);
    for (_, work) in waiting {
        if let Err(panic) = catch_panic(work).await {
            tracing::error!("After a commit: {panic}");
        }
    }
}

mod sealed {
    /// Keeps the trait to Vesna's own types, so that it may gain items.
    pub trait Sealed {}

    impl Sealed for super::Events {}
}
