//! The open transactions and savepoints of a task.

use super::TransactionOptions;
use super::after::Waiting;
use crate::error::{carried, reason};
use crate::source::{Lease, Outcome, Work, within};
use crate::{Conflict, DataSource, RolledBack};
use sea_orm::DbErr;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock};
use std::time::Duration;
use tokio::sync::OwnedMutexGuard;
use vesna::container::support::lock;

tokio::task_local! {
    /// Not part of Vesna's context, which `vesna::spawn` carries on.
    pub(super) static CURRENT: Arc<Level>;
    /// That of the nearest transactional method. One that has joined a transaction may stand inside another data source's.
    pub(super) static NEAREST: Arc<Level>;
}

pub(super) struct Slot {
    /// Whoever uses the connection takes it out, so that it is closed if they are dropped half-way.
    pub(super) lease: Option<Lease>,
    /// Why a statement failed. PostgreSQL takes no more after one, and MySQL may have left the transaction.
    pub(super) failure: Option<String>,
}

impl Slot {
    pub(super) fn take(&mut self) -> Result<Lease, RolledBack> {
        if let Some(failure) = &self.failure {
            return Err(RolledBack::new(format!(
                "a statement in it failed ({failure}); to carry on after a failure, put that part in a `nested` transaction"
            )));
        }
        self.lease.take().ok_or_else(|| RolledBack::new("a statement or a nested transaction in it was interrupted"))
    }
}

/// A transaction, or a savepoint in one.
pub(crate) struct Level {
    pub(super) source: u64,
    /// The one that was current when it began, of any data source.
    pub(super) outer: Option<Arc<Level>>,
    /// Those with which the transaction began.
    pub(super) options: TransactionOptions,
    /// How many savepoints deep it is.
    pub(super) depth: u32,
    /// It is a test's, which the code under test must not notice.
    pub(super) is_hidden: bool,
    pub(super) patience: Option<Duration>,
    /// A savepoint holds its parent's for as long as it lasts, so that joined futures cannot interleave theirs.
    pub(super) slot: Arc<tokio::sync::Mutex<Slot>>,
    /// Set once a joined method has failed.
    pub(super) doomed: OnceLock<()>,
    pub(super) after_commit: Mutex<Vec<Waiting>>,
}

impl Level {
    /// The innermost first.
    pub(super) fn all() -> impl Iterator<Item = Arc<Self>> {
        std::iter::successors(CURRENT.try_with(Arc::clone).ok(), |level| level.outer.clone())
    }

    pub(crate) fn of(source: &DataSource) -> Option<Arc<Self>> {
        Self::all().find(|level| level.source == source.id)
    }

    pub(super) fn visible() -> Option<Arc<Self>> {
        NEAREST.try_with(Arc::clone).into_iter().chain(Self::all()).find(|level| !level.is_hidden)
    }

    pub(super) fn waiting(&self) -> MutexGuard<'_, Vec<Waiting>> {
        lock(&self.after_commit)
    }

    pub(super) async fn turn(&self) -> Result<OwnedMutexGuard<Slot>, DbErr> {
        within(self.patience, Arc::clone(&self.slot).lock_owned()).await.map_err(|waited| {
            carried(Conflict::new(format!("another future of this transaction has held its connection for {waited:?}")))
        })
    }

    pub(crate) async fn run(&self, work: Work) -> Result<Outcome, DbErr> {
        let mut slot = self.turn().await?;
        let mut lease = slot.take().map_err(carried)?;
        if !self.is_hidden {
            let outcome = lease.run(work).await;
            (slot.lease, slot.failure) = (Some(lease), outcome.as_ref().err().map(reason));
            return outcome;
        }
        // Outside a test this statement would stand alone, and its failure would harm no other.
        lease.script(savepoint(0)).await?;
        let outcome = lease.run(work).await;
        let ended = lease.script(end_savepoint(0, outcome.is_ok())).await;
        slot.lease = ended.is_ok().then_some(lease);
        outcome.and_then(|outcome| ended.map(|()| outcome))
    }
}

pub(super) fn savepoint(depth: u32) -> String {
    format!("savepoint vesna_{depth}")
}

pub(super) fn end_savepoint(depth: u32, keeps: bool) -> String {
    let name = savepoint(depth);
    if keeps { format!("release {name}") } else { format!("rollback to {name}; release {name}") }
}
