//! The `plugins` endpoint and the plugins' health, for an actuator. A plugin's own indicators cross as an interface.

use std::collections::BTreeMap;
use std::sync::Arc;
use vesna::Result;
use vesna::container::{Location, catch_panic};
use vesna::prelude::*;
use vesna_contracts::{Call, Health, HealthIndicator, ManagementEndpoint, Reply, Value, json};
use vesna_plugins::{Bridge, Plugin, VESNA_BRIDGES, interface};

const BEAN: &str = "health_indicators";

#[interface(name = "vesna.Health", version = "1.0.0")]
trait Checks {
    async fn check(&self) -> Result<BTreeMap<String, Health>>;
}

#[linkme::distributed_slice(VESNA_BRIDGES)]
static HEALTH: Bridge = Bridge { name: "health", prepare, export: |_, _| Ok(None), import: |_, bean| Ok(bean) };

fn prepare(container: Container) -> Container {
    let checks = Bean::new(|all: Vec<Arc<dyn HealthIndicator>>| Ok(Arc::new(Indicators(all))));
    let checks = checks.name(BEAN).provides::<dyn Checks>(|bean| bean).when(bean::<dyn HealthIndicator>());
    container.register(checks.location(Location::new("its health indicators", 0)))
}

struct Indicators(Vec<Arc<dyn HealthIndicator>>);

#[async_trait]
impl Checks for Indicators {
    async fn check(&self) -> Result<BTreeMap<String, Health>> {
        let checks = self.0.iter().map(async |one| {
            let found = catch_panic(one.health()).await.unwrap_or_else(|panic| Err(panic.into()));
            (one.name().to_owned(), found.unwrap_or_else(Health::failed))
        });
        Ok(futures_util::future::join_all(Vec::from_iter(checks)).await.into_iter().collect())
    }
}

pub(crate) struct PluginsMonitor {
    pub(crate) context: Context,
    pub(crate) plugins: Vec<Arc<Plugin>>,
}

impl PluginsMonitor {
    async fn check(&self, plugin: &Plugin) -> (String, Health) {
        let (name, mut health) = (plugin.name(), Health::up());
        let bean = format!("{name}/{BEAN}");
        if self.context.plan().bean(&bean).is_some() {
            match async { self.context.get_named::<dyn Checks>(&bean).await?.check().await }.await {
                Ok(components) => health.components = components,
                Err(error) => health = Health::failed(error),
            }
        }
        (name, health.detail("version", plugin.version()))
    }

    fn describe(&self, plugin: &Plugin) -> Value {
        let prefix = format!("{}/", plugin.name());
        let beans = self.context.plan().beans().filter_map(|bean| bean.name().strip_prefix(&prefix));
        let beans = Value::from_iter(beans.filter(|name| !matches!(*name, "" | "*")));
        json!({ "name": plugin.name(), "version": plugin.version(), "path": plugin.path().to_string_lossy(), "beans": beans })
    }
}

#[async_trait]
impl HealthIndicator for PluginsMonitor {
    fn name(&self) -> &str {
        "plugins"
    }

    async fn health(&self) -> Result<Health> {
        let checks = Vec::from_iter(self.plugins.iter().map(|plugin| self.check(plugin)));
        let checked = futures_util::future::join_all(checks).await;
        Ok(checked.into_iter().fold(Health::up(), |all, (name, one)| all.component(name, one)))
    }
}

#[async_trait]
impl ManagementEndpoint for PluginsMonitor {
    fn id(&self) -> &str {
        "plugins"
    }

    async fn read(&self, call: &Call) -> Result<Reply> {
        let mut plugins = self.plugins.iter().map(|plugin| self.describe(plugin));
        Ok(match &call.selector {
            Some(name) => plugins.find(|plugin| plugin["name"] == **name).into(),
            None => json!({ "plugins": Value::from_iter(plugins) }).into(),
        })
    }
}
