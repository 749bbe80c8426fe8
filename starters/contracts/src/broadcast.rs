//! Messages to every instance of an application.

use std::any::Any;
use std::fmt;
use vesna_container::{Result, async_trait};

/// Carries messages to the instances that are listening at that moment. Nothing is kept for one that is not.
#[async_trait]
pub trait Broadcast: Send + Sync + 'static {
    /// Sends a message to a channel's subscribers, this instance's among them.
    async fn publish(&self, channel: &str, message: &[u8]) -> Result<()>;

    /// Has a function, which must not block, called with each message of a channel. It goes on after an outage.
    async fn subscribe(&self, channel: &str, receive: Receiver) -> Result<Subscription>;
}

/// What [`Broadcast::subscribe`] calls.
pub type Receiver = Box<dyn for<'a> Fn(&'a [u8]) + Send + Sync>;

/// Dropping it ends a subscription.
#[must_use]
pub struct Subscription(#[expect(dead_code, reason = "it is kept to be dropped")] Box<dyn Any + Send + Sync>);

impl Subscription {
    /// One that ends when this value is dropped.
    pub fn new(guard: impl Any + Send + Sync) -> Self {
        Self(Box::new(guard))
    }
}

impl fmt::Debug for Subscription {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Subscription").finish_non_exhaustive()
    }
}
