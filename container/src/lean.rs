//! What keeps every application's builds short.

use crate::BoxFuture;
use std::borrow::Borrow;

/// Debug information repeats each type that a codegen unit can reach, but cannot see past a trait object. Without this, every
/// unit that names a `Context` would describe the whole plan and tokio's runtime again.
pub(crate) type Opaque<T> = dyn Borrow<T> + Send + Sync;

/// Tokio compiles a task's machinery for each type of future, so those that are spawned rarely share one.
pub fn chore(work: impl Future<Output = ()> + Send + 'static) -> BoxFuture<'static, ()> {
    Box::pin(work)
}
