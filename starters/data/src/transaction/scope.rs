//! Beginning and ending a transaction.

use super::level::{CURRENT, Level, NEAREST, Slot, end_savepoint, savepoint};
use super::options::Propagation;
use super::{TransactionOptions, after};
use crate::source::Lease;
use crate::{DataError, DataResult, DataSource, RolledBack, Vendor};
use std::sync::{Arc, Mutex, OnceLock};
use tokio::sync::OwnedMutexGuard;
use vesna::{Fault, FaultKind};

impl DataSource {
    /// Runs a future in a transaction, as `#[transactional]` does a method.
    ///
    /// # Errors
    /// The future's own, after a rollback, or why the transaction could not begin or commit.
    pub async fn transaction<T, E: From<DataError>>(
        &self,
        options: TransactionOptions,
        body: impl Future<Output = Result<T, E>>,
    ) -> Result<T, E> {
        let scope = Box::pin(Scope::enter(self, options, false)).await?;
        let outcome = scope.around(body).await;
        Box::pin(scope.leave(outcome.is_ok())).await?;
        outcome
    }
}

/// One method's part in a transaction.
pub(super) struct Scope {
    level: Arc<Level>,
    vendor: Vendor,
    role: Role,
}

enum Role {
    Owner,
    Joined(Doom),
    Savepoint(Arc<Level>, OwnedMutexGuard<Slot>),
}

/// Unless it is emptied first, it keeps the transaction from committing. That covers a panic and a cancellation too.
struct Doom(Option<Arc<Level>>);

impl Drop for Doom {
    fn drop(&mut self) {
        if let Some(level) = &self.0 {
            level.doomed.get_or_init(|| ());
        }
    }
}

impl Scope {
    pub(super) async fn enter(source: &DataSource, options: TransactionOptions, is_hidden: bool) -> DataResult<Self> {
        let vendor = source.vendor();
        let level = |lease: Lease, options, depth| {
            Arc::new(Level {
                source: source.id,
                outer: Level::all().next(),
                options,
                depth,
                is_hidden,
                patience: source.patience,
                slot: Arc::new(tokio::sync::Mutex::new(Slot { lease: Some(lease), failure: None })),
                doomed: OnceLock::new(),
                after_commit: Mutex::default(),
            })
        };
        let parent =
            Level::of(source).filter(|parent| parent.is_hidden || options.propagation != Propagation::RequiresNew);
        let Some(parent) = parent else {
            let holds_lock = || Level::all().any(|outer| outer.source == source.id && !outer.options.read_only);
            if vendor == Vendor::Sqlite && !options.read_only && holds_lock() {
                return Err(refusal(
                    "SQLite has one writer, so `requires_new` would wait for ever for the transaction that called it.",
                    "Use `nested` or `after_commit`, make one of the two `read_only`, or use PostgreSQL or MySQL.",
                ));
            }
            let mut lease = source.lease(!options.read_only).await?;
            lease.script(options.begin(vendor)).await?;
            return Ok(Self { level: level(lease, options, 0), vendor, role: Role::Owner });
        };
        if let Some(wanted) =
            options.isolation.filter(|_| !parent.is_hidden && options.isolation > parent.options.isolation)
        {
            return Err(refusal(
                &format!(
                    "The isolation '{}' is asked for inside a transaction that did not ask for as much.",
                    wanted.sql()
                ),
                "Give the outermost method that isolation too, or use `requires_new`.",
            ));
        }
        if !parent.is_hidden && options.propagation == Propagation::Required {
            return Ok(Self { level: Arc::clone(&parent), vendor, role: Role::Joined(Doom(Some(parent))) });
        }
        let mut slot = parent.turn().await?;
        let mut lease = slot.take()?;
        lease.script(savepoint(parent.depth + 1)).await?;
        let isolation = if parent.is_hidden { options.isolation } else { parent.options.isolation };
        let level = level(lease, TransactionOptions { isolation, ..parent.options }, parent.depth + 1);
        Ok(Self { level, vendor, role: Role::Savepoint(parent, slot) })
    }

    pub(super) fn around<F: Future>(&self, body: F) -> impl Future<Output = F::Output> + use<F> {
        let innermost = Level::all().next().filter(|_| matches!(self.role, Role::Joined(_)));
        CURRENT.scope(
            innermost.unwrap_or_else(|| Arc::clone(&self.level)),
            NEAREST.scope(Arc::clone(&self.level), Box::pin(body)),
        )
    }

    /// After a failure it gives no error of its own, which would hide the first.
    pub(super) async fn leave(self, succeeded: bool) -> DataResult<()> {
        let Self { level, vendor, role } = self;
        let parent = match role {
            Role::Joined(mut doom) => {
                doom.0.take_if(|_| succeeded);
                return Ok(());
            }
            Role::Owner => None,
            Role::Savepoint(parent, slot) => Some((parent, slot)),
        };
        let mut slot = level.turn().await?;
        let verdict = slot.take().and_then(|lease| {
            slot.lease = Some(lease);
            let swallowed =
                "a method that had joined it failed, and its caller went on; to allow that, make the method `nested`";
            level.doomed.get().map_or(Ok(()), |()| Err(RolledBack::new(swallowed)))
        });
        let keeps = succeeded && verdict.is_ok();
        let verdict = if succeeded { verdict.map_err(DataError::from) } else { Ok(()) };
        let Some(mut lease) = slot.lease.take() else { return verdict };
        let waiting = std::mem::take(&mut *level.waiting());

        if let Some((parent, mut slot)) = parent {
            let ended = lease.script(end_savepoint(level.depth, keeps)).await;
            slot.lease = ended.is_ok().then_some(lease);
            drop(slot);
            if keeps {
                ended?;
                if parent.is_hidden { after::run(waiting).await } else { parent.waiting().extend(waiting) }
            }
            return verdict;
        }

        let sql = level.options.end(vendor, keeps);
        let end = async move { lease.script(sql).await.map(|()| lease.release()) };
        if !keeps {
            // If it fails, the connection is closed, to the same effect.
            let _ = end.await;
            return verdict;
        }
        if waiting.is_empty() {
            return Ok(end.await?);
        }
        // In a task of its own, so that a caller who is cancelled during the commit does not take the work along.
        let committed = vesna::spawn(async move {
            end.await?;
            after::run(waiting).await;
            DataResult::Ok(())
        });
        committed.await.map_err(crate::Unavailable::new)?
    }
}

fn refusal(description: &str, action: &str) -> DataError {
    Fault::new(FaultKind::Other, description, action).into()
}
