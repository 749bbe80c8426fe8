//! Times containers, and prints a line of `name number` for each figure.
#![expect(dead_code, reason = "what is injected is held, and never read")]

mod by_hand;
mod start;
mod with_dill;
mod with_froodi;
mod with_shaku;
mod with_vesna;

use std::hint::black_box;
use std::time::Instant;

/// The median of eleven rounds, in nanoseconds for one call and the drop of its result.
fn time<T>(name: &str, mut call: impl FnMut() -> T) {
    const CALLS: u32 = 20_000;
    let mut round = |_| {
        let began = Instant::now();
        (0..CALLS).for_each(|_| drop(black_box(call())));
        began.elapsed().as_secs_f64() * 1e9 / f64::from(CALLS)
    };
    round(0);
    let mut rounds = Vec::from_iter((0..11).map(round));
    rounds.sort_by(f64::total_cmp);
    println!("{name} {}", rounds[5]);
}

fn main() {
    let runtime = tokio::runtime::Runtime::new().unwrap();
    match &Vec::from_iter(std::env::args().skip(1))[..] {
        [what, count] if what == "beans" => runtime.block_on(start::beans(count.parse().unwrap())),
        [what, count] if what == "waiting" => runtime.block_on(start::waiting(count.parse().unwrap())),
        _ => {
            by_hand::run();
            with_shaku::run();
            with_dill::run();
            with_froodi::run();
            runtime.block_on(with_vesna::run());
        }
    }
}
