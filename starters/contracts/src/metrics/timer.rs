//! How often something is done, and how long it takes.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};
use vesna_container::support::lock;

/// How long a maximum is kept at least.
const WINDOW: Duration = Duration::from_secs(60);

/// Records durations. Its clones are the same timer.
#[derive(Clone, Debug)]
pub struct Timer(Arc<State>);

#[derive(Debug)]
struct State {
    /// Rising. `counts` has one more, for the rest.
    bounds: Vec<Duration>,
    counts: Box<[AtomicU64]>,
    /// In seconds, since the nanoseconds of many requests at once would overflow.
    total: super::meters::Float,
    max_nanos: AtomicU64,
    /// When the maximum was last begun again, and the one before. Readers do that, so that recording needs no clock.
    earlier: Mutex<(Instant, u64)>,
}

/// What a [`Timer`] has recorded.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Timings {
    /// How many durations.
    pub count: u64,
    /// Their sum, in seconds.
    pub total: f64,
    /// The longest recent one, in seconds.
    pub max: f64,
    /// For a histogram: rising bounds in seconds, each with how many were no longer.
    pub buckets: Vec<(f64, u64)>,
}

impl Timer {
    pub(super) fn new(mut bounds: Vec<Duration>) -> Self {
        bounds.sort();
        bounds.dedup();
        Self(Arc::new(State {
            counts: (0..=bounds.len()).map(|_| AtomicU64::new(0)).collect(),
            bounds,
            total: Default::default(),
            max_nanos: AtomicU64::new(0),
            earlier: Mutex::new((Instant::now(), 0)),
        }))
    }

    /// Adds a duration.
    #[inline]
    pub fn record(&self, duration: Duration) {
        let State { bounds, counts, total, max_nanos, .. } = &*self.0;
        counts[bounds.partition_point(|bound| *bound < duration)].fetch_add(1, Relaxed);
        total.add(duration.as_secs_f64());
        let nanos = u64::try_from(duration.as_nanos()).unwrap_or(u64::MAX);
        if nanos > max_nanos.load(Relaxed) {
            max_nanos.fetch_max(nanos, Relaxed);
        }
    }

    /// Runs a future, and records how long it took if it is not cancelled.
    pub async fn time<F: Future>(&self, future: F) -> F::Output {
        let began = Instant::now();
        let output = future.await;
        self.record(began.elapsed());
        output
    }

    /// What it has recorded.
    pub fn timings(&self) -> Timings {
        self.timings_at(Instant::now())
    }

    fn timings_at(&self, now: Instant) -> Timings {
        let State { bounds, counts, total, max_nanos, earlier } = &*self.0;
        let mut earlier = lock(earlier);
        if now.duration_since(earlier.0) >= WINDOW {
            *earlier = (now, max_nanos.swap(0, Relaxed));
        }
        let mut count = 0;
        let so_far = Vec::from_iter(counts.iter().map(|own| {
            count += own.load(Relaxed);
            count
        }));
        Timings {
            count,
            total: total.get(),
            max: Duration::from_nanos(max_nanos.load(Relaxed).max(earlier.1)).as_secs_f64(),
            buckets: bounds.iter().map(Duration::as_secs_f64).zip(so_far).collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_maximum_is_forgotten_after_two_windows() {
        let (timer, now) = (Timer::new(Vec::new()), Instant::now());
        timer.record(Duration::from_secs(3));
        let max = |windows: u32| timer.timings_at(now + WINDOW * windows).max;
        assert_eq!([max(0), max(1), max(1), max(2)], [3.0, 3.0, 3.0, 0.0]);
    }
}
