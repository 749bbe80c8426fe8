//! Health, metrics and other endpoints for running a Vesna application, in the shapes of Spring Boot's actuator.
//!
//! Depending on this crate serves `/actuator/health`. `management.endpoints.web.exposure.include` adds the others.
//!
//! ```
//! use std::sync::Arc;
//! use vesna::prelude::*;
//! use vesna_starter_actuator::prelude::*;
//!
//! #[component]
//! struct Till(Arc<Meters>);
//!
//! impl Till {
//!     #[timed("orders.checkout")]
//!     async fn check_out(&self) {
//!         self.0.counter("orders.placed", &[("channel", "web")]).increment();
//!     }
//! }
//! ```

mod access;
mod auto_configuration;
mod availability;
mod endpoints;
mod health;
mod metrics;
mod properties;
mod routes;
mod server;
mod system;

pub use auto_configuration::{ActuatorAutoConfiguration, HealthAutoConfiguration, MetricsAutoConfiguration};
pub use endpoints::InfoContributor;
pub use server::ManagementServer;
pub use vesna_actuator_macros::timed;
pub use vesna_contracts::{BadCall, Call, Health, HealthIndicator, ManagementEndpoint, Reply, Value, json};
pub use vesna_contracts::{Counter, Gauge, Meters, MetricSource, Reading, Sample, Timer, Timings};

/// The names that most code uses.
pub mod prelude {
    pub use crate::{Call, Health, HealthIndicator, InfoContributor, ManagementEndpoint, Reply, json, timed};
    pub use crate::{Counter, Gauge, Meters, MetricSource, Sample, Timer};
}

/// What the macros' expansions call. Nothing here is a stable interface.
#[doc(hidden)]
pub mod support {
    pub use crate::metrics::timed::{Fallible, Infallible, MethodTimers, Returns, Timed};
    pub use vesna::container;
}

use vesna::container::support::lock;
