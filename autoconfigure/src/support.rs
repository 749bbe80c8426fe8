//! What the macros' expansions call. Nothing here is a stable interface.

pub use linkme;
pub use vesna_container as container;

use linkme::distributed_slice;
use vesna_container::Location;
use vesna_container::config::Resources;

pub type HookEntry = (Location, crate::Hook);

/// The package that holds `#[vesna::main]`.
pub struct Main {
    pub name: &'static str,
    pub version: &'static str,
    pub resources: fn() -> Resources,
}

// Each linker section is named after its static, so the names must be unique in the whole program.
#[distributed_slice]
pub static VESNA_AUTO_CONFIGURATIONS: [fn() -> crate::AutoConfiguration];

#[distributed_slice]
pub static VESNA_STARTERS: [vesna_container::Starter];

#[distributed_slice]
pub static VESNA_HOOKS: [HookEntry];

#[distributed_slice]
pub static VESNA_MAIN: [Main];
