//! Notices when the plugins' files change.

use super::Plugin;
use super::file::{self, Stamp};
use super::reload::{Peers, load, refuse};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;
use tokio::sync::Mutex;
use tokio::task::{JoinSet, spawn_blocking};
use tokio::time::sleep;
use vesna_container::{Lifecycle, Result, async_trait};

/// Watches the plugins' files while the application runs, and swaps in each new version behind the same beans.
#[derive(Debug)]
pub struct Watcher {
    plugins: Vec<Arc<Plugin>>,
    folder: PathBuf,
    interval: Duration,
    tasks: Mutex<JoinSet<()>>,
}

impl Watcher {
    /// It looks at the files once in each interval, and takes one that has stayed the same for two looks.
    pub fn new(plugins: Vec<Arc<Plugin>>, folder: impl Into<PathBuf>, interval: Duration) -> Self {
        let interval = interval.max(Duration::from_millis(1));
        Self { plugins, folder: folder.into(), interval, tasks: Mutex::default() }
    }
}

#[async_trait]
impl Lifecycle for Watcher {
    async fn start(&self) -> Result<()> {
        let (peers, mut tasks) = (Arc::new(Peers::new(self.plugins.clone())), self.tasks.lock().await);
        // A task for each, so that one which is slow to start holds up no other.
        for plugin in &self.plugins {
            tasks.spawn(follow(Arc::clone(plugin), Arc::clone(&peers), self.interval));
        }
        let loaded = self.plugins.iter().map(|plugin| plugin.path()).collect();
        tasks.spawn(follow_the_rest(self.folder.clone(), loaded, self.interval));
        Ok(())
    }

    async fn stop(&self) -> Result<()> {
        self.tasks.lock().await.shutdown().await;
        Ok(())
    }

    // No version is swapped in while the plugins start or stop.
    fn phase(&self) -> i32 {
        i32::MAX
    }

    fn keeps_running(&self) -> bool {
        false
    }
}

/// What has been seen of one file.
struct Looks {
    handled: Option<Stamp>,
    last: Option<Stamp>,
}

impl Looks {
    fn since(stamp: Option<Stamp>) -> Self {
        Self { handled: stamp, last: stamp }
    }

    /// Whether the file has changed, and then stayed the same since the last look.
    fn has_changed(&mut self, path: &Path) -> bool {
        let stamp = Stamp::of(path);
        std::mem::replace(&mut self.last, stamp) == stamp && std::mem::replace(&mut self.handled, stamp) != stamp
    }
}

async fn follow(plugin: Arc<Plugin>, peers: Arc<Peers>, interval: Duration) {
    let (path, mut looks) = (plugin.path(), Looks::since(plugin.slot.current().stamp));
    // One whose requirements do not hold is kept, since another plugin's replacement may be about to mend that.
    let mut candidate = None;
    loop {
        sleep(interval).await;
        if looks.has_changed(&path) {
            candidate = None;
            if looks.handled.is_none() {
                let old = plugin.slot.current();
                tracing::warn!("The file of {old} has gone. It goes on serving until the application restarts");
                continue;
            }
            if wait_for_writers(&path, interval).await {
                looks = Looks::since(Stamp::of(&path));
            }
            candidate = load(&plugin).await.map_err(|failure| refuse(&plugin, &failure)).ok();
            if let Some(Err(failure)) = candidate.as_ref().map(|new| peers.admit(new)) {
                refuse(&plugin, &failure);
            }
        }
        if let Some(new) = candidate.take_if(|new| peers.admit(new).is_ok()) {
            peers.swap_in(&plugin, new).await.unwrap_or_else(|failure| refuse(&plugin, &failure));
        }
    }
}

/// A copy that has stalled leaves the file unchanged for any number of looks. Gives whether there was one.
async fn wait_for_writers(path: &Path, interval: Duration) -> bool {
    let mut has_waited = false;
    loop {
        let own = path.to_owned();
        let Ok(Some(writer)) = spawn_blocking(move || file::writer(&own)).await else { return has_waited };
        if !std::mem::replace(&mut has_waited, true) {
            tracing::warn!(
                "The plugin {} is not reloaded until process {writer} has finished writing it",
                path.display()
            );
        }
        sleep(interval).await;
    }
}

/// The files that are there now are noted at once, and not when the task first runs.
fn follow_the_rest(folder: PathBuf, loaded: Vec<PathBuf>, interval: Duration) -> impl Future<Output = ()> {
    let others = move || {
        let mut paths = file::libraries(&folder).unwrap_or_default();
        paths.retain(|path| !loaded.contains(path));
        paths
    };
    let left_out = others();
    let mut seen: BTreeMap<_, _> = left_out.iter().map(|path| (path.clone(), Looks::since(Stamp::of(path)))).collect();
    async move {
        loop {
            sleep(interval).await;
            for path in others() {
                if seen.entry(path.clone()).or_insert(Looks::since(None)).has_changed(&path) {
                    let news = if left_out.contains(&path) { "has changed since it was left out" } else { "is new" };
                    let path = path.display();
                    tracing::warn!("The plugin {path} {news}, and needs a restart of the application to be loaded");
                }
            }
        }
    }
}
