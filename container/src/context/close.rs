//! Stops what was started and destroys what was built. Every wait has a deadline, and no failure stops the rest.

use super::store::Record;
use super::task::chore;
use super::{Context, attempt, lock, task};
use crate::definition::{ErasedCallback, Instance};
use crate::plan::BeanId;
use crate::settings::{DESTROY_TIMEOUT, STOP_TIMEOUT};
use crate::{BeanRef, BeanScope, BoxFuture, ContextClosed, Fault, Key, Result};
use petgraph::visit::{DfsPostOrder, EdgeFiltered, EdgeRef, Reversed};
use std::collections::HashSet;
use std::mem::take;
use std::sync::atomic::Ordering;
use std::time::Duration;
use tokio::runtime::Handle;
use tokio::task::JoinHandle;
use tokio::time::timeout;
use vesna_config::FastMap;
use vesna_config::Sorted;

impl Context {
    /// Publishes [`ContextClosed`], stops the lifecycle beans by falling phase, waits for background listeners, and
    /// destroys the singletons in reverse. Failures are logged. A second call waits for the first.
    ///
    /// It goes on if the caller is cancelled. A bean that wants the end calls [`request_stop`](Context::request_stop)
    /// instead, because closing would wait for that bean's own work.
    pub async fn close(&self) {
        // It fails only if the runtime is shutting down, and the owner's `drop` then frees the beans.
        let _ = self.begin_closing().await;
    }

    fn begin_closing(&self) -> JoinHandle<()> {
        let context = self.handle();
        tokio::spawn(chore(async move { *context.inner.closing.get_or_init(|| context.shut_down()).await }))
    }

    /// Publishes an event on the way down: a listener's failure is logged, and a slow one is not waited for beyond
    /// `vesna.lifecycle.timeout-per-shutdown-phase`.
    #[doc(hidden)]
    pub async fn publish_at_shutdown<E: Send + Sync + 'static>(&self, event: E) {
        self.deliver_in_time(&Key::of::<E>(), Box::pin(self.publish(event))).await;
    }

    async fn deliver_in_time(&self, event: &Key, delivery: BoxFuture<'_, Result<(), Fault>>) {
        let patience = self.plan().model().settings.stop_timeout;
        match timeout(patience, delivery).await {
            Ok(result) => result.unwrap_or_else(|fault| tracing::error!("{}", fault.description())),
            Err(_) => tracing::error!("The listeners for `{event}` took more than {patience:?} ({STOP_TIMEOUT})"),
        }
    }

    /// The first half of [`close`](Context::close): all but the destruction of the singletons.
    #[doc(hidden)]
    pub async fn stop(&self) {
        self.stop_from(i32::MIN).await;
        self.drain(self.plan().model().settings.stop_timeout).await;
    }

    /// The beginning of [`stop`](Context::stop): it leaves the lifecycle beans below a phase running.
    #[doc(hidden)]
    pub async fn stop_from(&self, lowest: i32) {
        let patience = self.plan().model().settings.stop_timeout;
        self.request_stop();
        if self.inner.refreshed.swap(false, Ordering::Relaxed) {
            self.deliver_in_time(&Key::of::<ContextClosed>(), Box::pin(self.announce(ContextClosed))).await;
        }
        let next = || lock(&self.inner.started).pop_if(|(phase, ..)| *phase >= lowest);
        while let Some((_, bean, lifecycle)) = next() {
            self.finish_in("The stop", bean, (patience, STOP_TIMEOUT), lifecycle.stop()).await;
        }
    }

    /// Destroys the singletons but those given, what they need, and advice. For after [`stop`](Context::stop).
    #[doc(hidden)]
    pub async fn destroy_except(&self, kept: &[BeanRef<'_>]) {
        let graph = &self.plan().model().graph;
        let advice = graph.node_indices().filter(|bean| graph[*bean].serves_advice);
        let (mut pending, mut stays) = (Vec::from_iter(kept.iter().map(|bean| bean.id).chain(advice)), HashSet::new());
        while let Some(bean) = pending.pop() {
            pending.extend(stays.insert(bean).then(|| graph.neighbors(bean)).into_iter().flatten());
        }
        self.inner.singletons.destroy(self, |record| !stays.contains(&record.bean)).await;
    }

    async fn shut_down(&self) {
        self.stop().await;
        self.inner.singletons.close_in(self).await;
        self.inner.closed.store(true, Ordering::Relaxed);
        // What destroy callbacks began has no beans left to work with.
        drop(self.background().take());
    }

    async fn drain(&self, patience: Duration) {
        let drain = async {
            // Background work may begin more of it.
            let next = || Some(self.background().take()).filter(|tasks| !tasks.is_empty());
            while let Some(mut tasks) = next() {
                while tasks.join_next().await.is_some() {}
            }
        };
        if timeout(patience, drain).await.is_err() {
            tracing::error!(
                "Background listeners were still running after {patience:?} ({STOP_TIMEOUT}), and are cancelled"
            );
        }
    }

    async fn finish_in(
        &self,
        step: &str,
        bean: BeanId,
        limit: (Duration, &str),
        work: impl Future<Output = Result<()>>,
    ) {
        let (bean, (patience, key)) = (BeanRef::new(self.plan(), bean), limit);
        let patience = if bean.definition().self_timed { Duration::MAX } else { patience };
        match timeout(patience, self.call(step, bean, work)).await {
            Ok(Ok(())) => {}
            Ok(Err(fault)) => tracing::error!("{}", fault.description()),
            Err(_) => tracing::error!("{step} of bean {bean} took more than {patience:?} ({key}), and is given up"),
        }
    }

    /// Puts records into the order whose reverse is that of destruction.
    pub(super) fn arrange(&self, records: &mut [Record]) {
        if records.len() > 1 && records.iter().all(|record| record.context.inner.id == self.inner.id) {
            self.holders_last(records);
            records.order_by_key(|record| !self.plan().node(record.bean).serves_advice);
        }
    }

    /// A bean behind a `Lazy` or a `Provider` may be built after its holder, and must still outlast it.
    fn holders_last(&self, records: &mut [Record]) {
        let model = self.plan().model();
        if !model.has_deferred_order {
            return;
        }
        let present: HashSet<BeanId> = records.iter().map(|record| record.bean).collect();
        // A prototype without callbacks leaves no record, and still passes on what it holds.
        let counts = |bean| present.contains(&bean) || model.definition(bean).scope == BeanScope::Prototype;
        let needed_by =
            EdgeFiltered::from_fn(Reversed(&model.graph), |edge| !edge.weight().closes_cycle && counts(edge.target()));
        let mut walk = DfsPostOrder { stack: Vec::new(), discovered: HashSet::new(), finished: HashSet::new() };
        let mut turns = FastMap::<BeanId, usize>::default();
        for record in records.iter().rev() {
            walk.stack.push(record.bean);
            while let Some(bean) = walk.next(&needed_by) {
                turns.insert(bean, turns.len());
            }
        }
        records.order_by_key(|record| std::cmp::Reverse(turns.get(&record.bean).copied()));
    }

    fn release(&self) {
        self.inner.closed.store(true, Ordering::Relaxed);
        let started = take(&mut *lock(&self.inner.started));
        drop(started);
        self.inner.singletons.release();
    }
}

impl Record {
    pub(super) async fn destroy(&self) {
        let context = &self.context;
        let node = context.plan().node(self.bean);
        let limit = (context.plan().model().settings.destroy_timeout, DESTROY_TIMEOUT);
        for callback in &node.definition.rare().destroy {
            let work = async {
                // A thread for every request's beans would cost more than a stuck one, which holds up no other.
                if callback.blocks && node.rare().scope.is_none() {
                    on_blocking_thread(callback.clone(), self.instance.clone()).await
                } else {
                    callback.call(&self.instance, &()).await
                }
            };
            context.finish_in("A destroy callback", self.bean, limit, work).await;
        }
    }
}

async fn on_blocking_thread(callback: ErasedCallback, instance: Instance) -> Result<()> {
    task::spawn_blocking(move || {
        let mut call = std::pin::pin!(attempt(callback.call(&instance, &())));
        // Not `block_on`, inside which the callback could not block on a future of its own.
        match call.as_mut().poll(&mut std::task::Context::from_waker(std::task::Waker::noop())) {
            std::task::Poll::Ready(result) => result,
            std::task::Poll::Pending => Err(crate::Error::msg("a plain callback waited, which is a bug in Vesna")),
        }
    })
    .await?
}

/// Closes a context that its last owner has dropped.
pub(super) struct Owner(pub(super) Context);

impl Drop for Owner {
    fn drop(&mut self) {
        /// Frees the beans even if the runtime ends before the task has run.
        struct Release(Context);

        impl Drop for Release {
            fn drop(&mut self) {
                self.0.release();
            }
        }

        let release = Release(self.0.clone());
        if let Some(runtime) = Handle::try_current().ok().filter(|_| !self.0.inner.closing.initialized()) {
            runtime.spawn(chore(async move {
                let release = release;
                release.0.close().await;
            }));
        }
    }
}
