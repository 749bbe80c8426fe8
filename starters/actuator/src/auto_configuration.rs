//! The endpoints, the indicators and the meters, as defaults.

use crate::availability::Availability;
use crate::health::indicators::{DiskSpace, DiskSpaceProperties, Ping, Probe};
use crate::health::{HealthEndpoint, HealthProperties};
use crate::metrics::timed::MethodTimers;
use crate::metrics::{Metrics, MetricsProperties, ProcessMetrics, RequestMetrics};
use crate::properties::{ManagementProperties, PREFIX};
use crate::routes::{Actuator, Target};
use crate::server::{OnManagementPort, Place};
use crate::{InfoContributor, ManagementServer, endpoints};
use std::sync::Arc;
use vesna::prelude::*;
use vesna::{Failure, Plan};
use vesna_contracts::{HealthIndicator, ManagementEndpoint, Meters, MetricSource};
use vesna_web::{Filter, Interceptor, Routes, Stages, WebServer, WebSettings};

/// Serves the exposed endpoints, on the main port or on `management.server.port`.
#[derive(Clone, Copy, Debug)]
pub struct ActuatorAutoConfiguration;

#[auto_configuration]
impl ActuatorAutoConfiguration {
    #[bean(on_demand)]
    fn actuator(
        context: Context,
        properties: Arc<ManagementProperties>,
        further: Vec<Arc<dyn ManagementEndpoint>>,
        health: Option<Arc<HealthEndpoint>>,
        metrics: Option<Arc<Metrics>>,
        contributors: Vec<Arc<dyn InfoContributor>>,
    ) -> Result<Actuator, Failure> {
        let built_in = endpoints::built_in(&context, &properties, contributors)?;
        let mut targets = Vec::from_iter(further.into_iter().chain(built_in).map(Target::Plain));
        targets.extend(health.map(Target::Health));
        targets.extend(metrics.into_iter().flat_map(|own| [Target::Prometheus(Arc::clone(&own)), Target::Plain(own)]));
        Ok(Actuator::new(context.environment(), &properties, targets)?)
    }

    #[bean(on_demand)]
    fn actuator_routes(actuator: Arc<Actuator>) -> Routes {
        actuator.routes(Place::Main)
    }

    #[bean(when = OnManagementPort)]
    async fn management_server(
        context: Context,
        actuator: Arc<Actuator>,
        properties: Arc<ManagementProperties>,
        main: Option<Arc<WebServer>>,
        filters: Vec<Arc<dyn Filter>>,
        interceptors: Vec<Arc<dyn Interceptor>>,
        limits: Option<Arc<WebSettings>>,
    ) -> Result<ManagementServer, Failure> {
        let (mut stages, limits) = (Stages::default(), limits.as_deref().cloned().unwrap_or_default());
        (stages.filters, stages.interceptors) = (filters, interceptors);
        ManagementServer::new(context, &actuator, &properties, main.as_deref(), stages, limits).await
    }
}

/// Provides `health`, with the probes and the indicators `ping` and `diskSpace`.
#[derive(Clone, Copy, Debug)]
pub struct HealthAutoConfiguration;

#[auto_configuration]
impl HealthAutoConfiguration {
    #[bean(on_demand)]
    fn availability() -> Availability {
        Availability::default()
    }

    #[bean(on_demand)]
    fn health_endpoint(
        context: Context,
        properties: Arc<HealthProperties>,
        management: Arc<ManagementProperties>,
        disk: Arc<DiskSpaceProperties>,
        availability: Arc<Availability>,
        mut indicators: Vec<Arc<dyn HealthIndicator>>,
    ) -> Result<HealthEndpoint, Failure> {
        indicators.push(Arc::new(Ping));
        indicators.extend(cfg!(unix).then(|| Arc::new(DiskSpace(disk)) as _));
        if properties.probes.enabled {
            indicators.extend(Probe::both(&availability));
        }
        HealthEndpoint::new(context, &properties, &management, indicators)
    }
}

/// Provides [`Meters`], times requests and `#[timed]` methods, and serves `metrics` and `prometheus`.
#[derive(Clone, Copy, Debug)]
pub struct MetricsAutoConfiguration;

#[auto_configuration]
impl MetricsAutoConfiguration {
    #[bean(when = missing_bean::<Meters>())]
    fn meters(properties: Arc<MetricsProperties>) -> Meters {
        Meters::new(properties.max_series, move |name| properties.bounds(name))
    }

    #[bean(on_demand)]
    fn metrics(
        meters: Arc<Meters>,
        mut sources: Vec<Arc<dyn MetricSource>>,
        properties: Arc<MetricsProperties>,
        availability: Option<Arc<Availability>>,
    ) -> Metrics {
        sources.extend([meters as _, Arc::new(ProcessMetrics::new(availability)) as _]);
        Metrics { sources, properties }
    }

    #[bean(on_demand, provides = [dyn Filter, dyn MetricSource], order = -950)]
    fn request_metrics(meters: Arc<Meters>, properties: Arc<MetricsProperties>) -> RequestMetrics {
        RequestMetrics::new(meters, &properties)
    }

    #[bean(on_demand)]
    fn method_timers(meters: Arc<Meters>) -> MethodTimers {
        MethodTimers::new(meters)
    }
}

/// Properties that do not bind are reported by the beans that need them.
#[vesna::hook(validator)]
fn check(plan: &Plan) -> Result<(), Failure> {
    let environment = plan.environment();
    let management = plan.bean("actuator").and_then(|_| environment.bind::<ManagementProperties>(PREFIX).ok());
    let health =
        plan.bean("health_endpoint").and_then(|_| environment.bind::<HealthProperties>(HealthProperties::PREFIX).ok());
    let checked = [
        management.as_ref().map(|own| own.check(environment)),
        management.map(|own| endpoints::fixed_info(environment, &own).map(drop)),
        health.map(|own| own.check(environment)),
    ];
    Failure::check(checked.into_iter().flatten().filter_map(Result::err).flatten())
}
