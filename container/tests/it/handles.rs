//! `Lazy`, `Provider`, lazy singletons and prototypes.

use crate::fixture::{Journal, discover, environment, faults, without_lines};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use vesna_container::prelude::*;
use vesna_container::{Result, ensure};

mod cycle {
    use super::*;

    #[component]
    pub(super) struct Hen {
        pub(super) egg: Lazy<Egg>,
        pub(super) feather: Lazy<Feather>,
        pub(super) itself: Provider<Hen>,
        pub(super) _context: Context,
        pub(super) _events: Events,
    }

    #[component]
    pub(super) struct Egg(pub(super) Arc<Hen>);

    #[component(scope = prototype)]
    pub(super) struct Feather(pub(super) Arc<Hen>);
}

/// Uses every handle of the cycle, and gives a way to tell whether its beans have been freed.
async fn tangle(context: &Context) -> impl Fn() -> bool + use<> {
    let hen = context.get::<cycle::Hen>().await.unwrap();
    let (egg, feather) = (hen.egg.get().await.unwrap(), hen.feather.get().await.unwrap());
    assert!([&egg.0, &feather.0, &hen.itself.get().await.unwrap()].iter().all(|other| Arc::ptr_eq(other, &hen)));
    assert!(Arc::ptr_eq(&feather, &hen.feather.get().await.unwrap()));
    let weak = (Arc::downgrade(&hen), Arc::downgrade(&egg), Arc::downgrade(&feather));
    move || weak.0.strong_count() + weak.1.strong_count() + weak.2.strong_count() == 0
}

#[tokio::test]
async fn a_lazy_closes_a_cycle_and_closing_frees_it() {
    let context = discover("it::handles::cycle").start().await.unwrap();
    let freed = tangle(&context).await;
    assert!(!freed());
    context.close().await;
    assert!(freed());
}

#[test]
fn dropping_a_context_frees_its_beans_with_or_without_a_runtime() {
    for inside in [true, false] {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
        let context = runtime.block_on(discover("it::handles::cycle").start()).unwrap();
        let freed = runtime.block_on(tangle(&context));
        if inside {
            runtime.block_on(async { drop(context) })
        } else {
            drop(context)
        }
        drop(runtime);
        assert!(freed());
    }
}

fn counted(count: &Arc<AtomicUsize>) -> Bean<usize> {
    let count = Arc::clone(count);
    Bean::new_async(move || {
        let serial = count.fetch_add(1, SeqCst);
        async move {
            tokio::task::yield_now().await;
            Ok(Arc::new(serial))
        }
    })
}

#[tokio::test(flavor = "multi_thread", worker_threads = 4)]
async fn a_lazy_singleton_is_built_once_however_many_tasks_race() {
    for (for_all, own) in [("true", None), ("false", Some(true))] {
        let count = Arc::default();
        let bean = own.into_iter().fold(counted(&count), Bean::lazy);
        let container = Container::new().environment(environment(&[("vesna.main.lazy-initialization", for_all)]));
        let context = container.register(bean).start().await.unwrap();
        assert_eq!(count.load(SeqCst), 0);
        let racers =
            (0..200).map(|_| context.clone()).map(|context| async move { *context.get::<usize>().await.unwrap() });
        assert_eq!(tokio::task::JoinSet::from_iter(racers).join_all().await, [0; 200]);
        assert_eq!(count.load(SeqCst), 1);
    }
}

#[tokio::test]
async fn lazy_initialization_spares_a_bean_that_opts_out_and_still_checks_the_rest() {
    let count = Arc::default();
    let container = || Container::new().environment(environment(&[("spring.main.lazy-initialization", "true")]));
    container().register(counted(&count).lazy(false)).start().await.unwrap();
    assert_eq!(count.load(SeqCst), 1);
    assert!(
        faults(container().register(Bean::new(|byte: Arc<u8>| Ok(Arc::new(u16::from(*byte))))))
            .contains("no such bean")
    );
}

#[tokio::test]
async fn a_lazy_singleton_that_failed_or_was_cancelled_is_tried_again() {
    let tries = Arc::new(AtomicUsize::new(0));
    let flaky = Bean::new_async(async |tries: Arc<AtomicUsize>| {
        let attempt = tries.fetch_add(1, SeqCst);
        tokio::task::yield_now().await;
        ensure!(attempt > 1, "not yet");
        Ok(Arc::new(attempt))
    });
    let context = Container::new().register(Bean::instance(tries)).register(flaky.lazy(true)).start().await.unwrap();
    assert!(context.get::<usize>().await.is_err());
    tokio::select! { biased; _ = context.get::<usize>() => panic!("it waits once"), () = async {} => {} }
    assert_eq!(*context.get::<usize>().await.unwrap(), 2);
}

#[tokio::test]
async fn a_prototype_is_new_for_each_injection_and_each_use_of_a_provider() {
    let holder =
        Bean::new(|one: Arc<usize>, other: Arc<usize>, more: Provider<usize>| Ok(Arc::new(([*one, *other], more))));
    let context =
        Container::new().register(counted(&Arc::default()).scope("prototype")).register(holder).start().await.unwrap();
    let holder = context.get::<([usize; 2], Provider<usize>)>().await.unwrap();
    assert_eq!((holder.0, *holder.1.get().await.unwrap(), *holder.1.get().await.unwrap()), ([0, 1], 2, 3));
}

fn noted<T: Send + Sync + 'static>(bean: Bean<T>, name: &'static str, journal: &Journal) -> Bean<T> {
    let journal = journal.clone();
    bean.name(name).destroy(move |_: &T| journal.note(name))
}

#[tokio::test]
async fn what_a_bean_reaches_later_outlasts_it_and_an_injected_prototype_goes_with_it() {
    let journal = Journal::default();
    let holder = Bean::new(|late: Provider<u8>, _: Arc<u16>| Ok(Arc::new(late)));
    let context = Container::new()
        .register(noted(holder, "holder", &journal))
        .register(noted(Bean::new(|| Ok(Arc::new(0_u8))).lazy(true), "late", &journal))
        .register(noted(Bean::new(|| Ok(Arc::new(0_u16))).scope("prototype"), "prototype", &journal))
        .start()
        .await
        .unwrap();
    context.get::<Provider<u8>>().await.unwrap().get().await.unwrap();
    context.get::<u16>().await.unwrap();
    context.close().await;
    assert_eq!(journal.take(), ["holder", "late", "prototype"]);
}

#[tokio::test]
async fn a_constructor_that_would_wait_for_itself_fails_instead_of_hanging() {
    async fn eager<T: Send + Sync + 'static, Made: Default>(other: Lazy<T>) -> Result<Arc<Made>> {
        tokio::task::yield_now().await;
        other.get().await?;
        Ok(Arc::default())
    }
    let first = || Container::new().register(Bean::new_async(eager::<u16, u8>));
    let in_one_task = first().register(Bean::new(|_: Arc<u8>| Ok(Arc::new(0_u16)))).start().await.unwrap_err();
    insta::assert_snapshot!(without_lines(&in_one_task.to_string()));
    let in_two_tasks = first().register(Bean::new_async(eager::<u8, u16>)).start().await.unwrap_err();
    assert_eq!(in_two_tasks.faults()[0].kind(), FaultKind::Cycle);
}

#[tokio::test]
async fn handles_can_be_made_by_hand_for_a_unit_test() {
    assert_eq!(*Provider::of(Arc::new(1)).get().await.unwrap() + *Lazy::of(Arc::new(2)).get().await.unwrap(), 3);
}

#[tokio::test]
async fn a_lazy_that_its_own_bean_uses_while_it_is_built_fails_instead_of_hanging() {
    struct Holder(Lazy<u8>);

    let eager = Bean::new_async(async |holder: Arc<Holder>| Ok(holder.0.get().await?)).lazy(true);
    let container = Container::new().register(Bean::new(|lazy: Lazy<u8>| Ok(Arc::new(Holder(lazy))))).register(eager);
    let context = container.start().await.unwrap();
    assert_eq!(context.get::<Holder>().await.unwrap().0.get().await.unwrap_err().kind(), FaultKind::Cycle);
}

#[tokio::test]
async fn a_prototype_goes_with_a_holder_that_has_it_lazily_or_fails_to_be_built() {
    let journal = Journal::default();
    let failing = Bean::<u16>::new(|_: Arc<u8>| Err(vesna_container::anyhow!("down"))).lazy(true);
    let context = Container::new()
        .register(noted(Bean::new(|| Ok(Arc::new(0_u8))).scope("prototype"), "prototype", &journal))
        .register(noted(Bean::new(|lazy: Lazy<u8>| Ok(Arc::new(lazy))), "holder", &journal))
        .register(failing);
    let context = context.start().await.unwrap();
    context.get::<u16>().await.unwrap_err();
    assert_eq!(journal.take(), ["prototype"]);
    context.get::<Lazy<u8>>().await.unwrap().get().await.unwrap();
    context.close().await;
    assert_eq!(journal.take(), ["holder", "prototype"]);
}

#[tokio::test]
async fn a_bean_that_panics_as_it_is_dropped_does_not_stop_the_closing() {
    struct Fragile;

    impl Drop for Fragile {
        fn drop(&mut self) {
            panic!("shattered");
        }
    }

    let container = Container::new().register(Bean::new(|| Ok(Arc::new(0_u8))).name("a_first"));
    let container = container
        .register(Bean::new(|| Ok(Arc::new(Fragile))))
        .register(Bean::new(|lazy: Lazy<Fragile>| Ok(Arc::new(lazy))));
    let context = container.start().await.unwrap();
    context.get::<Lazy<Fragile>>().await.unwrap().get().await.unwrap();
    let first = Arc::downgrade(&context.get::<u8>().await.unwrap());
    context.close().await;
    assert_eq!(first.strong_count(), 0);
}
