//! One loaded version of a plugin, and the host's control over it.

use super::file::{self, Stamp, unloadable};
use super::offers::{HostControl, Offers};
use crate::channel::{Broken, CONTROL, Channel, Home};
use crate::codec::{decode, encode};
use crate::messages::{Exports, Faults, Manifest, NONE, Setup, Status, plugin};
use semver::{Version, VersionReq};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::path::{Path, PathBuf};
use std::pin::pin;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Once};
use std::time::Duration;
use tokio::time::timeout;
use vesna_container::{Failure, Fault, FaultKind};

pub(crate) struct Generation {
    pub(crate) channel: &'static Channel,
    pub(super) path: PathBuf,
    pub(super) stamp: Option<Stamp>,
    pub(super) name: String,
    pub(super) version: Version,
    pub(super) requires: Vec<(String, VersionReq)>,
    /// As of the last status.
    pub(super) keeps_running: AtomicBool,
    retired: Once,
}

impl Generation {
    pub(super) fn load(path: &Path) -> Result<Self, Fault> {
        // Before the file is read, so that a change meanwhile is noticed later.
        let (stamp, channel) = (Stamp::of(path), Channel::new());
        file::load(path, channel)?;
        let mend = "Correct it in the plugin's `plugin!` line.";
        let manifest: Manifest = call(channel, plugin::DESCRIBE, &NONE).map_err(|broken| {
            unloadable(path, &format!("its description {broken}"), "Report this to the plugin's authors.")
        })?;
        let name = manifest.name;
        if name.is_empty() || !name.chars().all(|c| c.is_ascii_alphanumeric() || matches!(c, '-' | '_')) {
            return Err(unloadable(path, &format!("its name {name:?} is not letters, digits, - and _"), mend));
        }
        let malformed = |text: &str, error| unloadable(path, &format!("{text:?} is not semver: {error}"), mend);
        let version = Version::parse(&manifest.version).map_err(|error| malformed(&manifest.version, error))?;
        let requires = manifest
            .requires
            .into_iter()
            .map(|(name, range)| Ok((name, range.parse().map_err(|error| malformed(&range, error))?)));
        let generation = Self {
            channel,
            path: path.to_owned(),
            stamp,
            name,
            version,
            requires: requires.collect::<Result<_, Fault>>()?,
            keeps_running: false.into(),
            retired: Once::new(),
        };
        generation.serve(Arc::default(), None);
        Ok(generation)
    }

    /// Lets the plugin log, and once the host's context is there, have the beans that it was offered.
    pub(super) fn serve(&self, offers: Arc<Offers>, home: Option<Home>) {
        let control = HostControl { channel: self.channel, plugin: self.name.clone(), offers, home: home.clone() };
        self.channel.offer(CONTROL, Box::new(control), home);
    }

    pub(super) fn plan(&self, setup: &Setup) -> Result<Exports, Failure> {
        let mut exports: Exports =
            call(self.channel, plugin::PLAN, &(setup,)).map_err(|broken| self.broken("planning", &broken))?;
        self.checked(std::mem::take(&mut exports.faults)).map(|()| exports)
    }

    pub(super) fn wire(&self, offers: &Offers) -> Result<(), Failure> {
        self.checked(
            call(self.channel, plugin::WIRE, &(&offers.beans,)).map_err(|broken| self.broken("wiring", &broken))?,
        )
    }

    async fn ask<R: DeserializeOwned>(&self, method: u32, arguments: &(impl Serialize + Sync)) -> Result<R, Fault> {
        let answer = async {
            self.channel
                .start(CONTROL, method, &encode(arguments).map_err(Broken::Refused)?, |bytes| decode(bytes))
                .await
        };
        answer.await.map_err(|broken| self.broken("control", &broken))
    }

    /// One of the async control methods that answer with faults.
    pub(super) async fn steer(&self, method: u32, arguments: &(impl Serialize + Sync)) -> Result<(), Failure> {
        self.checked(self.ask(method, arguments).await?)
    }

    pub(super) async fn status(&self) -> Result<Status, Fault> {
        let status: Status = self.ask(plugin::STATUS, &NONE).await?;
        self.keeps_running.store(status.keeps_running, Ordering::Relaxed);
        Ok(status)
    }

    /// A step of shutdown. It may cover any number of callbacks, and the plugin times each, so it is given up only
    /// when the plugin no longer answers at all.
    pub(super) async fn wind_down(
        &self,
        method: u32,
        arguments: &(impl Serialize + Sync),
        patience: Duration,
    ) -> Result<(), Failure> {
        let (mut work, mut is_alive) = (pin!(self.steer(method, arguments)), true);
        loop {
            match timeout(if is_alive { patience } else { Duration::ZERO }, &mut work).await {
                Ok(result) => return result,
                Err(_) if is_alive => is_alive = matches!(timeout(patience, self.status()).await, Ok(Ok(_))),
                Err(_) => break,
            }
        }
        let description =
            format!("It has not answered for {patience:?} (vesna.lifecycle.destroy-timeout), and is given up.");
        Err(self.blame(&Fault::new(FaultKind::Callback, description, "Look for code that blocks its threads.")).into())
    }

    /// Its tasks end while the host's objects are still there, since they may call those as they are dropped.
    pub(super) async fn close(self: Arc<Self>, patience: Duration) -> Result<(), Failure> {
        let closed = self.wind_down(plugin::CLOSE, &NONE, patience).await;
        // If the runtime is ending, `drop` does it.
        let _ = tokio::task::spawn_blocking(move || self.retire()).await;
        closed
    }

    /// Its threads end and its beans are freed. The channel outlives everything, so it lets go of the host's too.
    fn retire(&self) {
        self.retired.call_once(|| {
            if let Err(broken) = call::<serde::de::IgnoredAny>(self.channel, plugin::RETIRE, &NONE) {
                tracing::warn!("The retirement of {self} {broken}");
            }
            self.channel.withdraw();
        });
    }

    fn broken(&self, step: &str, broken: &Broken) -> Fault {
        self.blame(&Fault::new(
            FaultKind::Callback,
            format!("Its {step} {broken}"),
            "Report this to the plugin's authors.",
        ))
    }

    fn checked(&self, faults: Faults) -> Result<(), Failure> {
        Failure::check(faults.check().err().into_iter().flatten().map(|fault| self.blame(&fault)))
    }

    /// Says which plugin a fault is in.
    pub(super) fn blame(&self, fault: &Fault) -> Fault {
        Fault::new(fault.kind(), format!("In {self}:\n{}", fault.description()), fault.action())
    }
}

fn call<R: DeserializeOwned>(channel: &Channel, method: u32, arguments: &impl Serialize) -> Result<R, Broken> {
    channel.call(CONTROL, method, &encode(arguments).map_err(Broken::Refused)?, |bytes| decode(bytes))
}

impl std::fmt::Display for Generation {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "the plugin `{}` {} ({})", self.name, self.version, self.path.display())
    }
}

impl Drop for Generation {
    fn drop(&mut self) {
        self.retire();
    }
}
