//! How a starter lets more than method calls cross, as the web's routes do.

use crate::RemoteBean;
use vesna_container::{Bean, BeanRef, Container, Failure, Plan};

/// Carries facts about a plugin's beans into the host's plan. Both sides put it into `VESNA_BRIDGES`.
#[derive(Debug)]
pub struct Bridge {
    /// The name by which both sides know it, which is that of the cargo feature that brings it.
    pub name: &'static str,
    /// In the plugin: adds the beans that it needs.
    pub prepare: fn(Container) -> Container,
    /// In the plugin: the facts about an exported bean, if it has any.
    pub export: fn(&Plan, BeanRef<'_>) -> Checked<Option<Vec<u8>>>,
    /// In the host: adds those facts to the bean's stand-in.
    pub import: fn(&[u8], Bean<RemoteBean>) -> Checked<Bean<RemoteBean>>,
}

type Checked<T> = Result<T, Failure>;

/// The bridges that are linked into this side.
#[linkme::distributed_slice]
pub static VESNA_BRIDGES: [Bridge];
