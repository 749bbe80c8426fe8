//! Beans that start, stop and are destroyed in ways of their own, each in its profile.

use crate::api::Journal;
use std::sync::Arc;
use std::time::Duration;
use vesna::condition::web_application;
use vesna::prelude::*;

macro_rules! slow {
    ($($name:ident)*) => {$(
        #[component(when = profile("slow"), destroy = flush)]
        struct $name(Arc<dyn Journal>);

        impl $name {
            async fn flush(&self) {
                tokio::time::sleep(Duration::from_millis(400)).await;
                self.0.note("flushed");
            }
        }
    )*};
}

slow!(Slow1 Slow2 Slow3 Slow4 Slow5 Slow6);

#[component(when = profile("stuck"), destroy = block)]
struct Stuck(Arc<dyn Journal>);

impl Stuck {
    async fn block(&self) {
        while !self.0.is_told("rest") {
            std::thread::sleep(Duration::from_millis(10));
        }
    }
}

struct Hanging;

#[component(when = profile("hanging"))]
impl Hanging {
    #[constructor]
    async fn new(journal: Arc<dyn Journal>) -> Self {
        if journal.is_told("hang") {
            journal.note("hanging");
            journal.pause().await;
        }
        Self
    }
}

macro_rules! workers {
    ($($name:ident $phase:literal)*) => {$(
        #[component(when = profile("workers"))]
        struct $name(Arc<dyn Journal>);

        #[async_trait]
        impl Lifecycle for $name {
            async fn start(&self) -> vesna::Result<()> {
                self.0.note(concat!("start ", $phase));
                Ok(())
            }

            async fn stop(&self) -> vesna::Result<()> {
                self.0.note(concat!("stop ", $phase));
                Ok(())
            }

            fn phase(&self) -> i32 {
                $phase
            }
        }
    )*};
}

workers!(Early -10 Late 10);

#[component(when = profile("runner"))]
struct Errand;

#[async_trait]
impl Runner for Errand {
    async fn run(&self, _: &[String]) -> vesna::Result<()> {
        Ok(())
    }
}

struct OnTheWeb;

#[component(when = web_application())]
impl OnTheWeb {
    #[constructor]
    fn new(journal: Arc<dyn Journal>) -> Self {
        journal.note("on the web");
        Self
    }
}
