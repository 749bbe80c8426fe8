//! Figures about a running application.

mod meters;
mod timer;

pub use meters::{Counter, Gauge, Meters};
pub use timer::{Timer, Timings};

/// A bean whose figures are read when they are asked for, such as the size of a pool.
pub trait MetricSource: Send + Sync + 'static {
    /// Its figures now. It must not block.
    fn samples(&self) -> Vec<Sample>;
}

/// One series, at one moment.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sample {
    /// The meter's name, in words joined by dots, such as `cache.gets`.
    pub name: String,
    /// What it measures.
    pub description: Option<String>,
    /// Its unit, in the plural, such as `bytes`.
    pub unit: Option<&'static str>,
    /// What tells it from the meter's other series.
    pub tags: Vec<(String, String)>,
    /// The figure.
    pub reading: Reading,
}

/// The figure of a [`Sample`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Reading {
    /// A total that only grows.
    Counter(f64),
    /// A value that goes up and down.
    Gauge(f64),
    /// How often something was done, and how long that took.
    Timer(Timings),
}

impl Sample {
    /// A series without tags.
    pub fn new(name: impl Into<String>, reading: Reading) -> Self {
        let unit = matches!(reading, Reading::Timer(_)).then_some("seconds");
        Self { name: name.into(), description: None, unit, tags: Vec::new(), reading }
    }

    /// A total that only grows.
    pub fn counter(name: impl Into<String>, total: f64) -> Self {
        Self::new(name, Reading::Counter(total))
    }

    /// A value that goes up and down.
    pub fn gauge(name: impl Into<String>, value: f64) -> Self {
        Self::new(name, Reading::Gauge(value))
    }

    /// Says what it measures.
    #[must_use]
    pub fn described(self, description: impl Into<String>) -> Self {
        Self { description: Some(description.into()), ..self }
    }

    /// Gives its unit.
    #[must_use]
    pub fn unit(self, unit: &'static str) -> Self {
        Self { unit: Some(unit), ..self }
    }

    /// Adds a tag.
    #[must_use]
    pub fn tag(mut self, key: impl Into<String>, value: impl Into<String>) -> Self {
        self.tags.push((key.into(), value.into()));
        self
    }
}
