//! The principal on whose behalf the code runs. It travels as a scope does.

use crate::{Principal, lock};
use std::sync::{Arc, Mutex};
use vesna::Context;
use vesna::container::{OpenScope, TaskScope};

const SCOPE: &str = "principal";

/// A login or a logout changes it in the middle of a request.
type Slot = Arc<Mutex<Option<Principal>>>;

/// The caller of the current request, or the one that [`run_as`] names. A task that `vesna::spawn` starts keeps it, also
/// after the request has ended.
pub fn current_principal() -> Option<Principal> {
    slot().and_then(|slot| lock(&slot).clone())
}

fn slot() -> Option<Slot> {
    TaskScope::store(SCOPE)?.attribute()
}

pub(crate) fn replace(principal: Option<Principal>) {
    if let Some(slot) = slot() {
        *lock(&slot) = principal;
    }
}

pub(crate) fn open(context: &Context, principal: Option<Principal>) -> OpenScope {
    let mut scope = context.open_scope(SCOPE);
    let store = scope.store();
    // Ending a unit drops its attributes. This one has no beans, so it ends first, and tasks that outlast it keep theirs.
    store.close_soon(context);
    store.attribute_or::<Slot>(Arc::new(Mutex::new(principal)));
    scope
}

/// Runs a future on behalf of a principal, as a test or a scheduled job must to call a `#[secured]` method.
///
/// Outside any context, where such a method cannot run at all, it only awaits the future.
pub async fn run_as<F: Future>(principal: Principal, future: F) -> F::Output {
    match Context::current() {
        Some(context) => open(&context, Some(principal)).within(future).await,
        None => future.await,
    }
}
