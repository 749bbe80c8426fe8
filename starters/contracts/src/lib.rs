//! The few types and traits by which Vesna's starters meet without depending on each other. None of them knows HTTP.

mod paging;
mod rate_limit;

pub use paging::{Direction, Page, PageRequest, Sort, UnknownProperty};
pub use rate_limit::RateLimiter;
