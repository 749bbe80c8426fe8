//! Caches for the methods of Vesna's beans, in memory or in a store that instances share.
//!
//! ```
//! use vesna::prelude::*;
//! use vesna_starter_cache::prelude::*;
//!
//! #[component]
//! struct Prices;
//!
//! impl Prices {
//!     #[cacheable("prices")]
//!     async fn of(&self, isbn: &str) -> vesna::Result<u32> {
//!         Ok(950)
//!     }
//!
//!     #[cache_evict("prices", key = isbn)]
//!     async fn change(&self, isbn: &str, cents: u32) {}
//! }
//! ```

mod advice;
mod auto_configuration;
mod cache;
mod change;
mod key;
mod load;
mod manager;
mod monitoring;
mod properties;
mod slots;
mod value;

pub use auto_configuration::CacheAutoConfiguration;
pub use cache::{Cache, CacheStats};
pub use manager::CacheManager;
pub use vesna_cache_macros::{cache_evict, cache_put, cacheable};
pub use vesna_contracts::CacheStore;

/// The names that most code uses.
pub mod prelude {
    pub use crate::{CacheManager, cache_evict, cache_put, cacheable};
}

/// What the macros' expansions call. Nothing here is a stable interface.
#[doc(hidden)]
pub mod support {
    pub use crate::advice::{Declared, Evict, Load, Put, VESNA_CACHES};
    pub use crate::key::{CacheKey, Target, key};
    pub use crate::value::{Probe, Shape, Storable, Values, shapes};
    pub use vesna::container::{self, support::linkme};
}

use vesna::container::support::lock;
