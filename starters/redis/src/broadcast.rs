//! Broadcasts, by Redis's publish and subscribe. A subscription has a connection of its own.

use crate::Redis;
use crate::connect::within;
use crate::link::Link;
use futures_util::StreamExt;
use redis::aio::PubSub;
use redis::{Value, cmd};
use std::sync::Arc;
use std::time::Duration;
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};
use vesna::{Result, async_trait, tracing};
use vesna_contracts::{Broadcast, Receiver, Subscription};

/// After so much silence the server is pinged, since a lost connection is silent too.
const QUIET: Duration = Duration::from_secs(2);
const RETRY: Duration = Duration::from_millis(250);

pub(crate) struct RedisBroadcast {
    pub(crate) redis: Arc<Redis>,
    pub(crate) prefix: String,
}

#[async_trait]
impl Broadcast for RedisBroadcast {
    async fn publish(&self, channel: &str, message: &[u8]) -> Result<()> {
        Ok(self.redis.command(cmd("PUBLISH").arg(format!("{}{channel}", self.prefix)).arg(message)).await?)
    }

    async fn subscribe(&self, channel: &str, receive: Receiver) -> Result<Subscription> {
        let (link, channel, mut task) =
            (Arc::clone(&self.redis.0), format!("{}{channel}", self.prefix), JoinSet::new());
        let first = link.subscribe(&channel).await?;
        task.spawn(follow(link, channel, first, receive));
        Ok(Subscription::new(task))
    }
}

async fn follow(link: Arc<Link>, channel: String, mut connection: PubSub, receive: Receiver) {
    loop {
        let (mut requests, mut messages) = connection.split();
        loop {
            match timeout(QUIET, messages.next()).await {
                Ok(Some(message)) => receive(message.get_payload_bytes()),
                Err(_) if within(link.settings.timeout, requests.ping::<Value>()).await.is_ok() => {}
                _ => break,
            }
        }
        tracing::warn!("The other instances' broadcasts are missed until {} answers again", link.settings.topology);
        connection = loop {
            sleep(RETRY).await;
            if let Ok(connection) = link.subscribe(&channel).await {
                break connection;
            }
        };
        tracing::info!("The other instances' broadcasts are received again");
    }
}
