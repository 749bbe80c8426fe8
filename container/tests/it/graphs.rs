//! Very long chains, and random graphs.

use crate::fixture::environment;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};
use std::time::Duration;
use vesna_container::{Bean, Container, Dependency, Lazy, PostProcessor, Result, async_trait, bail};

struct Link(Option<Arc<Link>>);

fn chain(length: usize, shape: fn(Bean<Link>) -> Bean<Link>) -> Container {
    let link = |index: usize| {
        let previous = index
            .checked_sub(1)
            .map(|previous| Dependency::on::<Arc<Link>>("previous").qualified(format!("n{previous}")));
        let construct = move |arguments: &mut vesna_container::Arguments<'_>| {
            Ok(Arc::new(Link((index > 0).then(|| arguments.take()).transpose()?)))
        };
        shape(
            Bean::from_arguments(Vec::from_iter(previous), construct)
                .name(format!("n{index}"))
                .destroy(async |_: &Link| {}),
        )
    };
    (0..length).map(link).fold(Container::new(), Container::register)
}

fn on_a_small_stack(test: impl AsyncFnOnce() + Send + 'static) {
    let run = || tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap().block_on(test());
    std::thread::Builder::new().stack_size(2 << 20).spawn(run).unwrap().join().unwrap();
}

/// Starts a chain with a singleton that holds its end lazily, and closes it.
fn live(length: usize, shape: fn(Bean<Link>) -> Bean<Link>) {
    on_a_small_stack(async move || {
        let end = Bean::new(|last: Lazy<Link>| Ok(Arc::new(last))).qualify_parameter(0, format!("n{}", length - 1));
        let context = chain(length, shape).register(end).start().await.unwrap();
        let end = context.get::<Lazy<Link>>().await.unwrap().get().await.unwrap();
        let links: Vec<_> = std::iter::successors(Some(&end), |link| link.0.as_ref()).map(Arc::downgrade).collect();
        drop(end);
        context.close().await;
        assert_eq!((links.len(), links.iter().filter(|link| link.strong_count() > 0).count()), (length, 0));
    });
}

#[test]
fn a_chain_of_100_000_beans_starts_and_closes_on_a_stack_of_2_mib() {
    live(100_000, |bean| bean);
}

#[test]
fn a_chain_of_lazy_beans_or_prototypes_needs_no_stack_either() {
    live(20_000, |bean| bean.lazy(true));
    live(20_000, |bean| bean.scope("prototype"));
}

#[derive(Clone, Debug)]
struct Sketch {
    needs: Vec<prop::sample::Index>,
    /// Milliseconds; with 0 the constructor never waits.
    delay: u64,
    /// 0 to 3 fail in one of four ways.
    fate: u8,
    /// 0 is lazy and 1 a prototype.
    kind: u8,
}

#[derive(Debug, PartialEq)]
enum Event {
    Built(usize),
    Destroyed(usize),
}

struct Made {
    serial: usize,
    needs: Vec<Arc<Made>>,
}

#[derive(Default)]
struct History {
    serials: usize,
    events: Vec<Event>,
}

fn bean(index: usize, sketch: &Sketch, history: &Arc<Mutex<History>>) -> Bean<Made> {
    let needs: BTreeSet<_> = sketch.needs.iter().filter(|_| index > 0).map(|need| need.index(index)).collect();
    let dependencies =
        needs.iter().map(|need| Dependency::on::<Arc<Made>>("need").qualified(format!("n{need}"))).collect();
    let (Sketch { delay, fate, kind, .. }, [constructed, initialized, destroyed]) =
        (sketch.clone(), [(); 3].map(|()| Arc::clone(history)));
    let construct = move |arguments: &mut vesna_container::Arguments<'_>| {
        let needs = needs.iter().map(|_| arguments.take()).collect::<Result<_, _>>()?;
        let mut history = constructed.lock().unwrap();
        history.serials += 1;
        let serial = history.serials;
        Ok(async move {
            if delay > 0 {
                tokio::time::sleep(Duration::from_millis(delay)).await;
            }
            match fate {
                0 => bail!("the constructor fails"),
                // Not `panic!`, whose hook would print thousands of lines.
                1 => std::panic::resume_unwind(Box::new("the constructor panics")),
                _ => Ok(Arc::new(Made { serial, needs })),
            }
        })
    };
    let init = move |made: &Made| -> Result<()> {
        if fate == 2 {
            bail!("the init callback fails");
        }
        initialized.lock().unwrap().events.push(Event::Built(made.serial));
        Ok(())
    };
    let destroy = move |made: Arc<Made>| {
        let events = &mut destroyed.lock().unwrap().events;
        let is_gone = |need: &Arc<Made>| events.contains(&Event::Destroyed(need.serial));
        // A bean whose need has gone before it is recorded under a serial that nothing was built with.
        events.push(Event::Destroyed(if made.needs.iter().any(is_gone) { 0 } else { made.serial }));
        async move { if fate == 3 { bail!("the destroy callback fails") } else { Ok(()) } }
    };
    let bean =
        Bean::from_arguments_async(dependencies, construct).name(format!("n{index}")).init(init).destroy(destroy);
    if kind == 1 { bean.scope("prototype") } else { bean.lazy(kind == 0) }
}

/// Waits after each bean's init, when the bean already counts as built.
struct Dawdler(u64);

#[async_trait]
impl PostProcessor for Dawdler {
    async fn after_init(&self, _: &vesna_container::BuiltBean<'_>) -> Result<()> {
        tokio::time::sleep(Duration::from_millis(self.0)).await;
        Ok(())
    }
}

proptest! {
    #![proptest_config(Config { cases: 400, rng_seed: RngSeed::Fixed(2026), failure_persistence: None, ..Config::default() })]

    #[test]
    fn every_bean_that_was_built_is_destroyed_exactly_once_and_before_what_it_needs(
        sketches in vec((vec(any::<prop::sample::Index>(), 0..4), prop_oneof![Just(0), 0..3000_u64], 0..60_u8, 0..8_u8), 1..30),
        interrupt in 0..20_000_u64,
        concurrent in any::<bool>(),
        threads in any::<bool>(),
        dawdling in proptest::option::of(0..1000_u64),
    ) {
        let history = Arc::<Mutex<History>>::default();
        // Real threads cannot have their clock paused, so they get a thousandth of the time.
        let scale = if threads { 1000 } else { 1 };
        let sketches = sketches.into_iter().map(|(needs, delay, fate, kind)| Sketch { needs, delay: delay / scale, fate, kind });
        let container = Container::new().environment(environment(&[("vesna.main.concurrent-initialization", &concurrent.to_string())]));
        let dawdler = dawdling.map(|delay| Bean::instance(Arc::new(Dawdler(delay / scale))).provides::<dyn PostProcessor>(|bean| bean));
        let container = dawdler.into_iter().fold(container, Container::register);
        let plan = sketches.enumerate().map(|(index, sketch)| bean(index, &sketch, &history)).fold(container, Container::register).plan();
        plan.check().unwrap();

        let mut runtime = if threads { tokio::runtime::Builder::new_multi_thread() } else { tokio::runtime::Builder::new_current_thread() };
        runtime.enable_all().start_paused(!threads).build().unwrap().block_on(async {
            if let Ok(context) = plan.start_until(tokio::time::sleep(Duration::from_millis(interrupt / scale))).await {
                context.close().await;
            }
        });

        let (mut built, mut destroyed) = (Vec::new(), Vec::new());
        for event in &history.lock().unwrap().events {
            match event {
                Event::Built(serial) => built.push(*serial),
                Event::Destroyed(serial) => destroyed.push(*serial),
            }
        }
        built.sort_unstable();
        destroyed.sort_unstable();
        prop_assert_eq!(built, destroyed);
    }
}
