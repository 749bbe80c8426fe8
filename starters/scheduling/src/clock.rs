//! The time of day.

use std::time::{Duration, SystemTime};

/// The longest sleep before the clock is read again, since it may be set, or the machine suspended.
const NAP: Duration = Duration::from_secs(30);

/// Tells the scheduler the time. A test that pauses tokio's clock provides one that follows it.
pub trait Clock: Send + Sync + 'static {
    /// The time now.
    fn now(&self) -> SystemTime;
}

pub(crate) struct SystemClock;

impl Clock for SystemClock {
    fn now(&self) -> SystemTime {
        SystemTime::now()
    }
}

pub(crate) async fn sleep_until(clock: &dyn Clock, time: SystemTime) {
    while let Some(left) = time.duration_since(clock.now()).ok().filter(|left| !left.is_zero()) {
        tokio::time::sleep(left.min(NAP)).await;
    }
}

/// Milliseconds since 1970.
pub(crate) fn millis(time: SystemTime) -> u64 {
    time.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default().as_millis().try_into().unwrap_or(u64::MAX)
}
