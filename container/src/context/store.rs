//! The built beans of one unit of a scope. A context keeps its singletons in one, too.

use super::instances::Instances;
use super::task::Frame;
use super::{Context, Slot, lock};
use crate::Attributes;
use crate::definition::Instance;
use crate::plan::BeanId;
use std::fmt;
use std::num::NonZeroU128;
use std::pin::pin;
use std::sync::{Arc, Mutex, PoisonError, Weak};
use tokio::sync::{Notify, oneshot};

/// The beans of one unit of a scope: one request, or one session. Clones share them.
///
/// Each bean is built once, however many tasks ask for it at the same time. Dropping the last clone ends the unit as
/// [`close_soon`](ScopeStore::close_soon) does.
#[derive(Clone, Default)]
pub struct ScopeStore(Arc<Store>);

#[derive(Default)]
pub(crate) struct Store {
    state: Mutex<State>,
    changed: Notify,
    tag: Option<NonZeroU128>,
}

#[derive(Default)]
struct State {
    instances: Instances,
    /// In the order of their completion.
    records: Vec<Record>,
    /// In the order of their destruction. They are freed together at the end, once no `Lazy` holds any of them.
    destroyed: Vec<Record>,
    releases: Vec<Arc<dyn Release>>,
    attributes: Attributes,
    claims: usize,
    /// Spares the lock inside `Notify` where nobody ever waited.
    watched: bool,
    phase: Phase,
}

#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
enum Phase {
    #[default]
    Open,
    /// No constructor may begin.
    Closing,
    /// No constructor is waited for any more.
    Closed,
}

/// A built bean, which is kept until it is destroyed.
pub(super) struct Record {
    pub(super) context: Context,
    pub(super) bean: BeanId,
    pub(super) instance: Instance,
    /// Keeps a singleton's weak views alive.
    pub(super) _views: Vec<Instance>,
}

impl Record {
    fn has_callbacks(&self) -> bool {
        !self.context.plan().node(self.bean).definition.rare().destroy.is_empty()
    }
}

/// A strong reference that must be let go at the end, because it may be part of a cycle.
pub(crate) trait Release: Send + Sync {
    fn release(&self);
}

pub(super) enum Lookup {
    Built(Instance),
    Claimed(Claim),
    Ended,
}

/// The right to build a bean. Dropping it unused lets the next task try.
pub(super) struct Claim {
    pub(super) store: ScopeStore,
    pub(super) slot: Slot,
    is_settled: bool,
}

impl Claim {
    pub(super) fn fulfil(mut self, instance: Instance) {
        self.settle(Some(instance), &mut None);
    }

    /// Also takes on the duty to destroy the bean, unless the unit has ended.
    pub(super) fn fulfil_with(mut self, record: Record) -> bool {
        self.settle(Some(record.instance.clone()), &mut Some(record))
    }

    /// A record that comes too late stays with the caller, so that its bean is not freed under the lock.
    fn settle(&mut self, instance: Option<Instance>, record: &mut Option<Record>) -> bool {
        let mut state = lock(&self.store.0.state);
        let is_in_time = state.phase < Phase::Closed;
        if is_in_time && instance.is_some() {
            state.instances.insert(self.slot, instance);
            state.records.extend(record.take());
        } else {
            state.instances.remove(&self.slot);
        }
        (state.claims, self.is_settled) = (state.claims - 1, true);
        if state.watched {
            self.store.0.changed.notify_waiters();
        }
        is_in_time
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        if !self.is_settled {
            self.settle(None, &mut None);
        }
    }
}

impl ScopeStore {
    /// The store of a new unit.
    pub fn new() -> Self {
        Self::default()
    }

    pub(super) fn tagged(tag: Option<NonZeroU128>) -> Self {
        Self(Arc::new(Store { state: Mutex::default(), changed: Notify::new(), tag }))
    }

    pub(super) fn with_room(beans: usize) -> Self {
        let state =
            State { instances: Instances::with_room(beans), records: Vec::with_capacity(beans), ..State::default() };
        Self(Arc::new(Store { state: Mutex::new(state), changed: Notify::new(), tag: None }))
    }

    /// What the unit was [tagged](crate::OpenScope::tagged) with.
    #[doc(hidden)]
    pub fn tag(&self) -> Option<NonZeroU128> {
        self.0.tag
    }

    /// A value that the scope keeps with the unit, one per type.
    pub fn attribute<A: Clone + 'static>(&self) -> Option<A> {
        lock(&self.0.state).attributes.get().cloned()
    }

    /// The value of its type, which is set first if there is none.
    pub fn attribute_or<A: Clone + Send + Sync + 'static>(&self, value: A) -> A {
        let mut state = lock(&self.0.state);
        state.attributes.get().cloned().unwrap_or_else(|| {
            state.attributes.insert(value.clone());
            value
        })
    }

    /// Whether the unit has not begun to end.
    pub fn is_open(&self) -> bool {
        lock(&self.0.state).phase == Phase::Open
    }

    /// Ends the unit: destroys its beans, each before those that it needs, and frees them.
    ///
    /// The callbacks run in a task that the context's shutdown waits for, so they finish even if this is cancelled.
    pub async fn close(&self, context: &Context) {
        if let Some(closed) = self.end(context) {
            // An error only means that the task has gone with its runtime.
            let _ = closed.await;
        }
    }

    /// Like [`close`](ScopeStore::close), without waiting.
    pub fn close_soon(&self, context: &Context) {
        self.end(context);
    }

    /// Only the first call does anything, and a unit without callbacks needs no task.
    fn end(&self, context: &Context) -> Option<oneshot::Receiver<()>> {
        let mut state = lock(&self.0.state);
        (state.phase == Phase::Open).then(|| state.end(Phase::Closing))?;
        let must_wait = state.claims > 0 || state.records.iter().any(Record::has_callbacks);
        let ended = (!must_wait).then(|| state.take());
        drop(state);
        if let Some(ended) = ended {
            ended.free();
            return None;
        }
        let (store, handle, (done, closed)) = (self.clone(), context.handle(), oneshot::channel());
        context.in_background(async move {
            store.close_in(&handle).await;
            let _ = done.send(());
        });
        Some(closed)
    }

    /// Waits for the constructors that are running, and then destroys from the last.
    pub(super) async fn close_in(&self, context: &Context) {
        let busy = {
            let mut state = lock(&self.0.state);
            state.end(Phase::Closing);
            state.claims > 0
        };
        if busy {
            let idle = self.wait_for(|state| (state.claims == 0).then_some(()));
            // A constructor that ends later finds the store closed, and destroys its bean itself.
            let _ = tokio::time::timeout(context.plan().model().settings.destroy_timeout, idle).await;
        }
        lock(&self.0.state).end(Phase::Closed);
        self.destroy(context, |_| true).await;
        self.release();
    }

    /// Destroys the chosen beans, from the last.
    pub(super) async fn destroy(&self, context: &Context, is_chosen: impl Fn(&Record) -> bool) {
        context.arrange(&mut lock(&self.0.state).records);
        while let Some(record) = self.take_last(&is_chosen) {
            Frame::closing(&record.context, self).around(record.destroy()).await;
            let mut state = lock(&self.0.state);
            state.instances.remove(&record.context.slot(record.bean));
            state.destroyed.push(record);
        }
    }

    /// Frees every bean without calling anything. Going from the last keeps a long chain from overflowing the stack.
    pub(super) fn release(&self) {
        let ended = lock(&self.0.state).take();
        ended.free();
    }

    fn take_last(&self, is_chosen: impl Fn(&Record) -> bool) -> Option<Record> {
        let records = &mut lock(&self.0.state).records;
        records.iter().rposition(is_chosen).map(|position| records.remove(position))
    }

    pub(super) async fn claim(&self, slot: Slot) -> Lookup {
        let found = self.wait_for(|state| state.claim(slot, true)).await;
        found.unwrap_or_else(|| Lookup::Claimed(Claim { store: self.clone(), slot, is_settled: false }))
    }

    /// Like `claim`, but gives `None` where that would wait, or where the bean is missing and `may_build` is off.
    pub(super) fn claim_now(self, slot: Slot, may_build: bool) -> Option<Lookup> {
        let found = lock(&self.0.state).claim(slot, may_build)?;
        Some(found.unwrap_or_else(|| Lookup::Claimed(Claim { store: self, slot, is_settled: false })))
    }

    async fn wait_for<R>(&self, mut check: impl FnMut(&mut State) -> Option<R>) -> R {
        loop {
            let changed = {
                let mut state = lock(&self.0.state);
                if let Some(result) = check(&mut state) {
                    return result;
                }
                state.watched = true;
                // Made under the lock, so that no change can slip between the check and the wait.
                self.0.changed.notified()
            };
            pin!(changed).await;
        }
    }

    /// Takes on the duty to destroy the beans from a position on, unless the unit has ended.
    pub(super) fn keep(&self, records: &mut Vec<Record>, first: usize) -> bool {
        let mut state = lock(&self.0.state);
        let is_in_time = state.phase < Phase::Closed;
        if is_in_time {
            state.records.extend(records.drain(first..));
        }
        is_in_time
    }

    pub(super) fn holds(&self, slot: Slot) -> bool {
        lock(&self.0.state).instances.get(&slot).is_some()
    }

    pub(crate) fn upgrade(store: &Weak<Store>) -> Option<Self> {
        store.upgrade().map(Self)
    }

    pub(crate) fn downgrade(&self) -> Weak<Store> {
        Arc::downgrade(&self.0)
    }

    pub(crate) fn release_at_end(store: &Weak<Store>, held: Arc<dyn Release>) {
        if let Some(store) = store.upgrade() {
            let mut state = lock(&store.state);
            if state.phase < Phase::Closed || !state.records.is_empty() {
                return state.releases.push(held);
            }
        }
        held.release();
    }
}

impl State {
    fn end(&mut self, phase: Phase) {
        if self.phase < phase {
            self.phase = phase;
        }
    }

    /// `None` if the caller must wait, and `Some(None)` if the bean is now the caller's to build.
    fn claim(&mut self, slot: Slot, may_build: bool) -> Option<Option<Lookup>> {
        match self.instances.get(&slot) {
            Some(Some(instance)) => Some(Some(Lookup::Built(instance.clone()))),
            _ if self.phase > Phase::Open => Some(Some(Lookup::Ended)),
            None if may_build => {
                self.instances.insert(slot, None);
                self.claims += 1;
                Some(None)
            }
            _ => None,
        }
    }

    /// Closes the unit, and gives what it held, to be freed outside the lock.
    fn take(&mut self) -> Self {
        let (claims, watched) = (self.claims, self.watched);
        std::mem::replace(self, Self { phase: Phase::Closed, claims, watched, ..Self::default() })
    }

    fn free(self) {
        // The records go last and one by one, so that no bean is freed from inside another's `Drop`.
        drop(self.instances);
        self.releases.iter().for_each(|held| free(|| held.release()));
        self.destroyed.into_iter().for_each(|record| free(|| drop(record)));
        self.records.into_iter().rev().for_each(|record| free(|| drop(record)));
    }
}

fn free(beans: impl FnOnce()) {
    if let Err(panic) = crate::unwind::catch(beans) {
        tracing::error!("Dropping a bean {panic}");
    }
}

impl Drop for Store {
    fn drop(&mut self) {
        let state = self.state.get_mut().unwrap_or_else(PoisonError::into_inner);
        if state.phase == Phase::Closed
            && state.records.is_empty()
            && state.destroyed.is_empty()
            && state.releases.is_empty()
        {
            return;
        }
        let undestroyed = state.records.iter().find(|record| state.phase == Phase::Open && record.has_callbacks());
        if let Some((context, bean)) = undestroyed.map(|record| (record.context.clone(), record.bean)) {
            if context.inner.singletons.is_open() {
                let state = Mutex::new(std::mem::take(state));
                return ScopeStore(Arc::new(Self { state, changed: Notify::new(), tag: None })).close_soon(&context);
            }
            let bean = &context.plan().node(bean).definition;
            tracing::warn!(
                "Bean {bean} gets no destroy callback, because its {} outlasted the singletons. Close the scope's stores \
                 in a `Lifecycle` bean's `stop`.",
                bean.scope
            );
        }
        state.take().free();
    }
}

impl fmt::Debug for ScopeStore {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ScopeStore").finish_non_exhaustive()
    }
}
