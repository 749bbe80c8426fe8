//! A plugin with a greeter and a route. Build it, and put the library into the folder that `plugin-host` is given.

use plugin_api::{Greeter, Venue};
use serde::Deserialize;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;
use vesna::prelude::*;
use vesna_starter_plugins::prelude::*;

plugin!(name = "greeter", version = "1.0.0");

#[properties(prefix = "greeter")]
#[derive(Deserialize)]
struct GreeterProperties {
    /// How long the greeter thinks before it speaks.
    pause: Option<Duration>,
}

#[component(provides = dyn Greeter)]
struct SailorGreeter {
    properties: Arc<GreeterProperties>,
    venue: Option<Arc<dyn Venue>>,
    #[default]
    greeted: AtomicU64,
}

#[async_trait]
impl Greeter for SailorGreeter {
    async fn greet(&self, name: &str) -> String {
        tokio::time::sleep(self.properties.pause.unwrap_or(Duration::from_millis(5))).await;
        self.greeted.fetch_add(1, Ordering::Relaxed);
        let welcome = self.venue.as_ref().map(|venue| format!(" Welcome to {}.", venue.name()));
        format!("Ahoy, {name}!{}", welcome.unwrap_or_default())
    }
}

#[routes]
impl SailorGreeter {
    #[get("/greeter/count")]
    fn count(&self) -> Json<u64> {
        Json(self.greeted.load(Ordering::Relaxed))
    }
}

#[callbacks]
impl SailorGreeter {
    #[destroy]
    fn leave(&self) {
        vesna::tracing::info!("Going ashore after {} greetings", self.greeted.load(Ordering::Relaxed));
    }
}
