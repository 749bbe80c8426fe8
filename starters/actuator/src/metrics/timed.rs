//! The advice of `#[timed]`.
#![expect(missing_docs, reason = "only expansions name these")]

use std::collections::HashMap;
use std::marker::PhantomData;
use std::sync::{Arc, PoisonError, RwLock};
use std::time::Instant;
use vesna::{Advice, AdvisedMethod, SyncAdvice};
use vesna_contracts::{Meters, Timer};

pub struct Timed<R> {
    pub name: &'static str,
    pub description: &'static str,
    pub failed: fn(&R) -> bool,
}

/// `(&&Returns::<R>::NEW).failed()` tells whether an `R` is an error, whatever the type is called.
pub struct Returns<R>(PhantomData<fn(R)>);

impl<R> Returns<R> {
    pub const NEW: Self = Self(PhantomData);
}

pub trait Fallible<R> {
    fn failed(&self) -> fn(&R) -> bool;
}

impl<T, E> Fallible<Result<T, E>> for &Returns<Result<T, E>> {
    fn failed(&self) -> fn(&Result<T, E>) -> bool {
        Result::is_err
    }
}

pub trait Infallible<R> {
    fn failed(&self) -> fn(&R) -> bool {
        |_| false
    }
}

impl<R> Infallible<R> for Returns<R> {}

pub struct MethodTimers {
    meters: Arc<Meters>,
    /// By the timer's name, the method's path and the exception.
    timers: RwLock<HashMap<[&'static str; 3], Timer>>,
}

impl MethodTimers {
    pub(crate) fn new(meters: Arc<Meters>) -> Self {
        Self { meters, timers: RwLock::default() }
    }

    fn begin<'a, R>(&'a self, method: &'a AdvisedMethod, timed: &Timed<R>) -> Running<'a> {
        let Timed { name, description, .. } = *timed;
        Running { timers: self, method, name, description, began: Instant::now(), failed: None }
    }
}

/// It records when it is dropped, so that a panic or a cancelled call is counted too.
struct Running<'a> {
    timers: &'a MethodTimers,
    method: &'a AdvisedMethod,
    name: &'static str,
    description: &'static str,
    began: Instant,
    failed: Option<bool>,
}

impl Drop for Running<'_> {
    fn drop(&mut self) {
        let (elapsed, MethodTimers { meters, timers }) = (self.began.elapsed(), self.timers);
        let exception = match self.failed {
            Some(false) => "none",
            Some(true) => "Error",
            None if std::thread::panicking() => "Panic",
            None => "Cancelled",
        };
        let key = [self.name, self.method.path(), exception];
        if let Some(timer) = timers.read().unwrap_or_else(PoisonError::into_inner).get(&key) {
            return timer.record(elapsed);
        }
        let timer = meters.timer(
            self.name,
            &[("class", self.method.owner()), ("method", self.method.name()), ("exception", exception)],
        );
        if !self.description.is_empty() {
            meters.describe(self.name, self.description);
        }
        timer.record(elapsed);
        timers.write().unwrap_or_else(PoisonError::into_inner).insert(key, timer);
    }
}

impl<R> Advice<R, Timed<R>> for MethodTimers {
    async fn around(&self, method: &AdvisedMethod, timed: Timed<R>, body: impl Future<Output = R> + Send) -> R {
        let mut running = self.begin(method, &timed);
        let outcome = body.await;
        running.failed = Some((timed.failed)(&outcome));
        outcome
    }
}

impl<R> SyncAdvice<R, Timed<R>> for MethodTimers {
    fn around(&self, method: &AdvisedMethod, timed: Timed<R>, body: impl FnOnce() -> R) -> R {
        let mut running = self.begin(method, &timed);
        let outcome = body();
        running.failed = Some((timed.failed)(&outcome));
        outcome
    }
}
