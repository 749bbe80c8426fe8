//! Separately built libraries whose beans join a Vesna application.
//!
//! Only bytes and C function pointers cross between the two, so a plugin may be built later, elsewhere, and with other
//! versions of everything. Both sides share only the traits marked [`#[interface]`](macro@interface).
//!
//! Applications and plugins use this crate through `vesna-starter-plugins`; a crate of interfaces needs only this one.
//! A plugin is trusted native code, with every right that the application has.

mod boundary;
mod bridge;
mod channel;
mod checked;
mod codec;
mod guest;
mod handover;
mod host;
mod interface;
mod link;
mod messages;

pub use host::Plugin;
pub use interface::Interface;
pub use vesna_container::async_trait;
pub use vesna_plugins_macros::{interface, plugin};

// For the starter alone.
#[doc(hidden)]
pub use {
    bridge::{Bridge, VESNA_BRIDGES},
    host::{LoadSettings, Watcher, check_plugins, load_plugins},
    link::RemoteBean,
};

/// What the macros' expansions call. Nothing here is a stable interface.
#[doc(hidden)]
pub mod support {
    pub use crate::boundary::{HostTable, Side};
    pub use crate::channel::Dispatch;
    pub use crate::codec::{Returnable, decode, encode};
    pub use crate::guest::{Identity, enter};
    pub use crate::interface::{InterfaceEntry, MethodEntry, VESNA_INTERFACES};
    pub use crate::link::Link;
    pub use linkme;
    pub use serde_bytes::Bytes;
    pub use vesna_container::BoxFuture;
}
