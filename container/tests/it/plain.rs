//! Beans without callbacks are built by a shorter way, which must not show.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use vesna_container::prelude::*;
use vesna_container::{FaultKind, TaskScope, anyhow, spawn};

trait Numbered: Send + Sync {
    fn number(&self) -> usize;
}

struct Made(usize);

impl Numbered for Made {
    fn number(&self) -> usize {
        self.0
    }
}

/// The first call fails, the second panics, and the rest count on from 2.
async fn start(scope: &str, has_callback: bool) -> Context {
    let bean = Bean::new(|calls: Arc<AtomicUsize>| {
        assert!(Context::current().is_some());
        match calls.fetch_add(1, SeqCst) {
            0 => Err(anyhow!("not yet")),
            1 => panic!("nor now"),
            number => Ok(Arc::new(Made(number))),
        }
    });
    let bean = bean.provides::<dyn Numbered>(|made| made).scope(scope);
    let bean = if has_callback { bean.init(|_: &Made| {}) } else { bean };
    let container = Container::new().register(Bean::instance(Arc::new(AtomicUsize::new(0))));
    container.register(bean).register(TaskScope::bean("job", &[])).start().await.unwrap()
}

async fn twice_in_vain(context: &Context) {
    for cause in ["not yet", "nor now"] {
        let fault = context.get::<Made>().await.err().unwrap();
        assert!(fault.description().starts_with("The constructor of bean `made`"), "{fault}");
        assert!(fault.description().ends_with(cause), "{fault}");
    }
}

#[tokio::test]
async fn a_prototype_reports_its_constructor_and_is_new_under_each_of_its_types() {
    for has_callback in [false, true] {
        let context = start("prototype", has_callback).await;
        twice_in_vain(&context).await;
        assert_eq!(context.get::<Made>().await.unwrap().0, 2);
        assert_eq!(context.enter(context.get::<dyn Numbered>()).await.unwrap().number(), 3);
        assert!(Context::current().is_none());
        context.close().await;
        assert_eq!(context.get::<Made>().await.err().unwrap().kind(), FaultKind::Closed);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_scoped_bean_is_tried_again_after_a_failure_built_once_and_freed_with_its_unit() {
    for has_callback in [false, true] {
        let context = start("job", has_callback).await;
        let mut unit = context.open_scope("job");
        unit.within(twice_in_vain(&context)).await;
        let ask = |_| spawn(async { Context::current().unwrap().get::<dyn Numbered>().await.unwrap().number() });
        for racer in unit.enter(|| Vec::from_iter((0..16).map(ask))) {
            assert_eq!(racer.await.unwrap(), 2);
        }
        let made = Arc::downgrade(&unit.within(context.get::<Made>()).await.unwrap());
        let late = unit.enter(|| vesna_container::carry(context.get::<Made>()));
        unit.close().await;
        assert!(made.upgrade().is_none());
        assert_eq!(late.await.err().unwrap().kind(), FaultKind::Scope);
    }
}
