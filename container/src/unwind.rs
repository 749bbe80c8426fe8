//! Turns a panic in users' code into a value.

use crate::{Failure, Fault, FaultKind};
use std::any::Any;
use std::backtrace::Backtrace;
use std::cell::{Cell, RefCell};
use std::fmt;
use std::panic::{self, AssertUnwindSafe};
use std::pin::Pin;
use std::sync::Once;
use std::task::{self, Poll};

thread_local! {
    static CATCHING: Cell<bool> = const { Cell::new(false) };
    static PLACE: RefCell<Option<String>> = const { RefCell::new(None) };
}

/// A panic that [`catch_panic`] caught. It displays as `panicked at file:line: message`.
#[derive(Debug)]
pub struct Panic {
    message: String,
    place: Option<String>,
}

impl Panic {
    #[cold]
    fn new(payload: &(dyn Any + Send)) -> Self {
        let text =
            payload.downcast_ref::<&str>().copied().or_else(|| payload.downcast_ref::<String>().map(String::as_str));
        Self { message: text.unwrap_or("with a value that is not text").to_owned(), place: PLACE.take() }
    }

    pub(crate) fn fault(&self, what: &str) -> Fault {
        Fault::new(
            FaultKind::Callback,
            format!("{what} {self}"),
            "Mend the cause of the panic, or return an error in its place.",
        )
    }
}

impl fmt::Display for Panic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.place {
            Some(place) => write!(f, "panicked at {place}: {}", self.message),
            None => write!(f, "panicked: {}", self.message),
        }
    }
}

impl std::error::Error for Panic {}

/// Calls a function, and gives its panic as an error. The caller takes on the duty to report it.
///
/// # Errors
/// If it panics.
#[inline]
pub fn catch<R>(call: impl FnOnce() -> R) -> Result<R, Panic> {
    let outer = CATCHING.replace(true);
    let result = panic::catch_unwind(AssertUnwindSafe(call));
    CATCHING.set(outer);
    result.map_err(|payload| Panic::new(&*payload))
}

/// Runs users' code while planning, with a panic as one more fault. `what` names the code.
#[doc(hidden)]
pub fn guarded<R>(what: &str, call: impl FnOnce() -> Result<R, Failure>) -> Result<R, Failure> {
    catch(call).unwrap_or_else(|panic| Err(panic.fault(what).into()))
}

/// Runs a future, and gives its panic as an error. The caller takes on the duty to report it.
pub fn catch_panic<F: Future>(future: F) -> impl Future<Output = Result<F::Output, Panic>> {
    CatchPanic { future }
}

pin_project_lite::pin_project! {
    struct CatchPanic<F> {
        #[pin]
        future: F,
    }
}

impl<F: Future> Future for CatchPanic<F> {
    type Output = Result<F::Output, Panic>;

    #[inline]
    fn poll(self: Pin<&mut Self>, cx: &mut task::Context<'_>) -> Poll<Self::Output> {
        match catch(|| self.project().future.poll(cx)) {
            Ok(poll) => poll.map(Ok),
            Err(panic) => Poll::Ready(Err(panic)),
        }
    }
}

/// Keeps the process's panic hook from also printing the panics that are caught here, and records their place.
///
/// Only `#[vesna::main]` calls it, because the hook belongs to whoever owns the process.
#[doc(hidden)]
pub fn report_panics_once() {
    static INSTALL: Once = Once::new();
    // Where a panic aborts, nothing is caught, so the hook's words are the only ones.
    if cfg!(panic = "unwind") {
        INSTALL.call_once(|| {
            let previous = panic::take_hook();
            panic::set_hook(Box::new(move |info| {
                if !CATCHING.get() {
                    return previous(info);
                }
                let place = info.location().map(|place| format!("{}:{}", place.file(), place.line()));
                // A panic in a thread-local's destructor finds this one gone.
                let _ = PLACE.try_with(|slot| slot.replace(place));
                tracing::debug!("Backtrace of a caught panic:\n{}", Backtrace::force_capture());
            }));
        });
    }
}
