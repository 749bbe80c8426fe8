//! Builds one bean, and whatever it needs that does not exist yet.
//!
//! The work is kept on a stack of its own, so that a chain of lazy beans or prototypes can be of any length.

use super::store::{Claim, Lookup, Record};
use super::stored::Stored;
use super::task::{self, Frame};
use super::{Context, Published, ScopeStore, Slot, Views, closed};
use crate::definition::{Factory, Instance};
use crate::plan::{BeanId, Node};
use crate::unwind::catch_panic;
use crate::{Arguments, BeanRef, BeanScope, BoxFuture, BuiltBean, Definition, Error, Failure, Fault, FaultKind};
use crate::{Panic, PostProcessor, Result, Scope};
use std::time::Instant;

/// A bean whose prerequisites are being gathered.
struct Job {
    bean: BeanId,
    /// Held by all but a prototype.
    claim: Option<Claim>,
    /// Where the bean is recorded for destruction: a prototype goes with the nearest bean that holds it.
    store: Option<ScopeStore>,
    /// The nearest bean that other tasks may be waiting for.
    building: Option<Slot>,
    sees_scopes: bool,
    /// How many beans were waiting for a store when it began. Those after them go with this one.
    first_unkept: usize,
    gathered: usize,
    prepared: Vec<Instance>,
    /// Only a singleton is timed.
    began: Option<Instant>,
}

impl Job {
    fn new(bean: BeanId) -> Self {
        Self {
            bean,
            claim: None,
            store: None,
            building: None,
            sees_scopes: true,
            first_unkept: 0,
            gathered: 0,
            prepared: Vec::new(),
            began: None,
        }
    }
}

/// Built beans that no store has taken yet, because the bean that holds them is unfinished. If that fails or is
/// cancelled, they are destroyed at once rather than at the end of its scope.
struct Unkept<'a>(&'a Context, Vec<Record>);

impl Drop for Unkept<'_> {
    fn drop(&mut self) {
        if !self.1.is_empty() {
            self.0.in_background(destroy(std::mem::take(&mut self.1)));
        }
    }
}

async fn destroy(records: Vec<Record>) {
    for record in records.into_iter().rev() {
        record.destroy().await;
    }
}

enum Step {
    Done(Instance),
    Todo(Job),
}

impl Context {
    /// The instance of a bean that the caller should get, built if it has to be.
    ///
    /// A prototype is destroyed with the `holder` store, if there is one.
    pub(crate) async fn obtain(&self, bean: BeanId, holder: Option<ScopeStore>) -> Result<Instance, Fault> {
        self.closed_fault().map_or(Ok(()), Err)?;
        match self.inner.published[bean.index()].get().and_then(|published| published.instance.upgrade()) {
            Some(instance) => Ok(instance),
            None => self.build(bean, holder).await,
        }
    }

    fn build(&self, bean: BeanId, holder: Option<ScopeStore>) -> BoxFuture<'_, Result<Instance, Fault>> {
        Box::pin(async move {
            let _waiting = self.wait_for(bean)?;
            let mut unkept = Unkept(self, Vec::new());
            let built = self.work_through(bean, holder, &mut unkept.1).await;
            while let Some(record) = unkept.1.pop() {
                record.destroy().await;
            }
            built
        })
    }

    async fn work_through(
        &self,
        bean: BeanId,
        store: Option<ScopeStore>,
        unkept: &mut Vec<Record>,
    ) -> Result<Instance, Fault> {
        let caller = Job { store, building: task::building(), ..Job::new(bean) };
        let mut job = match self.begin(bean, &caller).await? {
            Step::Done(instance) => return Ok(instance),
            Step::Todo(job) => job,
        };
        let mut holders = Vec::new();
        loop {
            let (needed, instance) = match self.next_prerequisite(&mut job) {
                Some(needed) => match self.begin(needed, &job).await? {
                    Step::Done(instance) => (needed, instance),
                    Step::Todo(next) => {
                        holders.push(std::mem::replace(&mut job, Job { first_unkept: unkept.len(), ..next }));
                        continue;
                    }
                },
                None => {
                    let built = (job.bean, self.finish(job, holders.is_empty(), unkept).await?);
                    let Some(holder) = holders.pop() else { return Ok(built.1) };
                    job = holder;
                    built
                }
            };
            if !self.plan().node(needed).is_singleton() {
                job.prepared.push(instance);
            }
        }
    }

    #[inline]
    pub(super) fn is_built(&self, bean: BeanId) -> bool {
        self.inner.published[bean.index()].get().is_some()
    }

    fn next_prerequisite(&self, job: &mut Job) -> Option<BeanId> {
        let rest = &self.plan().node(job.bean).prerequisites[job.gathered..];
        let position = rest.iter().position(|needed| !self.is_built(*needed))?;
        job.gathered += position + 1;
        Some(rest[position])
    }

    async fn begin(&self, bean: BeanId, holder: &Job) -> Result<Step, Fault> {
        let node = self.plan().node(bean);
        if let Some((inherited, parent)) = node.definition.inherited.zip(self.plan().model().parent.as_ref()) {
            return parent.obtain(inherited.bean, holder.store.clone()).await.map(Step::Done);
        }
        let sees_scopes = holder.sees_scopes && !node.is_singleton();
        let mut job = Job { store: holder.store.clone(), building: holder.building, sees_scopes, ..Job::new(bean) };
        let store = match &node.definition.scope {
            BeanScope::Prototype => return Ok(Step::Todo(job)),
            BeanScope::Singleton => self.inner.singletons.clone(),
            BeanScope::Named(name) => match task::store(task::CLOSING).filter(|store| store.holds(self.slot(bean))) {
                Some(store) => store,
                None => self.unit(node, name).await?,
            },
        };
        match store.claim(self.slot(bean)).await {
            Lookup::Built(instance) => Ok(Step::Done(instance)),
            Lookup::Claimed(claim) => {
                (job.building, job.claim, job.store) = (Some(claim.slot), Some(claim), Some(store));
                job.began = node.is_singleton().then(Instant::now);
                Ok(Step::Todo(job))
            }
            Lookup::Ended => Err(ended(node)),
        }
    }

    /// The store of the unit that the caller is in.
    async fn unit(&self, node: &Node, name: &str) -> Result<ScopeStore, Fault> {
        let scope = self.fetch::<dyn Scope>(node.rare().scope.ok_or_else(closed)?).await?;
        if let Some(store) = scope.current(name) {
            return Ok(store);
        }
        scope.begin().await.map_err(|fault| {
            let definition = &node.definition;
            let description =
                format!("Bean {definition} has the scope `{}`. {}", definition.scope, fault.description());
            match vesna_config::nearest(name, task::open_names()).filter(|open| *open != name) {
                Some(open) => {
                    let action =
                        format!("The scope `{open}` is open there. If that is a slip, call `open_scope(\"{name}\")`.");
                    Fault::new(fault.kind(), description, action)
                }
                None => Fault::new(fault.kind(), description, fault.action()),
            }
        })
    }

    async fn finish(&self, mut job: Job, is_last: bool, unkept: &mut Vec<Record>) -> Result<Instance, Fault> {
        let node = self.plan().node(job.bean);
        let definition = &node.definition;
        let frame = Frame::constructing(self, job.building, job.sees_scopes);
        let work = async move {
            let prepared = std::mem::take(&mut job.prepared);
            let is_scoped = job.claim.is_some() && !node.is_singleton();
            let constructed = match job.store.as_ref().filter(|_| is_scoped).and_then(ScopeStore::attribute::<Stored>) {
                Some(stored) => Box::pin(attempt(stored.restore_or(definition, self.construct(&job, prepared)))).await,
                None => attempt(self.construct(&job, prepared)).await,
            };
            let instance = constructed.map_err(|error| failed("The constructor", definition, &error))?;
            self.post_process(job.bean, &instance, true).await?;
            for callback in &definition.rare().init {
                let result = attempt(callback.call(&instance, &())).await;
                result.map_err(|error| failed("An init callback", definition, &error))?;
            }

            // From here on the bean counts as built, so it is destroyed whatever comes next.
            let mut strong = Vec::new();
            let views = node.is_singleton().then(|| publish(definition, &instance, &mut strong));
            if job.claim.is_some() || !definition.rare().destroy.is_empty() {
                unkept.push(Record {
                    context: self.handle(),
                    bean: job.bean,
                    instance: instance.clone(),
                    _views: strong,
                });
            }
            self.post_process(job.bean, &instance, false).await?;
            match &job.store {
                _ if job.claim.is_none() && !is_last => {}
                Some(store) => store.keep(unkept, job.first_unkept).then_some(()).ok_or_else(|| ended(node))?,
                // A prototype that was looked up belongs to the caller, with all that it holds.
                None => unkept.drain(..).rev().for_each(drop),
            }
            if let Some(views) = views {
                self.announce_built(job.bean, &instance, views, job.began);
            }
            if let Some(claim) = job.claim {
                claim.fulfil(instance.clone());
            }
            Ok(instance)
        };
        frame.around(work).await
    }

    pub(super) fn announce_built(&self, bean: BeanId, instance: &Instance, views: Views, began: Option<Instant>) {
        let built = began.map(|began| began..Instant::now());
        self.inner.published[bean.index()].get_or_init(|| Published { instance: instance.downgrade(), views, built });
    }

    async fn construct(&self, job: &Job, prepared: Vec<Instance>) -> Result<Instance> {
        let node = self.plan().node(job.bean);
        let mut prepared = prepared.into_iter();
        let mut arguments = Arguments::new(self, job.bean, 0, Some(&mut prepared), job.store.as_ref());
        match &node.definition.factory {
            Factory::Sync(construct) => {
                construct(&mut arguments, &mut ())?.ok_or_else(|| Error::msg("it gave no bean"))
            }
            Factory::Async(construct) => construct(&mut arguments)?.await,
            Factory::Bound(_) => {
                node.rare().bound.clone().ok_or_else(|| Error::msg("its properties could not be bound"))
            }
        }
    }

    async fn post_process(&self, bean: BeanId, instance: &Instance, before_init: bool) -> Result<(), Fault> {
        let model = self.plan().model();
        for &target in model.post_processors.iter().filter(|_| !model.graph[bean].early) {
            // One is missing only if a post-processor's own constructor asked for this bean.
            let Some(processor) = self.ready::<dyn PostProcessor>(target) else { continue };
            let built = BuiltBean { bean: BeanRef::new(self.plan(), bean), instance: instance.clone() };
            let call = if before_init { processor.before_init(&built) } else { processor.after_init(&built) };
            attempt(call).await.map_err(|error| {
                let step = format!("Post-processing by {}", model.definition(target.named));
                failed(&step, model.definition(bean), &error)
            })?;
        }
        Ok(())
    }
}

/// A singleton's views. Those that are values of their own are kept alive by `strong`.
pub(super) fn publish(definition: &Definition, instance: &Instance, strong: &mut Vec<Instance>) -> Views {
    let mut views = definition.views.iter().filter_map(|view| view.publish(instance, strong));
    Views { own: views.next(), others: views.collect() }
}

/// Runs users' code, with a panic as one more kind of error.
pub(super) async fn attempt<T>(call: impl Future<Output = Result<T>>) -> Result<T> {
    catch_panic(call).await?
}

/// The fault for an error from a bean's code. An error that is a fault itself keeps its kind and its action.
pub(super) fn failed(step: &str, bean: &Definition, error: &Error) -> Fault {
    if let Some(panic) = error.downcast_ref::<Panic>() {
        return panic.fault(&format!("{step} of bean {bean}"));
    }
    let mut causes = Vec::new();
    let mut inner = &[][..];
    for cause in error.chain() {
        let fault = cause.downcast_ref::<Fault>().map(std::slice::from_ref);
        if let Some(faults) = fault.or_else(|| cause.downcast_ref::<Failure>().map(Failure::faults)) {
            inner = faults;
            causes.push(faults.iter().map(Fault::description).collect::<Vec<_>>().join("\n"));
            break;
        }
        causes.push(cause.to_string());
    }
    let description = format!("{step} of bean {bean} failed:\n{}", causes.join(": "));
    match inner.first() {
        // The part that takes itself out has said which it is, and the beans that asked for it are not to blame.
        Some(fault) if fault.kind() == FaultKind::Skipped => fault.clone(),
        Some(fault) => {
            let mut seen = std::collections::HashSet::new();
            let actions = Vec::from_iter(inner.iter().map(Fault::action).filter(|action| seen.insert(*action)));
            Fault::new(fault.kind(), description, actions.join("\n"))
        }
        None => Fault::new(
            FaultKind::Callback,
            description,
            format!("Mend that cause, or change the code at {}.", bean.location),
        ),
    }
}

pub(super) fn ended(node: &Node) -> Fault {
    let Definition { scope, .. } = &*node.definition;
    if node.is_singleton() {
        return closed();
    }
    Fault::new(
        FaultKind::Scope,
        format!("Bean {} was asked for after its {scope} had ended.", node.definition),
        format!("Wait for the task before the {scope} ends, or get what it needs from the bean beforehand."),
    )
}
