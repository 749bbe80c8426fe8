//! Swaps in a plugin's new version.

use super::discover::{check_requirements, cyclic};
use super::file::Stamp;
use super::retire::retire;
use super::{Generation, Plugin};
use crate::channel::lock;
use crate::messages::{BeanInfo, Exports, plugin};
use std::collections::{BTreeMap, BTreeSet};
use std::pin::pin;
use std::sync::{Arc, Mutex};
use std::time::Duration;
use tokio::time::{Instant, timeout};
use vesna_container::{Failure, Fault, FaultKind};

/// How long a new version may take to start.
const PATIENCE: Duration = Duration::from_secs(60);

pub(super) fn refuse(plugin: &Plugin, failure: &Failure) {
    let faults: Vec<_> = failure.faults().iter().map(ToString::to_string).collect();
    let old = plugin.slot.current();
    tracing::error!("The replacement of {old} is refused, and the old version goes on serving. {}", faults.join("\n"));
}

fn restart(change: &str) -> Failure {
    let description = format!("It needs a restart, because {change}.");
    Fault::new(FaultKind::Definition, description, "Restart the application to use the new version.").into()
}

/// The plugin's code may block, so it gets a thread.
async fn apart<T: Send + 'static>(work: impl FnOnce() -> Result<T, Failure> + Send + 'static) -> Result<T, Failure> {
    let lost = |error| Fault::new(FaultKind::Other, format!("Loading it broke off: {error}."), "Copy it again.");
    tokio::task::spawn_blocking(work).await.map_err(lost)?
}

/// Loads the file's new content.
pub(super) async fn load(plugin: &Plugin) -> Result<Generation, Failure> {
    let path = plugin.path();
    let new = apart(move || Ok(Generation::load(&path)?)).await?;
    if new.name == plugin.name() { Ok(new) } else { Err(restart(&format!("it is now called `{}`", new.name))) }
}

/// The plugins whose requirements on each other must go on holding.
pub(super) struct Peers {
    plugins: Vec<Arc<Plugin>>,
    swapping: Mutex<()>,
}

/// The version that is left over when a reload ends, be that by shutdown.
struct Spare<'a>(&'a Plugin, Arc<Generation>);

impl Drop for Spare<'_> {
    fn drop(&mut self) {
        retire(self.0, Arc::clone(&self.1));
    }
}

impl Peers {
    pub(super) fn new(plugins: Vec<Arc<Plugin>>) -> Self {
        Self { plugins, swapping: Mutex::default() }
    }

    /// Checks a new version against those that are serving.
    pub(super) fn admit(&self, new: &Generation) -> Result<(), Failure> {
        let others: Vec<_> = self.plugins.iter().map(|other| other.slot.current()).collect();
        check_requirements(new, &others, &BTreeMap::new())?;
        for other in &others {
            if let Some((_, range)) =
                other.requires.iter().find(|(name, range)| *name == new.name && !range.matches(&new.version))
            {
                let description = format!("It has the version {}, and {other} requires {range}.", new.version);
                let action = "Replace both, and restart the application.";
                return Err(Fault::new(FaultKind::Definition, description, action).into());
            }
        }
        cycle(new, &others).map_or(Ok(()), |members| Err(cyclic(members.into_iter()).into()))
    }

    pub(super) async fn swap_in(&self, plugin: &Arc<Plugin>, new: Generation) -> Result<(), Failure> {
        let own = Arc::clone(plugin);
        let mut spare = Spare(plugin, Arc::new(apart(move || wire(&own, &new).map(|()| new)).await?));
        start_in_time(plugin, &spare.1).await?;
        // Another plugin may have been swapped meanwhile.
        let _swapping = lock(&self.swapping);
        self.admit(&spare.1)?;
        spare.1 = plugin.slot.replace(Arc::clone(&spare.1));
        tracing::info!("Reloaded {}, in place of version {}", plugin.slot.current(), spare.1.version);
        Ok(())
    }
}

/// A chain of requirements from a new version back to itself.
fn cycle<'a>(new: &'a Generation, others: &'a [Arc<Generation>]) -> Option<Vec<&'a Generation>> {
    let (mut chains, mut seen) = (vec![vec![new]], BTreeSet::new());
    while let Some(chain) = chains.pop() {
        for (name, _) in &chain.last()?.requires {
            if *name == new.name {
                return Some([&chain[..], &[new]].concat());
            }
            let next = others.iter().find(|other| other.name == *name).filter(|_| seen.insert(name));
            chains.extend(next.map(|next| [&chain[..], &[&**next]].concat()));
        }
    }
    None
}

fn wire(plugin: &Plugin, new: &Generation) -> Result<(), Failure> {
    let slot = &plugin.slot;
    change(&slot.exports, &new.plan(&slot.setup)?).map_or(Ok(()), |change| Err(restart(&change)))?;
    let offers = slot.offers.get().cloned().unwrap_or_default();
    new.wire(&offers)?;
    new.serve(offers, Some(plugin.home.clone()));
    Ok(())
}

async fn start_in_time(plugin: &Plugin, new: &Generation) -> Result<(), Failure> {
    let mut started = pin!(async {
        let exports = plugin.slot.exports.beans.iter().enumerate().filter(|(_, bean)| bean.ruled_out.is_none());
        for position in Vec::from_iter(exports.map(|(position, _)| Some(position)).chain([None])) {
            new.steer(plugin::BUILD, &(position,)).await?;
        }
        new.steer(plugin::START, &(None::<i32>,)).await
    });
    let (began, slow) = (Instant::now(), plugin.slot.timeouts.slow_start);
    let mut due = slow;
    let problem = loop {
        if let Ok(result) = timeout(Duration::from_millis(100), &mut started).await {
            return result;
        }
        let waited = began.elapsed();
        if waited >= PATIENCE {
            break format!("It did not start within {PATIENCE:?}.");
        } else if Stamp::of(&new.path) != new.stamp {
            break format!("It had not started after {waited:.1?}, when its file changed again.");
        } else if !slow.is_zero() && waited >= due {
            tracing::warn!("Still waiting for {new} to start after {waited:.1?}, of at most {PATIENCE:?}");
            due = waited + slow;
        }
    };
    Err(Fault::new(FaultKind::Callback, problem, "Look for a constructor that hangs.").into())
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
