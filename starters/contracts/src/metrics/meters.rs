//! The registry of the meters that code writes to.

use super::{MetricSource, Reading, Sample, Timer};
use std::collections::BTreeMap;
use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, PoisonError, RwLock};
use std::time::Duration;

type Tags = Vec<(String, String)>;
type Bounds = dyn Fn(&str) -> Vec<Duration> + Send + Sync;

/// Hands out counters, gauges and timers. The same name and tags give the same one; keep it where it is used often.
///
/// ```
/// let meters = vesna_contracts::Meters::default();
/// meters.counter("orders.placed", &[("channel", "web")]).increment();
/// assert_eq!(meters.counter("orders.placed", &[("channel", "web")]).total(), 1.0);
/// ```
pub struct Meters {
    families: RwLock<BTreeMap<String, Family>>,
    max_series: usize,
    bounds: Box<Bounds>,
}

#[derive(Default)]
struct Family {
    description: Option<String>,
    series: BTreeMap<Tags, Meter>,
    has_warned: bool,
}

#[derive(Clone)]
enum Meter {
    Counter(Counter),
    Gauge(Gauge),
    Timer(Timer),
}

macro_rules! hand_out {
    ($meters:ident, $name:ident, $tags:ident, $kind:ident, $new:expr) => {{
        let of_kind = |meter: &Meter| if let Meter::$kind(own) = meter { Some(own.clone()) } else { None };
        $meters.find($name, $tags, of_kind, || $new, Meter::$kind)
    }};
}

impl Meters {
    /// How many series a meter may have by default.
    pub const MAX_SERIES: usize = 10_000;

    /// A registry whose meters may have so many series, and whose timers have the histogram that `bounds` gives for a name.
    #[doc(hidden)]
    pub fn new(max_series: usize, bounds: impl Fn(&str) -> Vec<Duration> + Send + Sync + 'static) -> Self {
        Self { families: RwLock::default(), max_series, bounds: Box::new(bounds) }
    }

    /// A total that only grows.
    pub fn counter(&self, name: &str, tags: &[(&str, &str)]) -> Counter {
        hand_out!(self, name, tags, Counter, Counter::default())
    }

    /// A value that goes up and down.
    pub fn gauge(&self, name: &str, tags: &[(&str, &str)]) -> Gauge {
        hand_out!(self, name, tags, Gauge, Gauge::default())
    }

    /// A count and a sum of durations.
    pub fn timer(&self, name: &str, tags: &[(&str, &str)]) -> Timer {
        hand_out!(self, name, tags, Timer, Timer::new((self.bounds)(name)))
    }

    /// Says what a meter measures.
    pub fn describe(&self, name: &str, description: &str) {
        let mut families = self.families.write().unwrap_or_else(PoisonError::into_inner);
        families.entry(name.to_owned()).or_default().description = Some(description.to_owned());
    }

    /// One that cannot be kept still works, and is not reported: measuring must not make the work fail.
    fn find<M: Clone>(
        &self,
        name: &str,
        tags: &[(&str, &str)],
        of_kind: impl Fn(&Meter) -> Option<M>,
        new: impl FnOnce() -> M,
        wrap: fn(M) -> Meter,
    ) -> M {
        let tags = BTreeMap::from_iter(tags.iter().copied());
        let tags = Tags::from_iter(tags.into_iter().map(|(key, value)| (key.to_owned(), value.to_owned())));
        let known = |families: &BTreeMap<String, Family>| of_kind(families.get(name)?.series.get(&tags)?);
        if let Some(known) = known(&self.families.read().unwrap_or_else(PoisonError::into_inner)) {
            return known;
        }
        let (new, mut families) = (new(), self.families.write().unwrap_or_else(PoisonError::into_inner));
        if let Some(known) = known(&families) {
            return known;
        }
        let family = families.entry(name.to_owned()).or_default();
        let problem = if family.series.values().next().is_some_and(|other| of_kind(other).is_none()) {
            "is of another kind already. Give the new one a name of its own".to_owned()
        } else if family.series.len() >= self.max_series {
            let limit = self.max_series;
            format!("has {limit} series. Tag it with fewer values, or raise management.metrics.max-series")
        } else {
            family.series.insert(tags, wrap(new.clone()));
            return new;
        };
        if !std::mem::replace(&mut family.has_warned, true) {
            tracing::warn!("A series is not reported, because the meter {name:?} {problem}.");
        }
        new
    }
}

impl Default for Meters {
    fn default() -> Self {
        Self::new(Self::MAX_SERIES, |_| Vec::new())
    }
}

impl MetricSource for Meters {
    fn samples(&self) -> Vec<Sample> {
        let families = self.families.read().unwrap_or_else(PoisonError::into_inner);
        let series =
            families.iter().flat_map(|(name, family)| family.series.iter().map(move |one| (name, family, one)));
        let sample = |(name, family, (tags, meter)): (&String, &Family, (&Tags, &Meter))| {
            let reading = match meter {
                Meter::Counter(counter) => Reading::Counter(counter.total()),
                Meter::Gauge(gauge) => Reading::Gauge(gauge.value()),
                Meter::Timer(timer) => Reading::Timer(timer.timings()),
            };
            Sample { description: family.description.clone(), tags: tags.clone(), ..Sample::new(name, reading) }
        };
        series.map(sample).collect()
    }
}

impl fmt::Debug for Meters {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Meters").finish_non_exhaustive()
    }
}

#[derive(Debug, Default)]
pub(super) struct Float(AtomicU64);

impl Float {
    #[inline]
    pub(super) fn add(&self, amount: f64) {
        self.0.update(Relaxed, Relaxed, |bits| (f64::from_bits(bits) + amount).to_bits());
    }

    pub(super) fn get(&self) -> f64 {
        f64::from_bits(self.0.load(Relaxed))
    }
}

/// A total that only grows. Its clones are the same counter.
#[derive(Clone, Debug, Default)]
pub struct Counter(Arc<Float>);

impl Counter {
    /// Adds one.
    pub fn increment(&self) {
        self.0.add(1.0);
    }

    /// Adds an amount, unless that is negative or not finite.
    pub fn add(&self, amount: f64) {
        if amount > 0.0 && amount.is_finite() {
            self.0.add(amount);
        }
    }

    /// The total.
    pub fn total(&self) -> f64 {
        self.0.get()
    }
}

/// A value that goes up and down. Its clones are the same gauge.
#[derive(Clone, Debug, Default)]
pub struct Gauge(Arc<Float>);

impl Gauge {
    /// Replaces the value.
    pub fn set(&self, value: f64) {
        self.0.0.store(value.to_bits(), Relaxed);
    }

    /// Adds an amount, which may be negative.
    pub fn add(&self, amount: f64) {
        self.0.add(amount);
    }

    /// The value.
    pub fn value(&self) -> f64 {
        self.0.get()
    }
}
