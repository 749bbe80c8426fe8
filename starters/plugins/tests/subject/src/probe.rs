//! Awkward values and awkward calls.

use crate::api::{Chain, Greeter, Journal, Patch, Peer, Probe};
use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;
use tokio::runtime::Handle;
use tokio::task::block_in_place;
use vesna::prelude::*;
use vesna::tracing;
use vesna_starter_plugins::prelude::*;

/// The host has an older version.
#[interface(name = "test.Sage", version = "1.1.0")]
trait Sage {
    async fn greet(&self, name: &str) -> String;
}

#[component(provides = dyn Probe, when = profile("probe"))]
struct Prober {
    journal: Arc<dyn Journal>,
    sage: Option<Arc<dyn Sage>>,
    greeters: BTreeMap<String, Arc<dyn Greeter>>,
    context: Context,
}

#[async_trait]
impl Probe for Prober {
    fn bytes(&self, one: Option<&[u8]>, some: &[&[u8]], gaps: Vec<Option<&[u8]>>) -> String {
        format!("{one:?} {some:?} {gaps:?}")
    }

    fn peer(&self, peer: &Peer) -> Peer {
        peer.clone()
    }

    fn patch(&self, patch: Patch) -> Patch {
        patch
    }

    fn chain(&self, _: Chain, links: usize) -> Chain {
        Chain::from(links)
    }

    async fn spin(&self) {
        struct Ended<'a>(&'a dyn Journal);

        impl Drop for Ended<'_> {
            fn drop(&mut self) {
                self.0.note("spinning ended");
            }
        }

        let _ended = Ended(&*self.journal);
        while !self.journal.is_told("rest") {
            tokio::task::coop::consume_budget().await;
        }
    }

    fn block_on_a_nap(&self) {
        block_in_place(|| Handle::current().block_on(self.journal.nap()));
    }

    fn block_on_a_pause(&self) -> bool {
        let pause = tokio::time::timeout(Duration::from_millis(50), self.journal.pause());
        block_in_place(|| Handle::current().block_on(pause)).is_ok()
    }

    async fn is_in_a_job(&self) -> [bool; 2] {
        let before = self.journal.is_in_a_job();
        tokio::task::yield_now().await;
        [before, self.journal.is_in_a_job()]
    }

    async fn ask_the_sage(&self) -> String {
        self.sage.as_ref().expect("the test has one").greet("the pupil").await
    }

    fn greeters(&self) -> Vec<String> {
        self.greeters.keys().cloned().collect()
    }

    fn log(&self) {
        let _span = tracing::info_span!("order", order = 7).entered();
        tracing::info!(user = "ada", paid = true, "a line with fields");
        tracing::warn!(target: "driver::query", "a line of a library");
        tracing::warn!(target: "silenced::query", "a line that is off");
    }

    fn request_stop(&self) {
        self.context.request_stop();
    }
}
