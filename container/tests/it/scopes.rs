//! Named scopes.

use crate::fixture::{A, B, C, Journal, a, b, c, discover, faults, without_lines};
use insta::assert_snapshot;
use std::collections::HashMap;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use vesna_container::prelude::*;
use vesna_container::{Dependency, Scope, ScopeStore, TaskScope, spawn, spawn_blocking};

#[bean(defines_scope = "job", inside = "tenant")]
fn job_scope() -> TaskScope {
    TaskScope
}

/// A scope whose units outlast any task.
#[component(defines_scope = "tenant")]
struct Tenants {
    #[default]
    current: AtomicUsize,
    #[default]
    stores: Mutex<HashMap<usize, ScopeStore>>,
}

impl Scope for Tenants {
    fn current(&self, _: &str) -> Option<ScopeStore> {
        Some(self.stores.lock().unwrap().entry(self.current.load(SeqCst)).or_default().clone())
    }
}

#[component(scope = tenant, destroy = end)]
struct Ledger(Arc<Journal>);

impl Ledger {
    fn end(&self) {
        self.0.note("ledger");
    }
}

#[component(scope = job, destroy = end)]
struct Scratch(Arc<Journal>, Arc<Ledger>, Lazy<Draft>);

impl Scratch {
    async fn end(&self) {
        tokio::task::yield_now().await;
        self.0.note("scratch");
    }
}

#[component(scope = job, destroy = end)]
struct Draft(Arc<Scratch>);

impl Draft {
    fn end(&self) {
        self.0.0.note("draft");
    }
}

#[bean(lazy)]
async fn sees_a_job(scratch: Provider<Scratch>) -> bool {
    scratch.get().await.is_ok()
}

async fn start() -> (Context, Journal) {
    let journal = Journal::default();
    (discover(module_path!()).register(journal.bean()).start().await.unwrap(), journal)
}

async fn scratch() -> Result<Arc<Scratch>, Fault> {
    Context::current().unwrap().get().await
}

#[tokio::test]
async fn a_unit_has_one_instance_and_destroys_and_frees_it_at_its_end() {
    let (context, journal) = start().await;
    let job = async {
        let first = scratch().await.unwrap();
        assert!(Arc::ptr_eq(&first, &first.2.get().await.unwrap().0));
        let nested = context.open_scope("job").run(scratch()).await.unwrap();
        assert!(!Arc::ptr_eq(&first, &nested) && Arc::ptr_eq(&first.1, &nested.1));
        assert_eq!(journal.take(), ["scratch"]);
        Arc::downgrade(&first)
    };
    assert_eq!(context.open_scope("job").run(job).await.strong_count(), 0);
    assert_eq!(journal.take(), ["draft", "scratch"]);
}

#[tokio::test]
async fn a_scope_of_the_users_own_decides_what_a_unit_is() {
    let (context, journal) = start().await;
    let tenants = context.get::<Tenants>().await.unwrap();
    let mut ledgers = Vec::new();
    for tenant in [1, 2, 1] {
        tenants.current.store(tenant, SeqCst);
        ledgers.push(context.get::<Ledger>().await.unwrap());
    }
    assert!(Arc::ptr_eq(&ledgers[0], &ledgers[2]) && !Arc::ptr_eq(&ledgers[0], &ledgers[1]));
    Scope::current(&*tenants, "tenant").unwrap().close(&context).await;
    assert_eq!(journal.take(), ["ledger"]);
}

#[tokio::test]
async fn a_unit_that_is_not_used_has_no_store() {
    let (context, _) = start().await;
    let mut job = context.open_scope("job");
    job.within(context.get::<Ledger>()).await.unwrap();
    assert!(job.used().is_none());
    job.within(scratch()).await.unwrap();
    assert!(job.used().is_some());
}

#[tokio::test]
async fn spawn_carries_the_scope_and_tokios_does_not() {
    let (context, _) = start().await;
    let job = async {
        let in_task = spawn(scratch()).await.unwrap().unwrap();
        let in_thread =
            spawn_blocking(|| tokio::runtime::Handle::current().block_on(scratch())).await.unwrap().unwrap();
        assert!(Arc::ptr_eq(&in_task, &scratch().await.unwrap()) && Arc::ptr_eq(&in_task, &in_thread));
        let provider = context.provider::<Scratch>().unwrap();
        tokio::spawn(async move { provider.get().await.err().unwrap() }).await.unwrap()
    };
    assert_snapshot!(without_lines(&context.open_scope("job").run(job).await.to_string()));
}

#[tokio::test]
async fn a_task_that_outlives_its_unit_gets_an_error() {
    let (context, _) = start().await;
    let (go, wait) = tokio::sync::oneshot::channel();
    let mut job = context.open_scope("job");
    let late = job.enter(|| spawn(async { wait.await.map(|()| scratch()).unwrap().await.err().unwrap() }));
    job.close().await;
    go.send(()).unwrap();
    assert_snapshot!(without_lines(&late.await.unwrap().to_string()));
}

#[tokio::test]
async fn a_unit_that_is_dropped_is_destroyed_before_the_context_has_closed() {
    let (context, journal) = start().await;
    let mut job = context.open_scope("job");
    job.within(scratch()).await.unwrap();
    drop(job);
    context.close().await;
    assert_eq!(journal.take(), ["scratch"]);
}

#[tokio::test]
async fn a_singleton_does_not_see_the_unit_that_first_needs_it() {
    let (context, _) = start().await;
    assert!(!*context.open_scope("job").run(context.get::<bool>()).await.unwrap());
}

#[test]
fn holding_a_shorter_lived_bean_is_refused_also_through_a_prototype() {
    let container = Container::new()
        .register(TaskScope::bean("request", &["session"]))
        .register(TaskScope::bean("session", &[]))
        .register(a("basket").scope("request").needs(Dependency::on::<Arc<u8>>("user")))
        .register(b("pricer").scope("prototype").needs(Dependency::on::<Arc<dyn A>>("basket")))
        .register(
            c("shop")
                .needs(Dependency::on::<Vec<Arc<dyn B>>>("pricers"))
                .needs(Dependency::on::<Provider<dyn A>>("fine")),
        )
        .register(
            Bean::instance(Arc::new(0_u8)).name("user").scope("session").needs(Dependency::on::<Lazy<dyn A>>("basket")),
        )
        .register(Bean::instance(Arc::new(0_u16)).scope("request").needs(Dependency::on::<Arc<dyn C>>("fine")));
    assert_snapshot!(faults(container));
}

#[test]
fn a_scope_that_nothing_defines_is_refused() {
    let container = Container::new().register(a("cart").scope("session")).register(b("draft").scope("prototyp"));
    assert_snapshot!(faults(container));
}

#[tokio::test]
async fn a_destroy_callback_still_reaches_the_beans_of_its_unit() {
    struct Reporter(Provider<Scratch>);

    let reporter = Bean::new(|scratch: Provider<Scratch>| Ok(Arc::new(Reporter(scratch)))).scope("job");
    let reporter =
        reporter.destroy(async |reporter: &Reporter| reporter.0.get().await.map(|scratch| scratch.0.note("reported")));
    let journal = Journal::default();
    let context = discover(module_path!()).register(journal.bean()).register(reporter).start().await.unwrap();
    context.open_scope("job").run(async { context.get::<Reporter>().await.unwrap().0.get().await.unwrap() }).await;
    assert_eq!(journal.take(), ["reported", "scratch"]);
}

#[tokio::test]
async fn a_store_that_is_dropped_unclosed_destroys_its_beans_or_says_that_it_is_too_late() {
    let (log, _guard) = crate::fixture::log();
    let (context, journal) = start().await;
    let tenants = context.get::<Tenants>().await.unwrap();
    context.get::<Ledger>().await.unwrap();
    std::thread::scope(|threads| _ = threads.spawn(|| tenants.stores.lock().unwrap().clear()));
    context.get::<Ledger>().await.unwrap();
    context.close().await;
    assert_eq!((journal.take(), log.take()), (vec!["ledger".to_owned()], vec![]));
    drop(tenants);
    assert_snapshot!(log.take().join("\n"));
}

#[tokio::test]
async fn a_slip_in_the_name_of_an_opened_scope_is_pointed_out() {
    let (context, _) = start().await;
    let fault = context.open_scope("jbo").run(scratch()).await.err().unwrap();
    assert_eq!(fault.action(), "The scope `jbo` is open there. If that is a slip, call `open_scope(\"job\")`.");
}

#[test]
fn a_runner_cannot_need_a_scope_and_unrelated_scopes_cannot_hold_each_other() {
    struct Work;

    #[async_trait]
    impl Runner for Work {
        async fn run(&self, _: &[String]) -> vesna_container::Result<()> {
            Ok(())
        }
    }

    let runner = |name| Bean::<dyn Runner>::instance(Arc::new(Work)).name(name);
    let container = Container::new()
        .register(TaskScope::bean("request", &[]))
        .register(TaskScope::bean("job", &[]))
        .register(a("basket").scope("request"))
        .register(b("draft").scope("job").needs(Dependency::on::<Arc<dyn A>>("0")))
        .register(runner("direct").scope("request"))
        .register(runner("holding").scope("prototype").needs(Dependency::on::<Arc<dyn A>>("basket")));
    assert_snapshot!(faults(container));
}
