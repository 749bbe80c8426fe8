//! The properties under `management.metrics`.

use serde::Deserialize;
use std::collections::BTreeMap;
use std::time::Duration;
use vesna::properties;
use vesna_contracts::Meters;

/// The bounds of a histogram that names none, in microseconds.
const BOUNDS: [u64; 17] = [
    100, 250, 500, 1_000, 2_500, 5_000, 10_000, 25_000, 50_000, 100_000, 250_000, 500_000, 1_000_000, 2_500_000,
    5_000_000, 10_000_000, 30_000_000,
];

#[properties(prefix = "management.metrics")]
#[derive(Deserialize)]
#[serde(default)]
pub(crate) struct MetricsProperties {
    /// A tag that every series gets.
    pub(super) tags: BTreeMap<String, String>,
    /// Whether the meters whose names begin so, or `all`, are reported.
    enable: BTreeMap<String, bool>,
    /// How many series one meter may have. Further ones are not reported.
    pub(crate) max_series: usize,
    distribution: Distribution,
    pub(super) web: Web,
}

impl Default for MetricsProperties {
    fn default() -> Self {
        let (tags, enable, distribution, web) = Default::default();
        Self { tags, enable, max_series: Meters::MAX_SERIES, distribution, web }
    }
}

#[properties(nested)]
#[derive(Default, Deserialize)]
#[serde(default)]
struct Distribution {
    /// Whether the timers whose names begin so, or `all`, have buckets from 100µs to 30s.
    percentiles_histogram: BTreeMap<String, bool>,
    /// Bounds of buckets for those timers.
    slo: BTreeMap<String, Vec<Duration>>,
}

#[properties(nested)]
#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Web {
    pub(super) server: Server,
}

#[properties(nested)]
#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Server {
    /// How many patterns the request timer tells apart; further ones count as `OTHER`. Unset means all.
    pub(super) max_uri_tags: Option<usize>,
}

/// The entry for the longest beginning of a name, or else that for `all`.
fn for_meter<'a, T>(map: &'a BTreeMap<String, T>, name: &str) -> Option<&'a T> {
    let words = |name: &str| name.to_lowercase().replace(['_', '-'], ".") + ".";
    let name = words(name);
    let fitting = map.iter().filter(|(prefix, _)| name.starts_with(&words(prefix)));
    fitting.max_by_key(|(prefix, _)| prefix.len()).map(|(_, value)| value).or_else(|| map.get("all"))
}

impl MetricsProperties {
    pub(super) fn reports(&self, name: &str) -> bool {
        self.enable.is_empty() || for_meter(&self.enable, name) != Some(&false)
    }

    pub(crate) fn bounds(&self, name: &str) -> Vec<Duration> {
        let Distribution { percentiles_histogram, slo } = &self.distribution;
        let usual = (for_meter(percentiles_histogram, name) == Some(&true)).then(|| BOUNDS.map(Duration::from_micros));
        usual.into_iter().flatten().chain(for_meter(slo, name).into_iter().flatten().copied()).collect()
    }
}
