//! Gathers every figure, for the endpoints `metrics` and `prometheus`.

mod process;
mod prometheus;
mod properties;
mod requests;
pub(crate) mod timed;

pub(crate) use process::ProcessMetrics;
pub(crate) use properties::MetricsProperties;
pub(crate) use requests::RequestMetrics;

use serde_json::{Value, json};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use vesna::container::catch_panic_sync;
use vesna::{Result, async_trait, tracing};
use vesna_contracts::{BadCall, Call, ManagementEndpoint, MetricSource, Reading, Reply, Sample};

pub(crate) struct Metrics {
    pub(crate) sources: Vec<Arc<dyn MetricSource>>,
    pub(crate) properties: Arc<MetricsProperties>,
}

impl Metrics {
    fn samples(&self) -> Vec<Sample> {
        let mut samples = Vec::from_iter(self.sources.iter().flat_map(|source| {
            catch_panic_sync(|| source.samples()).unwrap_or_else(|panic| {
                tracing::error!("A `MetricSource` is left out of the metrics: {panic}");
                Vec::new()
            })
        }));
        samples.retain(|sample| self.properties.reports(&sample.name));
        for Sample { tags, .. } in &mut samples {
            let lacking =
                Vec::from_iter(self.properties.tags.iter().filter(|(key, _)| tags.iter().all(|own| own.0 != **key)));
            tags.extend(lacking.into_iter().map(|(key, value)| (key.clone(), value.clone())));
        }
        samples
    }

    pub(crate) fn scrape(&self, call: &Call, open_metrics: bool) -> Reply {
        let included =
            Vec::from_iter(call.parameter("includedNames").flat_map(|names| names.split(',')).map(str::trim));
        let media_type = match open_metrics {
            _ if call.selector.is_some() => return Reply::NotFound,
            true => "application/openmetrics-text;version=1.0.0;charset=utf-8",
            false => "text/plain;version=0.0.4;charset=utf-8",
        };
        Reply::Text(media_type, prometheus::render(&self.samples(), &included, open_metrics))
    }
}

#[async_trait]
impl ManagementEndpoint for Metrics {
    fn id(&self) -> &str {
        "metrics"
    }

    async fn read(&self, call: &Call) -> Result<Reply> {
        let mut samples = self.samples();
        let Some(name) = &call.selector else {
            return Ok(json!({ "names": BTreeSet::from_iter(samples.iter().map(|sample| &sample.name)) }).into());
        };
        let malformed = || BadCall::new("Write each tag as key:value.");
        let wanted = call
            .parameter("tag")
            .map(|tag| tag.split_once(':').ok_or_else(malformed))
            .collect::<Result<Vec<_>, _>>()?;
        let has = |sample: &Sample, (key, value): &(&str, &str)| {
            sample.tags.iter().any(|own| own.0 == *key && own.1 == *value)
        };
        samples.retain(|sample| sample.name == *name && wanted.iter().all(|tag| has(sample, tag)));
        Ok(summary(&samples, &wanted).into())
    }
}

fn summary(samples: &[Sample], filters: &[(&str, &str)]) -> Option<Value> {
    let (mut measurements, mut tags) = (Vec::<(&str, f64)>::new(), BTreeMap::<_, BTreeSet<_>>::new());
    for sample in samples {
        let figures = match &sample.reading {
            Reading::Counter(total) => vec![("COUNT", *total)],
            Reading::Gauge(value) => vec![("VALUE", *value)],
            Reading::Timer(timer) => {
                vec![("COUNT", timer.count as f64), ("TOTAL_TIME", timer.total), ("MAX", timer.max)]
            }
            _ => Vec::new(),
        };
        for (statistic, value) in figures {
            match measurements.iter_mut().find(|(own, _)| *own == statistic) {
                Some((_, own)) => *own = if statistic == "MAX" { own.max(value) } else { *own + value },
                None => measurements.push((statistic, value)),
            }
        }
        for (key, value) in sample.tags.iter().filter(|(key, _)| filters.iter().all(|(used, _)| used != key)) {
            tags.entry(key).or_default().insert(value);
        }
    }
    let first = samples.first()?;
    let measurements = measurements.iter().map(|(statistic, value)| json!({ "statistic": statistic, "value": value }));
    let tags = tags.iter().map(|(tag, values)| json!({ "tag": tag, "values": values }));
    let mut summary = json!({ "name": first.name, "measurements": Value::from_iter(measurements), "availableTags": Value::from_iter(tags) });
    for (member, text) in [("description", first.description.as_deref()), ("baseUnit", first.unit)] {
        text.into_iter().for_each(|text| summary[member] = text.into());
    }
    Some(summary)
}
