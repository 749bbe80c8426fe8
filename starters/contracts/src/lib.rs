//! The few types and traits by which Vesna's starters meet without depending on each other. None of them knows HTTP.

mod broadcast;
mod cache;
mod health;
mod lock;
mod management;
mod metrics;
mod paging;
mod principal;
mod rate_limit;
mod session;
mod transaction;

pub use broadcast::{Broadcast, Receiver, Subscription};
pub use cache::CacheStore;
pub use health::{Health, HealthIndicator};
pub use lock::JobLock;
pub use management::{BadCall, Call, ManagementEndpoint, Reply};
pub use metrics::{Counter, Gauge, Meters, MetricSource, Reading, Sample, Timer, Timings};
pub use paging::{Direction, Page, PageRequest, Sort, UnknownProperty};
pub use principal::Principal;
pub use rate_limit::RateLimiter;
pub use serde_json::{Value, json};
pub use session::{SessionChanges, SessionStore};
pub use transaction::Transactions;
