//! The health and the figures of every data source, for an actuator.

use crate::{DataSource, Vendor};
use std::sync::Arc;
use vesna::{Context, Fault, Key, Result, async_trait};
use vesna_contracts::{Health, HealthIndicator, MetricSource, Sample};

/// By bean name. Named ones are kept out of autowiring, so they are taken from the plan.
pub(crate) struct DataSourceMonitor(Vec<(String, Arc<DataSource>)>);

impl DataSourceMonitor {
    pub(crate) async fn new(context: &Context) -> Result<Self, Fault> {
        let mut sources = Vec::new();
        for bean in Vec::from_iter(context.plan().providing(&Key::of::<DataSource>())) {
            sources.push((bean.name().to_owned(), context.provider_of(bean)?.get().await?));
        }
        Ok(Self(sources))
    }
}

async fn check(source: Arc<DataSource>) -> Health {
    let database = match source.vendor() {
        Vendor::Sqlite => "SQLite",
        Vendor::Postgres => "PostgreSQL",
        Vendor::MySql => "MySQL",
    };
    let health = source.ping().await.map_or_else(Health::failed, |()| Health::up());
    health.detail("database", database).detail("validationQuery", "select 1")
}

#[async_trait]
impl HealthIndicator for DataSourceMonitor {
    fn name(&self) -> &str {
        "db"
    }

    async fn health(&self) -> Result<Health> {
        if let [(_, only)] = &self.0[..] {
            return Ok(check(Arc::clone(only)).await);
        }
        let mut checks = tokio::task::JoinSet::new();
        for (name, source) in self.0.clone() {
            checks.spawn(async { (name, check(source).await) });
        }
        Ok(checks.join_all().await.into_iter().fold(Health::up(), |all, (name, one)| all.component(name, one)))
    }
}

impl MetricSource for DataSourceMonitor {
    fn samples(&self) -> Vec<Sample> {
        let samples = self.0.iter().flat_map(|(name, source)| {
            let pool = source.pool();
            let figures = [
                ("active", pool.size.saturating_sub(pool.idle), "Connections that are in use"),
                ("idle", pool.idle, "Connections that are open and not in use"),
                ("max", pool.max, "Connections that may be open"),
            ];
            figures.map(|(kind, value, what)| {
                Sample::gauge(format!("jdbc.connections.{kind}"), value.into()).described(what).tag("name", name)
            })
        });
        samples.collect()
    }
}
