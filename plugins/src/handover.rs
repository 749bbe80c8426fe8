//! Keeps a runtime going while one of its threads is held up in a plain method of the other side.
//!
//! Such a method may block on an async one of ours. Its `block_in_place` is that of another copy of tokio, and frees
//! nothing here, so the task that it waits for could be queued behind the very thread that waits.

use std::cell::Cell;
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Wake, Waker};
use std::time::{Duration, Instant};
use vesna_container::catch_panic_sync;

/// How long the runtime may take to find another thread.
const PATIENCE: Duration = Duration::from_secs(10);

pub(crate) const IMPOSSIBLE: &str = "a plain method blocks on it, on the only thread that could run it; make that \
    method async, or use a runtime with several threads";

thread_local! {
    static IS_LENT: Cell<bool> = const { Cell::new(false) };
}

/// Runs a plain call to the other side, which does not unwind.
#[inline]
pub(crate) fn lend(call: impl FnOnce()) {
    let outer = IS_LENT.replace(true);
    call();
    IS_LENT.set(outer);
}

/// Before a task is spawned that this thread may be about to block on: gives its duties as a worker to another thread.
/// It is false if there is none.
pub(crate) fn step_aside() -> bool {
    if !IS_LENT.get() {
        return true;
    }
    let began = Instant::now();
    // Tokio takes the duties back at the end of the block, unless another thread has begun on them by then.
    let offer = || tokio::task::block_in_place(|| std::thread::sleep(Duration::from_micros(100)));
    while is_worker() {
        if began.elapsed() > PATIENCE || catch_panic_sync(offer).is_err() {
            return false;
        }
    }
    true
}

/// A task that yields is woken at once, except on a worker, which first runs its other tasks.
fn is_worker() -> bool {
    struct Woken(AtomicBool);

    impl Wake for Woken {
        fn wake(self: Arc<Self>) {
            self.0.store(true, Ordering::Relaxed);
        }
    }

    let woken = Arc::new(Woken(false.into()));
    let _ = pin!(tokio::task::yield_now()).poll(&mut Context::from_waker(&Waker::from(Arc::clone(&woken))));
    !woken.0.load(Ordering::Relaxed)
}
