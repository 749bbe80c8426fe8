//! Swaps in a plugin's new version when its file is replaced.

use super::discover::check_requirements;
use super::file::{self, Stamp};
use super::{Generation, Plugin};
use crate::messages::{BeanInfo, Exports, NONE, plugin};
use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;
use tokio::sync::{Mutex, watch};
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};
use vesna_container::{Failure, Fault, FaultKind, Lifecycle, Result, async_trait};

/// How long a new version may take to start.
const PATIENCE: Duration = Duration::from_secs(60);

/// Watches the plugins' files while the application runs, and swaps in each new version behind the same beans.
#[derive(Debug)]
pub struct Watcher {
    plugins: Vec<Arc<Plugin>>,
    folder: PathBuf,
    interval: Duration,
    stopping: watch::Sender<bool>,
    task: Mutex<JoinSet<()>>,
}

impl Watcher {
    /// It looks at the files once in each interval, and takes one that has stayed the same for two looks.
    pub fn new(plugins: Vec<Arc<Plugin>>, folder: impl Into<PathBuf>, interval: Duration) -> Self {
        let interval = interval.max(Duration::from_millis(1));
        Self { plugins, folder: folder.into(), interval, stopping: watch::Sender::new(false), task: Mutex::default() }
    }
}

#[async_trait]
impl Lifecycle for Watcher {
    async fn start(&self) -> Result<()> {
        let (plugins, folder, interval, mut stopping) =
            (self.plugins.clone(), self.folder.clone(), self.interval, self.stopping.subscribe());
        let mut present = BTreeSet::from_iter(file::libraries(&folder).unwrap_or_default());
        self.task.lock().await.spawn(async move {
            // For each plugin, the stamp that has been dealt with and the one of the last look.
            let mut stamps: Vec<_> = plugins.iter().map(|plugin| [plugin.slot.current().stamp; 2]).collect();
            let mut retiring = JoinSet::new();
            while timeout(interval, stopping.changed()).await.is_err() {
                for (plugin, [handled, last]) in plugins.iter().zip(&mut stamps) {
                    let stamp = Stamp::of(&plugin.path());
                    if std::mem::replace(last, stamp) == stamp && std::mem::replace(handled, stamp) != stamp {
                        reload(plugin, &plugins, stamp)
                            .await
                            .into_iter()
                            .for_each(|old| drop(retiring.spawn(retire(old))));
                    }
                }
                for path in
                    file::libraries(&folder).unwrap_or_default().into_iter().filter(|path| present.insert(path.clone()))
                {
                    tracing::warn!(
                        "The plugin {} is new, and needs a restart of the application to be loaded",
                        path.display()
                    );
                }
                while retiring.try_join_next().is_some() {}
            }
            retiring.join_all().await;
        });
        Ok(())
    }

    /// Old versions are closed here, while the host's beans that they use still exist.
    async fn stop(&self) -> Result<()> {
        self.stopping.send_replace(true);
        let mut task = std::mem::take(&mut *self.task.lock().await);
        Ok(task.join_next().await.transpose().map(drop)?)
    }

    // After the plugins' own lifecycles, and so stopped before them.
    fn phase(&self) -> i32 {
        1
    }

    fn keeps_running(&self) -> bool {
        false
    }
}

/// Gives the version that is out of use afterwards: the old one, or a new one that failed to start.
async fn reload(plugin: &Arc<Plugin>, all: &[Arc<Plugin>], stamp: Option<Stamp>) -> Option<Arc<Generation>> {
    let old = plugin.slot.current();
    if stamp.is_none() {
        tracing::warn!("The file of {old} has gone. It goes on serving until the application restarts");
        return None;
    }
    let refuse = |failure: Failure| {
        let faults: Vec<_> = failure.faults().iter().map(ToString::to_string).collect();
        tracing::error!(
            "The replacement of {old} is refused, and the old version goes on serving. {}",
            faults.join("\n")
        );
    };
    let (own, all) = (Arc::clone(plugin), all.to_vec());
    let new = Arc::new(tokio::task::spawn_blocking(move || prepare(&own, &all)).await.ok()?.map_err(refuse).ok()?);
    let started = timeout(PATIENCE, async {
        for (position, _) in plugin.slot.exports.beans.iter().enumerate().filter(|(_, bean)| bean.ruled_out.is_none()) {
            new.steer(plugin::BUILD, &(position,)).await?;
        }
        new.steer(plugin::START, &NONE).await
    });
    let slow = || {
        Fault::new(
            FaultKind::Callback,
            format!("It did not start within {PATIENCE:?}."),
            "Look for a constructor that hangs.",
        )
    };
    match started.await.unwrap_or_else(|_| Err(slow().into())) {
        Ok(()) => {
            let old = plugin.slot.replace(Arc::clone(&new));
            tracing::info!("Reloaded {new}, in place of version {}", old.version);
            Some(old)
        }
        Err(failure) => {
            refuse(failure);
            Some(new)
        }
    }
}

/// Loads, checks and wires the file's new content.
fn prepare(plugin: &Plugin, all: &[Arc<Plugin>]) -> Result<Generation, Failure> {
    let (slot, old) = (&plugin.slot, plugin.slot.current());
    let new = Generation::load(&old.path)?;
    let restart = |change: String| {
        Fault::new(
            FaultKind::Definition,
            format!("It needs a restart, because {change}."),
            "Restart the application to use the new version.",
        )
    };
    if new.name != old.name {
        return Err(restart(format!("it is now called `{}`", new.name)).into());
    }
    let others: Vec<_> = all.iter().map(|other| other.slot.current()).collect();
    check_requirements(&new, &others, &BTreeMap::new())?;
    for other in &others {
        if let Some((_, range)) =
            other.requires.iter().find(|(name, range)| *name == new.name && !range.matches(&new.version))
        {
            let description = format!("It has the version {}, and {other} requires {range}.", new.version);
            return Err(
                Fault::new(FaultKind::Definition, description, "Replace both, and restart the application.").into()
            );
        }
    }
    change(&slot.exports, &new.plan(&slot.setup)?).map_or(Ok(()), |change| Err(restart(change)))?;
    let offers = slot.offers.get().cloned().unwrap_or_default();
    new.wire(&offers)?;
    new.serve(offers, Some(plugin.home.clone()));
    Ok(new)
}

/// The first difference that the host's plan has no room for.
fn change(old: &Exports, new: &Exports) -> Option<String> {
    let existing = |exports: &'_ Exports| -> Vec<(usize, BeanInfo)> {
        exports.beans.iter().cloned().enumerate().filter(|(_, bean)| bean.ruled_out.is_none()).collect()
    };
    let (before, after) = (existing(old), existing(new));
    let names =
        |beans: &[(usize, BeanInfo)]| beans.iter().map(|(_, bean)| bean.name.clone()).collect::<Vec<_>>().join(", ");
    if !before.iter().map(|(at, bean)| (at, &bean.name)).eq(after.iter().map(|(at, bean)| (at, &bean.name))) {
        return Some(format!("it exports [{}] in place of [{}]", names(&after), names(&before)));
    }
    for ((_, before), (_, after)) in before.iter().zip(&after) {
        let rank = |bean: &BeanInfo| (bean.qualifiers.clone(), bean.primary, bean.fallback, bean.order, bean.hidden);
        let what = match () {
            () if before.provides != after.provides => "interfaces",
            () if rank(before) != rank(after) => "qualifiers, order or rank",
            () if before.details != after.details => "routes or other details",
            () if after.needs.iter().any(|need| !before.needs.contains(need)) => "needs",
            () => continue,
        };
        return Some(format!("the {what} of `{}` have changed", after.name));
    }
    let more = new.needs.iter().find(|need| !old.needs.contains(need))?;
    Some(format!("it now needs `{}`", more.interface))
}

/// Closes a version once the calls that began on it have ended.
async fn retire(generation: Arc<Generation>) {
    // Each call holds it. Looking now and then costs them nothing, as a signal from each would.
    while Arc::strong_count(&generation) > 1 {
        sleep(Duration::from_millis(10)).await;
    }
    if let Err(failure) = generation.steer(plugin::CLOSE, &NONE).await {
        failure.faults().iter().for_each(|fault| tracing::error!("{fault}"));
    }
}
