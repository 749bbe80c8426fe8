//! Configuration for Vesna: sources, profiles, placeholders and binding.
//!
//! An [`EnvironmentBuilder`] loads arguments, variables and files into an [`Environment`]. Every value stays text,
//! with its [`Origin`], until it is bound to a type.
//!
//! ```
//! use std::time::Duration;
//! use vesna_config::Environment;
//!
//! #[derive(serde::Deserialize)]
//! struct Mail {
//!     host: String,
//!     read_timeout: Duration,
//! }
//!
//! let environment = Environment::builder()
//!     .arguments(["--mail.host=${relay:localhost}"])
//!     .variables([("MAIL_READTIMEOUT", "5s")])
//!     .load()?;
//! let mail: Mail = environment.bind("mail")?;
//! assert_eq!((mail.host.as_str(), mail.read_timeout), ("localhost", Duration::from_secs(5)));
//! # Ok::<(), vesna_config::Failure>(())
//! ```

mod bind;
mod builder;
mod conceal;
mod cursor;
mod data_size;
mod decimal;
mod duration;
mod environment;
mod explain;
mod fast_map;
mod fault;
mod format;
mod key;
mod limits;
mod load;
mod nearest;
mod origin;
mod placeholder;
mod profile_expression;
mod property;
mod random;
mod redact;
mod resources;
mod schema;
mod secret;
mod snapshot;
mod sorted;
mod source;
mod store;
mod unread;

#[doc(hidden)]
pub use bind::boolean;
pub use builder::EnvironmentBuilder;
pub use data_size::{DataSize, ParseDataSizeError};
pub use duration::seconds;
pub use environment::Environment;
#[doc(hidden)]
pub use fast_map::{FastHasher, FastMap};
pub use fault::{Failure, Fault, FaultKind};
#[doc(hidden)]
pub use nearest::nearest;
pub use origin::Origin;
pub use property::Property;
pub use redact::redact;
pub use resources::Resources;
#[doc(hidden)]
pub use schema::describe;
pub use schema::{KeyInfo, Schema, Shape};
pub use secret::Secret;
#[doc(hidden)]
pub use snapshot::{Snapshot, SnapshotEntry};
#[doc(hidden)]
pub use sorted::{Sorted, distinct};
pub use source::{ImportScheme, PropertySource};
pub use unread::UnreadKey;
