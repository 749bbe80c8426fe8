//! What a call across a plugin's boundary costs, beside the same call on a local trait object.

#[path = "../tests/subject/src/api.rs"]
mod api;

use api::{Journal, Tools};
use criterion::{Criterion, criterion_group, criterion_main};
use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::hint::black_box;
use std::sync::Arc;
use std::time::{Duration, Instant};
use tokio::runtime::Runtime;
use vesna::prelude::*;

#[async_trait]
trait Adder: Send + Sync {
    fn add(&self, one: u32, other: u32) -> u32;
    async fn add_at_once(&self, one: u32, other: u32) -> u32;
}

#[component(provides = [dyn Journal, dyn Adder])]
struct Local;

#[async_trait]
impl Journal for Local {
    fn note(&self, _: &str) {}
    async fn pause(&self) {}
}

#[async_trait]
impl Adder for Local {
    fn add(&self, one: u32, other: u32) -> u32 {
        one + other
    }

    async fn add_at_once(&self, one: u32, other: u32) -> u32 {
        one + other
    }
}

fn timed(runtime: &Runtime, calls: u64, call: impl AsyncFn() -> u32) -> Duration {
    runtime.block_on(async {
        let began = Instant::now();
        for _ in 0..calls {
            black_box(call().await);
        }
        began.elapsed()
    })
}

fn resident() -> String {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    status.lines().find_map(|line| line.strip_prefix("VmRSS:")).unwrap_or("unknown").trim().to_owned()
}

fn boundary(criterion: &mut Criterion) {
    let (runtime, folder) = (Runtime::new().unwrap(), tempfile::tempdir().unwrap());
    let name = format!("{DLL_PREFIX}subject_plugin{DLL_SUFFIX}");
    std::fs::copy(std::env::current_exe().unwrap().with_file_name(&name), folder.path().join(&name)).unwrap();
    let application = Application::isolated().property("vesna.plugins.dir", folder.path().to_str().unwrap());
    let running = runtime.block_on(application.start()).unwrap();
    let tools: Arc<dyn Tools> = runtime.block_on(running.get()).unwrap();
    let local: Arc<dyn Adder> = runtime.block_on(running.get()).unwrap();

    let each_kind = async || tools.add(2, 3) + tools.add_at_once(2, 3).await + tools.add_after_yielding(2, 3).await;
    timed(&runtime, 10_000, each_kind);
    let before = resident();
    timed(&runtime, 1_000_000, each_kind);
    println!("Resident memory: {before} before a million calls of each kind, and {} after", resident());

    criterion.bench_function("local/sync", |bench| bench.iter(|| local.add(black_box(2), 3)));
    criterion.bench_function("plugin/sync", |bench| bench.iter(|| tools.add(black_box(2), 3)));
    let mut awaited =
        |name, time: &dyn Fn(u64) -> Duration| _ = criterion.bench_function(name, |bench| bench.iter_custom(time));
    awaited("local/async", &|calls| timed(&runtime, calls, async || local.add_at_once(2, 3).await));
    awaited("plugin/async", &|calls| timed(&runtime, calls, async || tools.add_at_once(2, 3).await));
    let other = Runtime::new().unwrap();
    awaited("local/async that waits", &|calls| {
        timed(&runtime, calls, async || other.spawn(async { 5 }).await.unwrap())
    });
    awaited("plugin/async that waits", &|calls| timed(&runtime, calls, async || tools.add_after_yielding(2, 3).await));
}

criterion_group!(benches, boundary);
criterion_main!(benches);
