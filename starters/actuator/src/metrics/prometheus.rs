//! Prometheus's text format and OpenMetrics, with the names that Micrometer would give.
//!
//! One malformed or doubled line would lose the whole scrape, so names are mended and what still clashes is left out.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use vesna_contracts::{Reading, Sample, Timings};

struct Family<'a> {
    kind: &'static str,
    help: &'a str,
    /// By their labels.
    series: BTreeMap<String, Vec<Line>>,
}

/// What follows the family's name, a label that only this line has, and the value.
type Line = (&'static str, Option<String>, f64);

pub(super) fn render(samples: &[Sample], included: &[&str], open_metrics: bool) -> String {
    let (mut families, mut taken) = (BTreeMap::<String, Family<'_>>::new(), BTreeSet::new());
    for sample in samples {
        let (labels, help) = (labels(&sample.tags), sample.description.as_deref().unwrap_or(&sample.name));
        for (name, kind, lines) in parts(sample) {
            let family = match families.entry(name.clone()) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(new) => {
                    let names =
                        Vec::from_iter(lines.iter().map(|line| line.0).chain([""]).map(|end| format!("{name}{end}")));
                    if names.iter().any(|name| taken.contains(name)) {
                        continue;
                    }
                    taken.extend(names);
                    new.insert(Family { kind, help, series: BTreeMap::new() })
                }
            };
            if family.kind == kind {
                family.series.entry(labels.clone()).or_insert(lines);
            }
        }
    }
    let mut text = String::new();
    for (name, family) in &families {
        family.write(&mut text, name, included, open_metrics);
    }
    text + if open_metrics { "# EOF\n" } else { "" }
}

impl Family<'_> {
    fn write(&self, text: &mut String, name: &str, included: &[&str], open_metrics: bool) {
        let is_included = |end: &str| {
            included.is_empty()
                || included.iter().any(|own| own.strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest == end))
        };
        let lines = self.series.iter().flat_map(|(labels, lines)| lines.iter().map(move |line| (labels, line)));
        let mut lines = lines.filter(|(_, line)| is_included(line.0)).peekable();
        if lines.peek().is_some() {
            let end = if self.kind == "counter" && !open_metrics { "_total" } else { "" };
            let _ = writeln!(
                text,
                "# HELP {name}{end} {}\n# TYPE {name}{end} {}",
                escaped(self.help, open_metrics),
                self.kind
            );
        }
        for (labels, (end, own, value)) in lines {
            let labels = Vec::from_iter(
                [labels.as_str(), own.as_deref().unwrap_or_default()].into_iter().filter(|one| !one.is_empty()),
            );
            let labels = if labels.is_empty() { String::new() } else { format!("{{{}}}", labels.join(",")) };
            let _ = writeln!(text, "{name}{end}{labels} {}", number(*value));
        }
    }
}

/// The families that a sample has lines in.
fn parts(sample: &Sample) -> Vec<(String, &'static str, Vec<Line>)> {
    let mut name = identifier(&sample.name);
    if matches!(sample.reading, Reading::Counter(_)) {
        name.truncate(name.strip_suffix("_total").filter(|rest| !rest.is_empty()).map_or(name.len(), str::len));
    }
    let unit = sample.unit.map(|unit| format!("_{}", identifier(unit)));
    name.extend(unit.filter(|unit| !name.ends_with(unit)));
    match &sample.reading {
        Reading::Counter(total) => vec![(name, "counter", vec![("_total", None, *total)])],
        Reading::Gauge(value) => vec![(name, "gauge", vec![("", None, *value)])],
        Reading::Timer(Timings { count, total, max, buckets, .. }) => {
            let all = (!buckets.is_empty()).then_some((f64::INFINITY, *count));
            let bucket = |(bound, count): (f64, u64)| {
                let bound = if bound.fract() == 0.0 { format!("{bound:.1}") } else { number(bound) };
                ("_bucket", Some(format!("le=\"{bound}\"")), count as f64)
            };
            let lines = buckets
                .iter()
                .copied()
                .chain(all)
                .map(bucket)
                .chain([("_count", None, *count as f64), ("_sum", None, *total)]);
            let kind = if buckets.is_empty() { "summary" } else { "histogram" };
            vec![(name.clone(), kind, lines.collect()), (name + "_max", "gauge", vec![("", None, *max)])]
        }
        _ => Vec::new(),
    }
}

fn labels(tags: &[(String, String)]) -> String {
    let label = |key: &str| match identifier(key) {
        key if key == "le" || key == "quantile" || key.starts_with("__") => format!("m_{key}"),
        key => key,
    };
    // To Prometheus, an empty value is the same as no label.
    let tags =
        BTreeMap::from_iter(tags.iter().filter(|(_, value)| !value.is_empty()).map(|(key, value)| (label(key), value)));
    Vec::from_iter(tags.iter().map(|(key, value)| format!("{key}=\"{}\"", escaped(value, true)))).join(",")
}

fn identifier(name: &str) -> String {
    let name = name.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
    if name.starts_with(|c: char| !c.is_ascii_digit()) { name } else { format!("m_{name}") }
}

fn escaped(text: &str, quotes: bool) -> String {
    let text = text.replace('\\', r"\\").replace('\n', r"\n");
    if quotes { text.replace('"', "\\\"") } else { text }
}

fn number(value: f64) -> String {
    match value {
        f64::INFINITY => "+Inf".to_owned(),
        f64::NEG_INFINITY => "-Inf".to_owned(),
        _ => value.to_string(),
    }
}
