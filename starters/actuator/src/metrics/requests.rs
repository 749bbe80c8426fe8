//! Times every request. Each label comes from a fixed set or from the routes, so no client can add series.

use super::MetricsProperties;
use crate::lock;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::Instant;
use vesna::container::Panic;
use vesna::{Result, async_trait};
use vesna_contracts::{Meters, MetricSource, Reading, Sample, Timer, Timings};
use vesna_web::{Filter, Next, Request, Response, UnhandledError};

const NAME: &str = "http.server.requests";
const METHODS: [&str; 10] = ["GET", "POST", "PUT", "DELETE", "PATCH", "HEAD", "OPTIONS", "TRACE", "CONNECT", "UNKNOWN"];
const EXCEPTIONS: [&str; 3] = ["none", "Error", "Panic"];

/// The route's address or 0, the status or 0, and positions in the two lists above.
type Key = (usize, u16, u8, u8);

/// Each thread keeps to one, so that its lock is hardly ever waited for.
#[derive(Default)]
#[repr(align(128))]
struct Shard {
    timers: BTreeMap<Key, Timer>,
    /// When each request in flight began.
    active: Vec<Option<Instant>>,
    free: Vec<usize>,
}

pub(crate) struct RequestMetrics {
    meters: Arc<Meters>,
    is_on: bool,
    shards: Box<[Mutex<Shard>]>,
    max_patterns: usize,
    patterns: Mutex<BTreeSet<String>>,
}

impl RequestMetrics {
    pub(crate) fn new(meters: Arc<Meters>, properties: &MetricsProperties) -> Self {
        meters.describe(NAME, "Requests, until the head of their response");
        Self {
            meters,
            is_on: properties.reports(NAME),
            shards: (0..crate::system::cpus()).map(|_| Mutex::default()).collect(),
            max_patterns: properties.web.server.max_uri_tags.unwrap_or(usize::MAX),
            patterns: Mutex::default(),
        }
    }

    fn shard(&self) -> &Mutex<Shard> {
        static THREADS: AtomicUsize = AtomicUsize::new(0);
        thread_local!(static THREAD: usize = THREADS.fetch_add(1, Relaxed));
        &self.shards[THREAD.with(|own| *own) % self.shards.len()]
    }

    #[cold]
    fn timer(&self, pattern: Option<&str>, (_, status, method, exception): Key) -> Timer {
        let mut patterns = lock(&self.patterns);
        if patterns.len() < self.max_patterns {
            patterns.extend(pattern.map(str::to_owned));
        }
        let uri = match (pattern, status) {
            (Some(pattern), _) if !patterns.contains(pattern) => "OTHER",
            (Some(""), _) => "root",
            (Some(pattern), _) => pattern,
            (None, 300..400) => "REDIRECTION",
            (None, 404) => "NOT_FOUND",
            (None, _) => "UNKNOWN",
        };
        let outcomes = ["UNKNOWN", "INFORMATIONAL", "SUCCESS", "REDIRECTION", "CLIENT_ERROR", "SERVER_ERROR"];
        let outcome = outcomes.get(usize::from(status / 100)).unwrap_or(&outcomes[0]);
        let status = if status == 0 { "UNKNOWN".to_owned() } else { status.to_string() };
        let (method, exception) = (METHODS[usize::from(method)], EXCEPTIONS[usize::from(exception)]);
        let tags = [
            ("error", exception),
            ("exception", exception),
            ("method", method),
            ("outcome", outcome),
            ("status", &status),
            ("uri", uri),
        ];
        self.meters.timer(NAME, &tags)
    }
}

/// It records when it is dropped, so that a request whose client has gone is counted too.
struct InFlight<'a, 'r> {
    metrics: &'a RequestMetrics,
    shard: &'a Mutex<Shard>,
    slot: usize,
    request: &'a mut Request<'r>,
    status: u16,
    exception: u8,
}

impl Drop for InFlight<'_, '_> {
    fn drop(&mut self) {
        let route = self.request.route();
        let method = METHODS.iter().position(|own| *own == self.request.method().as_str()).unwrap_or(METHODS.len() - 1);
        let key =
            (route.map_or(0, |route| std::ptr::from_ref(route).addr()), self.status, method as u8, self.exception);
        let mut shard = lock(self.shard);
        let elapsed = shard.active[self.slot].take().map(|began| began.elapsed()).unwrap_or_default();
        shard.free.push(self.slot);
        shard
            .timers
            .entry(key)
            .or_insert_with(|| self.metrics.timer(route.map(|own| own.pattern()), key))
            .record(elapsed);
    }
}

#[async_trait]
impl Filter for RequestMetrics {
    fn applies(&self, _: &Request<'_>) -> bool {
        self.is_on
    }

    async fn filter(&self, request: &mut Request<'_>, next: Next) -> Result<Response> {
        let shard = self.shard();
        let slot = {
            let Shard { active, free, .. } = &mut *lock(shard);
            let slot = free.pop().unwrap_or(active.len());
            active.resize(active.len().max(slot + 1), None);
            active[slot] = Some(Instant::now());
            slot
        };
        let mut flight = InFlight { metrics: self, shard, slot, request, status: 0, exception: 0 };
        let response = next.run(flight.request).await;
        flight.status = response.status().as_u16();
        flight.exception = response
            .extensions()
            .get::<UnhandledError>()
            .map_or(0, |unhandled| 1 + u8::from(unhandled.error().is::<Panic>()));
        Ok(response)
    }
}

impl MetricSource for RequestMetrics {
    fn samples(&self) -> Vec<Sample> {
        let mut timings = Timings::default();
        for shard in &self.shards {
            for age in lock(shard).active.iter().flatten().map(|began| began.elapsed().as_secs_f64()) {
                (timings.count, timings.total, timings.max) =
                    (timings.count + 1, timings.total + age, timings.max.max(age));
            }
        }
        vec![
            Sample::new(format!("{NAME}.active"), Reading::Timer(timings))
                .described("Requests in flight, and their ages"),
        ]
    }
}
