//! What the host does for a plugin: it offers its beans, and takes its log.

use super::log;
use crate::RemoteBean;
use crate::channel::{Channel, Dispatch, Home};
use crate::codec::{decode, encode};
use crate::interface::InterfaceEntry;
use crate::messages::{BeanInfo, Faults, Provided, host};
use std::collections::BTreeSet;
use std::sync::Arc;
use vesna_container::{BeanRef, BeanScope, BoxFuture, Failure, Fault, FaultKind, Plan};

/// Marks the stand-in of a plugin's bean.
pub(super) struct Exported {
    pub(super) plugin: String,
    pub(super) provides: Vec<Provided>,
}

/// The singletons of a plan that provide interfaces, without one plugin's own.
#[derive(Default)]
pub(super) struct Offers {
    pub(super) beans: Vec<BeanInfo>,
    /// The objects whose calls are passed on to another plugin as they are.
    relayed: BTreeSet<u32>,
}

impl Offers {
    pub(super) fn new(plan: &Plan, to: &str) -> Self {
        let exported =
            |bean: &BeanRef<'_>| bean.definition().attributes.get::<Exported>().map(|exported| exported.plugin == to);
        let is_offered = |bean: &BeanRef<'_>| {
            bean.definition().scope == BeanScope::Singleton && bean.wraps().is_none() && exported(bean) != Some(true)
        };
        let mut beans: Vec<_> = plan.beans().filter(is_offered).collect();
        beans.sort_by_key(|bean| bean.index());
        let decorated = |wrapper: BeanRef<'_>| {
            let innermost = std::iter::successors(wrapper.wraps(), |inner| inner.wraps()).last()?;
            Some((innermost.index(), InterfaceEntry::keyed(wrapper.definition().decorates()?)?.name))
        };
        let decorated: Vec<_> = plan.beans().filter_map(decorated).collect();
        let (mut offers, mut objects) = (Self::default(), 1..);
        for bean in beans {
            // The host's copy of an interface may be older than both plugins', so only its decorators get a say.
            let theirs =
                bean.definition().attributes.get::<Exported>().into_iter().flat_map(|exported| &exported.provides);
            let theirs = theirs.filter(|provided| !decorated.contains(&(bean.index(), &provided.interface)));
            let mut provides: Vec<_> =
                theirs.zip(&mut objects).map(|(provided, object)| Provided { object, ..provided.clone() }).collect();
            offers.relayed.extend(provides.iter().map(|provided| provided.object));
            let mut own = InterfaceEntry::provided_by(bean.definition());
            own.retain(|entry| provides.iter().all(|provided| provided.interface != entry.name));
            provides.extend(own.into_iter().zip(&mut objects).map(|(entry, object)| entry.describe(object)));
            if !provides.is_empty() {
                offers.beans.push(BeanInfo::new(bean.definition(), provides));
            }
        }
        offers
    }
}

pub(super) struct HostControl {
    pub(super) channel: &'static Channel,
    pub(super) plugin: String,
    pub(super) offers: Arc<Offers>,
    pub(super) home: Option<Home>,
}

impl HostControl {
    /// Builds the bean behind an offered object if it has to be, and lets the plugin call it.
    async fn acquire(&self, object: u32) -> Result<(), Failure> {
        let found = (self.offers.beans.iter())
            .find_map(|bean| Some((bean, bean.provides.iter().find(|provided| provided.object == object)?)))
            .zip(self.home.as_ref());
        let found =
            found.and_then(|((bean, provided), home)| Some((home.context.plan().bean(&bean.name)?, provided, home)));
        let (bean, provided, home) = found.ok_or_else(|| {
            Fault::new(
                FaultKind::MissingBean,
                format!("The host has offered no object {object}."),
                "Report this to the plugin's authors.",
            )
        })?;
        let dispatch =
            match InterfaceEntry::named(&provided.interface).filter(|_| !self.offers.relayed.contains(&object)) {
                Some(entry) => (entry.acquire)(&home.context, bean).await?,
                None => Box::new(home.context.provider_of::<RemoteBean>(bean)?.get().await?.link(&provided.interface)),
            };
        self.channel.offer(object, dispatch, Some(home.clone()));
        Ok(())
    }
}

impl Dispatch for HostControl {
    fn call(&self, method: u32, arguments: &[u8]) -> Result<Vec<u8>, String> {
        match method {
            host::LOG => encode(&log::write(&self.plugin, decode(arguments)?)),
            host::LOG_ENABLED => {
                let (level, module) = decode(arguments)?;
                encode(&log::is_enabled(&self.plugin, level, module))
            }
            host::REQUEST_STOP => {
                encode(&self.home.as_ref().ok_or("nothing runs before the first BUILD")?.context.request_stop())
            }
            _ => Err(format!("the host has no plain control method {method}")),
        }
    }

    fn start<'a>(&'a self, method: u32, arguments: &'a [u8]) -> BoxFuture<'a, Result<Vec<u8>, String>> {
        Box::pin(async move {
            match method {
                host::ACQUIRE => encode(&Faults::from(self.acquire(decode::<(u32,)>(arguments)?.0).await)),
                _ => Err(format!("the host has no async control method {method}")),
            }
        })
    }
}
