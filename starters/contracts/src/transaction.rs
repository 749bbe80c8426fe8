//! Work that must wait for a commit.

use vesna_container::BoxFuture;

/// Knows the transaction that the calling code runs in.
pub trait Transactions: Send + Sync + 'static {
    /// Whether the caller is inside one.
    fn is_active(&self) -> bool;

    /// Keeps work until the caller's transaction has committed, and drops it on a rollback. Outside a transaction it gives
    /// the work back, for the caller to run.
    fn after_commit(&self, work: BoxFuture<'static, ()>) -> Option<BoxFuture<'static, ()>>;
}
