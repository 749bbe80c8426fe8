//! The task-local state: which context the code runs in, which scopes are open, and which bean is being built.
//!
//! It is a thread-local that a future swaps in while it is polled. Unlike tokio's task-locals, the state stays with its
//! owner between uses, so that a request's scope can outlive its handler and serve a streamed body.

use super::{Context, Slot};
use crate::ScopeStore;
use std::borrow::BorrowMut;
use std::cell::RefCell;
use std::mem::swap;
use std::num::NonZeroU128;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{self, Poll};
use tokio::task::JoinHandle;

/// The name under which a unit's own destroy callbacks find it, whatever its scope would say by then.
pub(super) const CLOSING: &str = "(closing)";

thread_local! {
    static CURRENT: RefCell<State> = const { RefCell::new(State { context: None, building: None, scopes: Scopes::NONE }) };
}

struct State {
    context: Option<Context>,
    building: Option<Slot>,
    scopes: Scopes,
}

struct Scopes {
    /// The unit that this frame opened. Its store is made when it is first needed.
    own: Option<Unit>,
    outer: Vec<(&'static str, ScopeStore)>,
}

struct Unit {
    name: &'static str,
    tag: Option<NonZeroU128>,
    store: Option<ScopeStore>,
}

impl Unit {
    fn store(&mut self) -> ScopeStore {
        self.store.get_or_insert_with(|| ScopeStore::tagged(self.tag)).clone()
    }
}

impl Scopes {
    const NONE: Self = Self { own: None, outer: Vec::new() };

    /// Every open unit, outermost first, for code that goes on elsewhere.
    fn share(&mut self) -> Vec<(&'static str, ScopeStore)> {
        if self.own.is_none() && self.outer.is_empty() {
            return Vec::new();
        }
        let own = self.own.as_mut().map(|unit| (unit.name, unit.store()));
        self.outer.iter().cloned().chain(own).collect()
    }
}

/// The state that some piece of work runs with.
pub(crate) struct Frame {
    state: State,
    /// It leaves the scopes as it finds them.
    keeps_scopes: bool,
}

impl Frame {
    fn new(context: Option<&Context>, building: Option<Slot>, scopes: Option<Scopes>) -> Self {
        let keeps_scopes = scopes.is_none();
        let state = State { context: context.map(Context::handle), building, scopes: scopes.unwrap_or(Scopes::NONE) };
        Self { state, keeps_scopes }
    }

    /// For work that the caller awaits.
    pub(crate) fn ambient(context: &Context) -> Self {
        Self::new(Some(context), building(), None)
    }

    /// For work in another task, which shares the scopes that are open here.
    pub(crate) fn detached(context: &Context) -> Self {
        Self::new(Some(context), None, Some(Scopes { own: None, outer: shared_scopes() }))
    }

    /// For a constructor. A singleton's must not see the request that happens to need it first.
    pub(super) fn constructing(context: &Context, building: Option<Slot>, sees_scopes: bool) -> Self {
        Self::new(Some(context), building, (!sees_scopes).then_some(Scopes::NONE))
    }

    pub(crate) fn opening(context: &Context, scope: &'static str) -> Self {
        let (building, outer) = CURRENT.with_borrow_mut(|current| (current.building, current.scopes.share()));
        Self::new(
            Some(context),
            building,
            Some(Scopes { own: Some(Unit { name: scope, tag: None, store: None }), outer }),
        )
    }

    pub(super) fn closing(context: &Context, store: &ScopeStore) -> Self {
        Self::new(Some(context), None, Some(Scopes { own: None, outer: vec![(CLOSING, store.clone())] }))
    }

    fn inherited() -> Self {
        Self::new(context().as_ref(), None, Some(Scopes { own: None, outer: shared_scopes() }))
    }

    pub(crate) fn context(&self) -> Option<&Context> {
        self.state.context.as_ref()
    }

    pub(crate) fn opened(&self) -> Option<&ScopeStore> {
        self.state.scopes.own.as_ref()?.store.as_ref()
    }

    pub(crate) fn take_opened(&mut self) -> Option<ScopeStore> {
        self.state.scopes.own.as_mut()?.store.take()
    }

    pub(crate) fn store(&mut self) -> ScopeStore {
        self.state.scopes.own.as_mut().map(Unit::store).unwrap_or_default()
    }

    pub(crate) fn tag(&mut self, tag: Option<NonZeroU128>) {
        self.state.scopes.own.iter_mut().for_each(|unit| unit.tag = tag);
    }

    pub(crate) fn around<F: Future>(self, future: F) -> Framed<Self, F> {
        Framed::new(self, future)
    }

    #[inline]
    pub(crate) fn enter<R>(&mut self, call: impl FnOnce() -> R) -> R {
        struct Leave<'a>(&'a mut Frame);

        impl Drop for Leave<'_> {
            #[inline]
            fn drop(&mut self) {
                self.0.swap();
            }
        }

        self.swap();
        let _leave = Leave(self);
        call()
    }

    #[inline]
    fn swap(&mut self) {
        CURRENT.with_borrow_mut(|current| {
            swap(&mut current.context, &mut self.state.context);
            swap(&mut current.building, &mut self.state.building);
            if !self.keeps_scopes {
                swap(&mut current.scopes, &mut self.state.scopes);
            }
        });
    }
}

pin_project_lite::pin_project! {
    pub(crate) struct Framed<B, F> {
        // First, so that it is dropped before the frame that it ran in.
        #[pin]
        future: F,
        frame: B,
    }
}

impl<B, F> Framed<B, F> {
    pub(crate) fn new(frame: B, future: F) -> Self {
        Self { future, frame }
    }
}

impl<B: BorrowMut<Frame>, F: Future> Future for Framed<B, F> {
    type Output = F::Output;

    #[inline]
    fn poll(self: Pin<&mut Self>, cx: &mut task::Context<'_>) -> Poll<F::Output> {
        let this = self.project();
        B::borrow_mut(this.frame).enter(|| this.future.poll(cx))
    }
}

/// Calls a constructor that cannot panic or wait. The context is nearly always the current one, and is then not cloned.
#[inline]
pub(super) fn constructing<R>(context: &Context, slot: Option<Slot>, call: impl FnOnce() -> R) -> R {
    let (is_current, outer) = CURRENT.with_borrow(|current| {
        (current.context.as_ref().is_some_and(|own| Arc::ptr_eq(&own.inner, &context.inner)), current.building)
    });
    if !is_current {
        return Frame::constructing(context, slot.or(outer), true).enter(call);
    }
    if slot.is_none() {
        return call();
    }
    CURRENT.with_borrow_mut(|current| current.building = slot);
    let result = call();
    CURRENT.with_borrow_mut(|current| current.building = outer);
    result
}

pub(super) fn context() -> Option<Context> {
    CURRENT.with_borrow(|current| current.context.clone())
}

pub(super) fn building() -> Option<Slot> {
    CURRENT.with_borrow(|current| current.building)
}

fn shared_scopes() -> Vec<(&'static str, ScopeStore)> {
    CURRENT.with_borrow_mut(|current| current.scopes.share())
}

pub(super) fn open_names() -> Vec<&'static str> {
    shared_scopes().into_iter().map(|(name, _)| name).collect()
}

pub(crate) fn store(scope: &str) -> Option<ScopeStore> {
    CURRENT.with_borrow_mut(|current| match &mut current.scopes {
        Scopes { own: Some(unit), .. } if unit.name == scope => Some(unit.store()),
        Scopes { outer, .. } => outer.iter().rfind(|(name, _)| *name == scope).map(|(_, store)| store.clone()),
    })
}

/// Starts a task that runs in the caller's context and scopes.
///
/// It does not hold a scope open: once the request has ended, the task can no longer get its beans.
///
/// # Panics
/// Outside a tokio runtime, as `tokio::spawn` does.
#[track_caller]
pub fn spawn<F: Future<Output: Send> + Send + 'static>(future: F) -> JoinHandle<F::Output> {
    tokio::spawn(carry(future))
}

/// A future that has the caller's context and scopes wherever it is polled, as a [`spawn`]ed one has.
pub fn carry<F: Future>(future: F) -> impl Future<Output = F::Output> {
    Frame::inherited().around(future)
}

/// Like [`spawn`], for a function that blocks.
///
/// # Panics
/// Outside a tokio runtime, as `tokio::task::spawn_blocking` does.
#[track_caller]
pub fn spawn_blocking<R: Send + 'static>(call: impl FnOnce() -> R + Send + 'static) -> JoinHandle<R> {
    let mut frame = Frame::inherited();
    tokio::task::spawn_blocking(move || frame.enter(call))
}

/// Tokio compiles a task's machinery for each type of future, so those that are spawned rarely share one.
pub fn chore(work: impl Future<Output = ()> + Send + 'static) -> crate::BoxFuture<'static, ()> {
    Box::pin(work)
}
