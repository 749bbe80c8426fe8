//! A limit on how often one client may ask.

use crate::{Filter, Next, Paths, Problem, Request, Response};
use http::StatusCode;
use http::header::RETRY_AFTER;
use std::collections::HashMap;
use std::fmt;
use std::net::IpAddr;
use std::num::NonZeroU32;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;
use tokio::time::Instant;
use vesna_container::config::redact;
use vesna_container::support::lock;
use vesna_container::{Result, async_trait};
use vesna_contracts::RateLimiter;

/// Answers 429 with `Retry-After` to a client that has asked too often. Clients are told apart by their addresses, and
/// those of IPv6 by their first 64 bits. While the limiter fails, every request passes.
pub struct RateLimitFilter {
    limiter: Arc<dyn RateLimiter>,
    paths: Paths,
    requests: NonZeroU32,
    period: Duration,
    is_failing: AtomicBool,
}

impl RateLimitFilter {
    /// Lets each client make so many requests to these paths in a period.
    pub fn new(limiter: Arc<dyn RateLimiter>, paths: Paths, requests: NonZeroU32, period: Duration) -> Self {
        Self { limiter, paths, requests, period, is_failing: AtomicBool::new(false) }
    }
}

#[async_trait]
impl Filter for RateLimitFilter {
    fn applies(&self, request: &Request<'_>) -> bool {
        self.paths.covers(request)
    }

    async fn filter(&self, request: &mut Request<'_>, next: Next) -> Result<Response> {
        let client = match request.client_address() {
            IpAddr::V6(address) => format!("{:016x}", address.to_bits() >> 64),
            address => address.to_string(),
        };
        let taken = self.limiter.take(&client, self.requests, self.period).await;
        if let (false, Err(error)) = (self.is_failing.swap(taken.is_err(), Ordering::Relaxed), &taken) {
            tracing::warn!(
                "Requests are not limited until they can be counted again: {}",
                redact(&format!("{error:#}"))
            );
        }
        let Ok(Some(wait)) = taken else { return Ok(next.run(request).await) };
        Err(Problem::new(StatusCode::TOO_MANY_REQUESTS)
            .header(RETRY_AFTER, wait.as_millis().div_ceil(1000).max(1).to_string())
            .into())
    }
}

impl fmt::Debug for RateLimitFilter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "RateLimitFilter({} in {:?})", self.requests, self.period)
    }
}

/// Counts in this process. A client may use its whole allowance at once, and gets it back evenly over the period.
#[derive(Debug)]
pub struct MemoryRateLimiter {
    /// When each client will have its whole allowance again.
    clients: Mutex<HashMap<String, Instant>>,
    capacity: usize,
}

impl MemoryRateLimiter {
    /// Beyond so many clients, it forgets the half that have used the least.
    pub fn new(capacity: usize) -> Self {
        Self { clients: Mutex::default(), capacity }
    }
}

#[async_trait]
impl RateLimiter for MemoryRateLimiter {
    async fn take(&self, key: &str, requests: NonZeroU32, period: Duration) -> Result<Option<Duration>> {
        let (now, period) = (Instant::now(), crate::settings::limit(period));
        let mut clients = lock(&self.clients);
        let rested = clients.get(key).map_or(now, |rested| now.max(*rested)) + period / requests.get();
        if rested > now + period {
            return Ok(Some(rested - (now + period)));
        }
        if clients.insert(key.to_owned(), rested).is_none() && clients.len() > self.capacity {
            let mut times: Vec<_> = clients.values().copied().collect();
            let middle = *times.select_nth_unstable((clients.len() - 1) / 2).1;
            clients.retain(|_, rested| *rested > middle);
        }
        Ok(None)
    }
}
