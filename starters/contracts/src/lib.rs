//! The few types and traits by which Vesna's starters meet without depending on each other. None of them knows HTTP.

mod cache;
mod lock;
mod paging;
mod principal;
mod rate_limit;
mod session;
mod transaction;

pub use cache::CacheStore;
pub use lock::JobLock;
pub use paging::{Direction, Page, PageRequest, Sort, UnknownProperty};
pub use principal::Principal;
pub use rate_limit::RateLimiter;
pub use session::{SessionChanges, SessionStore};
pub use transaction::Transactions;
