//! A plugin that does whatever the tests ask. `subject.mode` makes it fail.

mod api;
mod lives;
mod probe;

use api::{Greeter, Journal, Refusal, Tools};
use serde::Deserialize;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;
use tokio::io::AsyncReadExt;
use vesna::config::Secret;
use vesna::prelude::*;
use vesna_starter_plugins::prelude::*;
use vesna_starter_plugins::{Health, HealthIndicator};

plugin!(name = "subject", version = "1.2.0");

#[properties(prefix = "subject")]
#[derive(Default, Deserialize)]
#[serde(default)]
struct SubjectProperties {
    /// Where it fails.
    mode: String,
    size: u8,
    code: Option<Secret<String>>,
}

/// The host does not know it, and passes its calls on.
#[interface(name = "test.Oracle", version = "1.0.0")]
trait Oracle {
    async fn greet(&self, name: &str) -> String;
}

struct Store(Arc<dyn Journal>);

#[component]
impl Store {
    #[constructor]
    fn open(journal: Arc<dyn Journal>, properties: Arc<SubjectProperties>) -> vesna::Result<Self> {
        vesna::ensure!(properties.mode != "fail" && !journal.is_told("fail"), "the store is flooded");
        assert!(properties.mode != "panic", "the store is on fire");
        journal.note("store built");
        Ok(Self(journal))
    }

    #[destroy]
    fn close(&self) {
        self.0.note("store destroyed");
    }
}

#[component(provides = dyn Greeter, when = profile("friendly"))]
struct Friend;

#[async_trait]
impl Greeter for Friend {
    async fn greet(&self, name: &str) -> String {
        format!("Hi, {name}")
    }
}

#[component(provides = dyn Tools, destroy = pack)]
struct Toolbox {
    store: Arc<Store>,
    properties: Arc<SubjectProperties>,
    environment: Environment,
    greeters: Vec<Lazy<dyn Greeter>>,
    oracle: Option<Arc<dyn Oracle>>,
    #[default]
    lingered: AtomicU32,
}

impl Toolbox {
    async fn pack(&self) {
        self.store.0.note("toolbox destroyed");
    }
}

#[async_trait]
impl Tools for Toolbox {
    fn add(&self, one: u32, other: u32) -> u32 {
        one + other
    }

    async fn add_at_once(&self, one: u32, other: u32) -> u32 {
        one + other
    }

    async fn add_after_yielding(&self, one: u32, other: u32) -> u32 {
        tokio::task::yield_now().await;
        one + other
    }

    fn join(&self, words: &[&str], bytes: &[u8], numbers: &[u16], last: Option<&str>) -> String {
        format!("{words:?} {bytes:?} {numbers:?} {last:?}")
    }

    fn halve(&self, number: u32) -> Result<u32, Refusal> {
        if number < 2 { Err(Refusal::TooSmall { least: 2 }) } else { Ok(number / 2) }
    }

    async fn parse(&self, text: &str) -> vesna::Result<u8> {
        text.parse().map_err(|error| vesna::Error::new(error).context("no byte"))
    }

    fn panic_at_once(&self) {
        panic!("the hammer slipped")
    }

    async fn panic_later(&self) {
        tokio::task::yield_now().await;
        panic!("the ladder fell")
    }

    async fn fetch(&self, port: u16) -> std::io::Result<String> {
        tokio::time::sleep(Duration::from_millis(1)).await;
        let read = tokio::spawn(async move {
            let mut text = String::new();
            tokio::net::TcpStream::connect(("127.0.0.1", port)).await?.read_to_string(&mut text).await.map(|_| text)
        });
        read.await?
    }

    async fn linger(&self) -> u32 {
        struct Ended<'a>(&'a dyn Journal);

        impl Drop for Ended<'_> {
            fn drop(&mut self) {
                self.0.note("lingering ended");
            }
        }

        let _ended = Ended(&*self.store.0);
        self.store.0.note("lingering");
        self.store.0.pause().await;
        self.lingered.fetch_add(1, Ordering::Relaxed) + 1
    }

    fn settings(&self) -> String {
        let SubjectProperties { size, code, .. } = &*self.properties;
        vesna::tracing::warn!(size, "settings were asked for");
        let profiles = self.environment.active_profiles();
        let shown = self.environment.shown_profiles(profiles);
        format!("{size} {:?} {profiles:?} {shown:?}", code.as_ref().map(Secret::expose))
    }

    async fn ask_the_others(&self) -> Vec<String> {
        let mut answers = Vec::new();
        for greeter in &self.greeters {
            answers.push(greeter.get().await.expect("the host has it").greet("the plugin").await);
        }
        if let Some(oracle) = &self.oracle {
            answers.push(oracle.greet("the asker").await);
        }
        answers
    }
}

#[component(scope = request)]
struct Visit(#[default] AtomicU32);

#[routes]
impl Toolbox {
    #[post("/tools/{name}")]
    async fn echo(
        &self,
        #[path] name: String,
        #[query] times: usize,
        #[body] text: String,
        visit: Arc<Visit>,
    ) -> String {
        format!("{name} {} {}", text.repeat(times), visit.0.fetch_add(1, Ordering::Relaxed))
    }

    #[get("/tools/broken")]
    async fn broken(&self) {
        self.panic_later().await;
    }
}

#[component(provides = dyn HealthIndicator, when = profile("ailing"))]
struct Pulse;

#[async_trait]
impl HealthIndicator for Pulse {
    fn name(&self) -> &str {
        "pulse"
    }

    async fn health(&self) -> vesna::Result<Health> {
        vesna::bail!("it is faint")
    }
}
