//! A running container.

mod background;
mod build;
mod by_type;
mod close;
mod direct;
mod instances;
mod queue;
mod start;
mod store;
mod stored;
pub(crate) mod task;
mod waits;

pub use store::ScopeStore;
pub use task::{carry, spawn, spawn_blocking};

pub(crate) use store::{Release, Store};

use crate::definition::{WeakInstance, WeakView};
use crate::plan::{BeanId, Target};
use crate::{
    Arguments, BeanRef, BoxFuture, Environment, Fault, FaultKind, Inject, Key, Lifecycle, Plan, Provider, Timing,
};
use background::Background;
use build::{attempt, failed};
use std::fmt;
use std::future::poll_fn;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::task::Poll;
use std::time::Instant;
use task::{Frame, chore};
use tokio::sync::{OnceCell, watch};

/// The beans of a started [`Plan`]. It is cheap to clone, and can be injected as it is.
///
/// End it with [`close`](Context::close). If the context that `start` returned and all its clones are dropped instead,
/// it closes in the background, for as long as the runtime lasts.
#[derive(Clone)]
pub struct Context {
    inner: Arc<Inner>,
    /// Absent from the handles that beans hold, which would otherwise keep their own context open.
    _owner: Option<Arc<close::Owner>>,
}

struct Inner {
    id: u32,
    plan: Plan,
    /// Filled in as each singleton is built.
    published: Box<[OnceLock<Published>]>,
    by_type: by_type::ByType,
    singletons: ScopeStore,
    waits: waits::Waits,
    started: Mutex<Vec<Phased>>,
    background: background::Opaque,
    refreshed: AtomicBool,
    closed: AtomicBool,
    closing: OnceCell<()>,
    stop_requested: watch::Sender<bool>,
}

/// A lifecycle, after its phase and its bean.
type Phased = (i32, BeanId, Arc<dyn Lifecycle>);

struct Published {
    instance: WeakInstance,
    views: Views,
    built: Option<Range<Instant>>,
}

/// Most beans have only their own type, which takes no list.
struct Views {
    own: Option<WeakView>,
    others: Box<[WeakView]>,
}

/// A bean of one particular context, since the contexts of one process may share a scope's store.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Slot {
    context: u32,
    bean: BeanId,
}

/// No user code runs under these locks, so a poisoned one still guards a whole value.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Context {
    fn new(plan: Plan) -> Self {
        static NEXT_ID: AtomicU32 = AtomicU32::new(0);
        let inner = Arc::new(Inner {
            id: NEXT_ID.fetch_add(1, Ordering::Relaxed),
            published: plan.model().graph.node_indices().map(|_| OnceLock::new()).collect(),
            by_type: by_type::ByType::new(plan.model().index.ones().collect()),
            singletons: ScopeStore::with_room(plan.model().order.len()),
            plan,
            waits: waits::Waits::default(),
            started: Mutex::default(),
            background: Box::new(Background::new()),
            refreshed: AtomicBool::new(false),
            closed: AtomicBool::new(false),
            closing: OnceCell::new(),
            stop_requested: watch::Sender::new(false),
        });
        let handle = Self { inner: Arc::clone(&inner), _owner: None };
        Self { inner, _owner: Some(Arc::new(close::Owner(handle))) }
    }

    /// The context that the calling code runs in. Vesna sets it wherever it calls users' code.
    pub fn current() -> Option<Self> {
        task::context()
    }

    /// Runs a future with this as its [current](Context::current) context.
    pub fn enter<F: Future>(&self, future: F) -> impl Future<Output = F::Output> + use<F> {
        Frame::constructing(self, None, true).around(future)
    }

    /// Like [`enter`](Context::enter), outside whatever scopes are open on the thread that polls it.
    pub fn enter_unscoped<F: Future>(&self, future: F) -> impl Future<Output = F::Output> + use<F> {
        Frame::constructing(self, None, false).around(future)
    }

    /// Like [`enter_unscoped`](Context::enter_unscoped), for a plain function.
    #[inline]
    #[doc(hidden)]
    pub fn enter_unscoped_sync<R>(&self, call: impl FnOnce() -> R) -> R {
        Frame::constructing(self, None, false).enter(call)
    }

    /// Calls a bean's code as the container does: in this context, with an error or a panic as a fault that names the
    /// bean. `step` says what is called, such as `The run`.
    ///
    /// # Errors
    /// If the call fails or panics.
    pub async fn call<T>(
        &self,
        step: impl fmt::Display,
        bean: BeanRef<'_>,
        call: impl Future<Output = crate::Result<T>>,
    ) -> Result<T, Fault> {
        Frame::ambient(self)
            .around(attempt(call))
            .await
            .map_err(|error| failed(&step.to_string(), bean.definition(), &error))
    }

    /// The plan that it was built from.
    #[inline]
    pub fn plan(&self) -> &Plan {
        &self.inner.plan
    }

    /// The configuration.
    pub fn environment(&self) -> &Environment {
        self.plan().environment()
    }

    /// The one bean that provides `T`, which is built first if it has to be.
    ///
    /// # Errors
    /// If none or several fit, the bean's scope is not open, its constructor fails, or the context is closed.
    #[inline]
    pub fn get<T: ?Sized + Send + Sync + 'static>(&self) -> impl Future<Output = Result<Arc<T>, Fault>> + Send {
        let mut building = None;
        poll_fn(move |cx| {
            let entry = self.one::<T>()?;
            let seen = entry.seen.get().filter(|_| building.is_none() && !self.inner.closed.load(Ordering::Relaxed));
            if let Some(bean) = seen.and_then(WeakView::upgrade) {
                return Poll::Ready(Ok(bean));
            }
            self.poll_fetch(&entry.target, Some(&entry.seen), &mut building, cx)
        })
    }

    /// The bean with a name, alias or label, as `T`.
    ///
    /// # Errors
    /// As [`get`](Context::get).
    pub async fn get_named<T: ?Sized + Send + Sync + 'static>(&self, name: &str) -> Result<Arc<T>, Fault> {
        let (model, key) = (self.plan().model(), Key::of::<T>());
        let target = model.pick(&model.qualified(&key, name)).ok_or_else(|| model.unresolved(&key, Some(name)))?;
        self.fetch(target).await
    }

    /// The bean with a name or alias, whatever its type, and without its decorators.
    ///
    /// # Errors
    /// As [`get`](Context::get).
    pub async fn get_any(&self, name: &str) -> Result<crate::BuiltBean<'_>, Fault> {
        let bean =
            self.plan().bean(name).ok_or_else(|| self.plan().model().unknown_name("A look-up asks for", name))?;
        Ok(crate::BuiltBean { bean, instance: self.obtain(bean.id, None).await? })
    }

    /// Every bean that provides `T`, in order.
    ///
    /// # Errors
    /// If one of them cannot be had.
    pub async fn get_all<T: ?Sized + Send + Sync + 'static>(&self) -> Result<Vec<Arc<T>>, Fault> {
        let mut beans = Vec::new();
        for target in self.plan().model().index.all(&Key::of::<T>()) {
            beans.push(self.fetch(*target).await?);
        }
        Ok(beans)
    }

    /// A provider of the one bean that provides `T`, which spares later look-ups the search.
    ///
    /// # Errors
    /// If none or several fit.
    pub fn provider<T: ?Sized + Send + Sync + 'static>(&self) -> Result<Provider<T>, Fault> {
        Ok(Provider::new(self, self.one::<T>()?.target))
    }

    /// A provider of one bean of this context's plan, as `T`.
    ///
    /// # Errors
    /// If the bean is ruled out, is of another plan, or does not provide `T`.
    pub fn provider_of<T: ?Sized + Send + Sync + 'static>(&self, bean: BeanRef<'_>) -> Result<Provider<T>, Fault> {
        let (model, key) = (self.plan().model(), Key::of::<T>());
        let target = bean.belongs_to(self.plan()).then(|| model.target(bean.id, &key)).flatten();
        Ok(Provider::new(self, target.ok_or_else(|| model.unresolved(&key, Some(bean.name())))?))
    }

    /// The value of an injection point that [`Bean::needs`](crate::Bean::needs) added to a bean of this context's plan.
    /// It is how a starter gives beans to a method, with the wiring checked like a constructor's.
    ///
    /// # Errors
    /// If the bean has no such injection point, or `I` holds its beans other than through a [`Provider`].
    pub fn inject<I: Inject>(&self, bean: BeanRef<'_>, name: &str) -> Result<I, Fault> {
        let mut dependencies = bean.definition().dependencies.iter();
        let position = dependencies.position(|one| one.name() == name && one.timing() == Some(Timing::EachUse));
        let position = position.filter(|_| bean.belongs_to(self.plan())).ok_or_else(|| {
            let description = format!("Bean {bean} has no injection point `{name}` that holds a `Provider`.");
            Fault::new(FaultKind::Definition, description, "Add one with `Bean::needs`.")
        })?;
        Arguments::new(self, bean.id, position, None, None).take()
    }

    /// When the building of a singleton of this context's plan began and ended, with its init callbacks and the
    /// prototypes that it holds. `None` if it has not been built.
    pub fn built(&self, bean: BeanRef<'_>) -> Option<Range<Instant>> {
        bean.belongs_to(self.plan()).then(|| self.inner.published[bean.index()].get()?.built.clone())?
    }

    /// Asks whoever runs the application to stop it, as SIGTERM does.
    pub fn request_stop(&self) {
        self.inner.stop_requested.send_replace(true);
    }

    /// Waits until [`request_stop`](Context::request_stop) is called or the context begins to close.
    pub async fn stop_requested(&self) {
        // The sender lives as long as `self`, so the wait cannot fail.
        let _ = self.inner.stop_requested.subscribe().wait_for(|requested| *requested).await;
    }

    /// Whether a started [`Lifecycle`] bean wants the application to stay up.
    pub fn keeps_running(&self) -> bool {
        let started = lock(&self.inner.started).clone();
        started.iter().any(|(.., bean)| bean.keeps_running())
    }

    pub(crate) fn handle(&self) -> Self {
        Self { inner: Arc::clone(&self.inner), _owner: None }
    }

    fn slot(&self, bean: BeanId) -> Slot {
        Slot { context: self.inner.id, bean }
    }

    #[inline]
    fn one<T: ?Sized + 'static>(&self) -> Result<&by_type::Entry, Fault> {
        self.inner.by_type.get::<T>().ok_or_else(|| self.plan().model().unresolved(&Key::of::<T>(), None))
    }

    /// A singleton that has been built: by index, with no hash and no lock.
    #[inline]
    pub(crate) fn ready<T: ?Sized + 'static>(&self, target: Target) -> Option<Arc<T>> {
        if self.inner.closed.load(Ordering::Relaxed) {
            return None;
        }
        let views = &self.inner.published[target.bean.index()].get()?.views;
        target.view.checked_sub(1).map_or(views.own.as_ref(), |other| views.others.get(other))?.upgrade()
    }

    #[inline]
    pub(crate) fn fetch<T: ?Sized + Send + Sync + 'static>(
        &self,
        target: Target,
    ) -> impl Future<Output = Result<Arc<T>, Fault>> + Send {
        let mut building = None;
        poll_fn(move |cx| self.poll_fetch(&target, None, &mut building, cx))
    }

    /// As an `async fn`, a look-up would be a large future, and moving that would cost more than finding a singleton.
    #[inline]
    fn poll_fetch<'a, T: ?Sized + Send + Sync + 'static>(
        &'a self,
        target: &Target,
        seen: Option<&OnceLock<WeakView>>,
        building: &mut Option<BoxFuture<'a, Result<Arc<T>, Fault>>>,
        cx: &mut std::task::Context<'_>,
    ) -> Poll<Result<Arc<T>, Fault>> {
        if building.is_none() {
            if let Some(bean) = self.ready(*target) {
                if let Some(seen) = seen {
                    seen.get_or_init(|| WeakView::of(&bean));
                }
                return Poll::Ready(Ok(bean));
            }
            let mut bean = None;
            if let Some(built) = self.fetch_directly(target, &mut bean) {
                return Poll::Ready(built.and_then(|()| bean.ok_or_else(|| self.miscast(*target, &Key::of::<T>()))));
            }
        }
        building.get_or_insert_with(|| Box::pin(self.fetch_for(*target, None))).as_mut().poll(cx)
    }

    pub(crate) async fn fetch_for<T: ?Sized + 'static>(
        &self,
        target: Target,
        holder: Option<ScopeStore>,
    ) -> Result<Arc<T>, Fault> {
        let instance = self.obtain(target.bean, holder).await?;
        let view = &self.plan().node(target.bean).definition.views[target.view];
        self.ready(target).or_else(|| view.cast(&instance)).ok_or_else(|| self.miscast(target, &Key::of::<T>()))
    }

    #[cold]
    fn miscast(&self, target: Target, wanted: &Key) -> Fault {
        let definition = &self.plan().node(target.bean).definition;
        Fault::new(
            FaultKind::Definition,
            format!("Bean {definition} provides `{}`, but not as `{wanted}`.", definition.views[target.view].key()),
            "Ask for the type that the bean's `provides_key` casts to.",
        )
    }

    pub(crate) fn closed_fault(&self) -> Option<Fault> {
        self.inner.closed.load(Ordering::Relaxed).then(closed)
    }

    /// Runs work that shutdown waits for.
    pub(crate) fn in_background(&self, work: impl Future<Output = ()> + Send + 'static) {
        self.background().spawn(chore(work));
    }

    fn background(&self) -> &Background {
        (*self.inner.background).borrow()
    }
}

fn closed() -> Fault {
    Fault::new(
        FaultKind::Closed,
        "A bean was asked for after its context had begun to destroy its beans.",
        "End the work before beans are destroyed, as in a `Lifecycle` bean's `stop`, or inject the bean so that it lasts.",
    )
}

impl fmt::Debug for Context {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Context").finish_non_exhaustive()
    }
}
