//! The filters that properties switch on.

mod access_log;
mod compression;
mod cors;
mod forwarded;
mod hidden_method;
mod rate_limit;
mod request_id;

pub use access_log::AccessLogFilter;
pub use compression::CompressionFilter;
pub use cors::{Cors, CorsFilter};
pub use forwarded::ForwardedFilter;
pub use hidden_method::HiddenMethodFilter;
pub use rate_limit::{MemoryRateLimiter, RateLimitFilter};
pub use request_id::{RequestId, RequestIdFilter};

pub(crate) use compression::accepts;
