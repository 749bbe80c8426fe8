//! Builds the singletons of a plan and starts its lifecycle beans.

use super::queue::Queue;
use super::task::chore;
use super::{Context, Phased, lock};
use crate::plan::BeanId;
use crate::{BeanRef, BoxFuture, ContextRefreshed, Failure, Fault, FaultKind, Key, Lifecycle, Plan};
use std::collections::HashSet;
use std::future::{pending, poll_fn};
use std::pin::{Pin, pin};
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex};
use std::task::{self, Poll, Waker};
use std::time::Duration;
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep, timeout};
use vesna_config::FastMap;
use vesna_config::Sorted;

/// After one constructor has failed, how long the running ones get to finish or to add their own fault.
const GRACE: Duration = Duration::from_secs(2);

type Interrupt<'a> = Pin<&'a mut (dyn Future<Output = ()> + Send)>;

impl Plan {
    /// Builds the singletons, starts the [`Lifecycle`] beans and publishes [`ContextRefreshed`].
    ///
    /// # Errors
    /// The plan's own faults, or those of the beans that failed. What had been built by then is destroyed.
    pub async fn start(&self) -> Result<Context, Failure> {
        self.start_until(pending()).await
    }

    /// Like [`start`](Plan::start), but gives up as soon as `interrupt` completes.
    ///
    /// # Errors
    /// As `start`, or one fault of the kind [`FaultKind::Closed`] if it was interrupted.
    #[doc(hidden)]
    pub async fn start_until(&self, interrupt: impl Future<Output = ()> + Send) -> Result<Context, Failure> {
        self.start_erased(pin!(interrupt)).await
    }

    /// The body of an `async fn` is compiled in each crate that awaits it, and a boxed one only here.
    fn start_erased<'a>(&'a self, interrupt: Interrupt<'a>) -> BoxFuture<'a, Result<Context, Failure>> {
        Box::pin(async move {
            let context = self.open()?;
            let result = Start::new(&context, interrupt).run().await;
            if result.is_err() {
                context.close().await;
            }
            result.map(|()| context)
        })
    }

    /// A context in which nothing is built yet, for a caller that decides the order itself, as a plugin's host does.
    ///
    /// # Errors
    /// The plan's faults.
    #[doc(hidden)]
    pub fn open(&self) -> Result<Context, Failure> {
        self.check().map(|()| Context::new(self.clone()))
    }
}

impl Context {
    /// Builds the post-processors of an [open](Plan::open) context, which must come before any other bean.
    ///
    /// # Errors
    /// The faults of the beans that failed.
    #[doc(hidden)]
    pub async fn prepare(&self) -> Result<(), Failure> {
        Start::new(self, pin!(pending())).build(self.stages()[0]).await
    }

    /// Builds the singletons of an [open](Plan::open) context, and gives the phases of its lifecycle beans, rising.
    ///
    /// # Errors
    /// The faults of the beans that failed.
    #[doc(hidden)]
    pub async fn build_all(&self) -> Result<Vec<i32>, Failure> {
        let lifecycles = Start::new(self, pin!(pending())).build_all().await?;
        let mut phases: Vec<_> = lifecycles.into_iter().map(|(phase, ..)| phase).collect();
        phases.dedup();
        Ok(phases)
    }

    /// The beginning of [`start`](Context::start): it leaves the lifecycle beans above a phase for a later call.
    ///
    /// # Errors
    /// As `start`.
    #[doc(hidden)]
    pub async fn start_through(&self, highest: i32) -> Result<(), Failure> {
        Start::new(self, pin!(pending())).start_through(highest).await
    }

    /// Does the rest of [`Plan::start`] for an [open](Plan::open) context.
    ///
    /// # Errors
    /// The faults of the beans that failed. The caller closes the context.
    #[doc(hidden)]
    pub async fn start(&self) -> Result<(), Failure> {
        Start::new(self, pin!(pending())).run().await
    }

    /// The post-processors with what they need, and the rest.
    fn stages(&self) -> [&[BeanId]; 2] {
        let model = self.plan().model();
        model.order.split_at(model.order.partition_point(|bean| model.graph[*bean].early)).into()
    }
}

struct Start<'a> {
    context: &'a Context,
    interrupt: Interrupt<'a>,
    watch: Watch,
}

impl<'a> Start<'a> {
    fn new(context: &'a Context, interrupt: Interrupt<'a>) -> Self {
        Self { context, interrupt, watch: Watch::new(context) }
    }

    async fn run(&mut self) -> Result<(), Failure> {
        let context = self.context;
        self.start_through(i32::MAX).await?;
        context.inner.refreshed.store(true, Ordering::Release);
        Ok(self.unless_interrupted(context.announce(ContextRefreshed)).await??)
    }

    async fn unless_interrupted<T>(&mut self, work: impl Future<Output = T>) -> Result<T, Fault> {
        let mut work = pin!(work);
        poll_fn(|cx| match self.interrupt.as_mut().poll(cx) {
            Poll::Ready(()) => Poll::Ready(Err(interrupted())),
            Poll::Pending => work.as_mut().poll(cx).map(Ok),
        })
        .await
    }

    async fn build(&mut self, beans: &[BeanId]) -> Result<(), Failure> {
        let mut running = JoinSet::new();
        let Err(fault) = self.schedule(beans, &mut running).await else { return Ok(()) };
        let mut later = Vec::new();
        if fault != interrupted() {
            let gather = async {
                while let Some(finished) = running.join_next().await {
                    later
                        .extend(finished.ok().and_then(|(position, result): Finished| Some((position, result.err()?))));
                }
            };
            let _ = self.unless_interrupted(timeout(GRACE, gather)).await;
        }
        // Awaited, so that no constructor is still running when destruction begins.
        running.shutdown().await;
        later.order_by_key(|(position, _)| *position);
        // Several constructors may have asked for the one bean that fails.
        let mut causes = HashSet::new();
        let is_new = |fault: &Fault| causes.insert(fault.description().rsplit(" of bean `").next().map(str::to_owned));
        Failure::check(std::iter::once(fault).chain(later.into_iter().map(|(_, fault)| fault)).filter(is_new))
    }

    /// Begins each bean as soon as what it needs is there. Only a constructor that really waits gets a task.
    async fn schedule(&mut self, beans: &[BeanId], running: &mut JoinSet<Finished>) -> Result<(), Fault> {
        let context = self.context;
        let model = context.plan().model();
        let mut queue = Queue::InOrder(0..beans.len());
        loop {
            while let Some(position) = queue.next_if(model.settings.concurrent || running.is_empty()) {
                let bean = beans[position];
                if model.graph[bean].eager {
                    self.unless_interrupted(async {}).await?;
                    let watched = self.watch.begin(bean);
                    if let Some(built) = context.build_directly(bean) {
                        built.map(|()| queue.done(position))?;
                        continue;
                    }
                    let context = context.handle();
                    let mut work = Box::pin(async move {
                        let _watched = watched;
                        (position, context.obtain(bean, None).await.map(drop))
                    });
                    let Poll::Ready((_, result)) = work.as_mut().poll(&mut task::Context::from_waker(Waker::noop()))
                    else {
                        running.spawn(work);
                        queue.overtake(self.context.plan(), beans, position);
                        continue;
                    };
                    result?;
                }
                queue.done(position);
            }
            match self.unless_interrupted(running.join_next()).await? {
                Some(Ok((position, result))) => result.map(|()| queue.done(position))?,
                // Panics are caught inside, so the runtime itself is shutting down.
                Some(Err(_)) => return Err(interrupted()),
                None => return Ok(()),
            }
        }
    }

    /// Gives the lifecycles in the order of starting.
    async fn build_all(&mut self) -> Result<Vec<Phased>, Failure> {
        let context = self.context;
        for beans in context.stages() {
            self.build(beans).await?;
        }
        let model = context.plan().model();
        let targets = model.every(&Key::of::<dyn Lifecycle>()).into_iter();
        let targets: FastMap<_, _> = targets.map(|target| (target.bean, target)).collect();
        let mut lifecycles = Vec::new();
        for target in model.order.iter().filter_map(|bean| targets.get(bean)) {
            let (whole, bean) =
                (context.fetch::<dyn Lifecycle>(*target).await?, BeanRef::new(context.plan(), target.named));
            let _watched = self.watch.begin(target.named);
            let parts = self.unless_interrupted(context.call("The start", bean, whole.parts())).await??;
            for lifecycle in if parts.is_empty() { vec![whole] } else { parts } {
                let phase = context.call("The phase", bean, async { Ok(lifecycle.phase()) }).await?;
                lifecycles.push((phase, target.named, lifecycle));
            }
        }
        lifecycles.order_by_key(|(phase, ..)| *phase);
        Ok(lifecycles)
    }

    async fn start_through(&mut self, highest: i32) -> Result<(), Failure> {
        let context = self.context;
        let reached = lock(&context.inner.started).last().map(|(phase, ..)| *phase);
        let mut lifecycles = self.build_all().await?;
        lifecycles.retain(|(phase, ..)| Some(*phase) > reached && *phase <= highest);
        for (phase, bean, lifecycle) in lifecycles {
            let _watched = self.watch.begin(bean);
            self.unless_interrupted(context.call("The start", BeanRef::new(context.plan(), bean), lifecycle.start()))
                .await??;
            lock(&context.inner.started).push((phase, bean, lifecycle));
        }
        Ok(())
    }
}

type Finished = (usize, Result<(), Fault>);

fn interrupted() -> Fault {
    Fault::new(FaultKind::Closed, "Start-up was interrupted.", "Start the application again.")
}

type Pending = Arc<Mutex<FastMap<BeanId, Instant>>>;

/// Names the beans that start-up has been waiting for. It is a task of its own, so that it speaks up even while a
/// constructor blocks the thread that called `start`.
struct Watch {
    pending: Pending,
    _task: JoinSet<()>,
}

struct Watched(Pending, BeanId);

impl Watch {
    fn new(context: &Context) -> Self {
        let (plan, pending) = (context.plan().clone(), Pending::default());
        let patience = plan.model().settings.slow_start;
        let mut task = JoinSet::new();
        let watched = Arc::clone(&pending);
        task.spawn(chore(async move {
            let mut due = patience;
            while !patience.is_zero() {
                sleep(due).await;
                due = patience;
                let mut waiting = Vec::from_iter(lock(&watched).clone());
                waiting.order();
                for (bean, since) in waiting {
                    let waited = since.elapsed();
                    if waited < patience {
                        due = due.min(patience - waited);
                    } else {
                        tracing::warn!("Still waiting for bean {} after {waited:.1?}", plan.node(bean).definition);
                    }
                }
            }
        }));
        Self { pending, _task: task }
    }

    fn begin(&self, bean: BeanId) -> Watched {
        lock(&self.pending).insert(bean, Instant::now());
        Watched(Arc::clone(&self.pending), bean)
    }
}

impl Drop for Watched {
    fn drop(&mut self) {
        lock(&self.0).remove(&self.1);
    }
}
