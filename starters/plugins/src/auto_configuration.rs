//! Loading and watching, by the `vesna.plugins.*` properties.

use crate::monitoring::PluginsMonitor;
use serde::Deserialize;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;
use vesna::autoconfigure::Contributions;
use vesna::container::Status;
use vesna::prelude::*;
use vesna::{Failure, Plan};
use vesna_contracts::{HealthIndicator, ManagementEndpoint};
use vesna_plugins::{LoadSettings, Plugin, Watcher};

#[properties(prefix = "vesna.plugins")]
#[derive(Deserialize)]
#[serde(default)]
struct PluginsProperties {
    /// The folder of the plugins. Nothing is loaded unless it is set.
    dir: Option<PathBuf>,
    /// The plugins to leave out, by their names or their files'.
    exclude: Vec<String>,
    /// Whether a plugin's fault stops start-up, or only leaves that plugin out.
    on_error: OnError,
    /// How many threads each plugin's runtime has.
    threads: NonZeroUsize,
    /// Whether replacing a plugin's file swaps in the new version.
    watch: bool,
    /// How often the files are looked at.
    watch_interval: Duration,
}

#[derive(Debug, Deserialize, PartialEq)]
enum OnError {
    Fail,
    Skip,
}

impl Default for PluginsProperties {
    fn default() -> Self {
        let threads = LoadSettings::new("").threads.try_into().unwrap_or(NonZeroUsize::MIN);
        Self {
            dir: None,
            exclude: Vec::new(),
            on_error: OnError::Fail,
            threads,
            watch: false,
            watch_interval: Duration::from_millis(250),
        }
    }
}

/// Loads the plugins in `vesna.plugins.dir`, if that is set.
#[derive(Clone, Copy, Debug)]
pub struct PluginsAutoConfiguration;

#[auto_configuration(when = property("vesna.plugins.dir"))]
impl PluginsAutoConfiguration {
    #[bean(when = [enabled("vesna.plugins.watch"), missing_bean::<Watcher>()])]
    fn plugin_watcher(plugins: Vec<Arc<Plugin>>, properties: Arc<PluginsProperties>) -> Watcher {
        Watcher::new(plugins, properties.dir.clone().unwrap_or_default(), properties.watch_interval)
    }

    #[bean(on_demand, provides = [dyn HealthIndicator, dyn ManagementEndpoint])]
    fn plugins_monitor(context: Context, plugins: Vec<Arc<Plugin>>) -> PluginsMonitor {
        PluginsMonitor { context, plugins }
    }
}

#[vesna::hook(definitions)]
fn load(contributions: &mut Contributions<'_>) -> Result<(), Failure> {
    let environment = contributions.environment();
    if environment.get("vesna.plugins.dir")?.is_none_or(|folder| folder.value().is_empty()) {
        return Ok(());
    }
    let own = std::any::type_name::<PluginsAutoConfiguration>();
    if !contributions
        .preview()
        .configurations()
        .any(|one| one.definition().full_name() == own && one.status() == Status::Planned)
    {
        return Ok(());
    }
    let properties: PluginsProperties = environment.bind("vesna.plugins")?;
    let mut settings = LoadSettings::new(properties.dir.unwrap_or_default());
    (settings.exclude, settings.skip_faulty, settings.threads) =
        (properties.exclude, properties.on_error == OnError::Skip, properties.threads.get());
    vesna_plugins::load_plugins(contributions, &settings)
}

#[vesna::hook(validator)]
fn check(plan: &Plan) -> Result<(), Failure> {
    vesna_plugins::check_plugins(plan)
}
