//! What the host does for a plugin: it offers its beans, and takes its log.

use crate::RemoteBean;
use crate::channel::{Channel, Dispatch, Home};
use crate::codec::{decode, encode};
use crate::interface::InterfaceEntry;
use crate::messages::{BeanInfo, Faults, Provided, host};
use std::sync::Arc;
use tracing_log::{AsTrace, log};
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
        let mut objects = 1..;
        let beans = beans.into_iter().filter_map(|bean| {
            let known = InterfaceEntry::provided_by(bean.definition()).into_iter().map(|entry| entry.describe(0));
            let theirs =
                bean.definition().attributes.get::<Exported>().into_iter().flat_map(|exported| &exported.provides);
            let unknown = theirs.filter(|provided| InterfaceEntry::named(&provided.interface).is_none()).cloned();
            let provides: Vec<_> = known
                .chain(unknown)
                .zip(&mut objects)
                .map(|(provided, object)| Provided { object, ..provided })
                .collect();
            (!provides.is_empty()).then(|| BeanInfo::new(bean.definition(), provides))
        });
        Self { beans: beans.collect() }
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
        let dispatch = match InterfaceEntry::named(&provided.interface) {
            Some(entry) => (entry.acquire)(&home.context, bean).await?,
            None => Box::new(home.context.provider_of::<RemoteBean>(bean)?.get().await?.link(&provided.interface)),
        };
        self.channel.offer(object, dispatch, Some(home.clone()));
        Ok(())
    }

    fn with_metadata<R>(&self, level: usize, module: &str, call: impl FnOnce(log::Metadata<'_>) -> R) -> R {
        let target = [self.plugin.as_str(), if module.is_empty() { "" } else { "::" }, module].concat();
        let level = log::Level::iter().find(|known| *known as usize == level).unwrap_or(log::Level::Trace);
        call(log::Metadata::builder().level(level).target(&target).build())
    }
}

impl Dispatch for HostControl {
    // Tracing wants its targets at compile time, and its bridge from `log` is the way round that.
    fn call(&self, method: u32, arguments: &[u8]) -> Result<Vec<u8>, String> {
        match method {
            host::LOG => {
                let (level, module, message): (usize, &str, &str) = decode(arguments)?;
                let write = |metadata: log::Metadata<'_>| {
                    tracing_log::format_trace(
                        &log::Record::builder().metadata(metadata).args(format_args!("{message}")).build(),
                    )
                };
                encode(&self.with_metadata(level, module, write).map_err(|error| error.to_string())?)
            }
            host::LOG_ENABLED => {
                let (level, module) = decode(arguments)?;
                encode(&self.with_metadata(level, module, |metadata| {
                    tracing::dispatcher::get_default(|logger| logger.enabled(&metadata.as_trace()))
                }))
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
