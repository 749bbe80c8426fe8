//! Publishing and listening.

use crate::fixture::{Journal, discover, log};
use std::sync::Arc;
use std::time::Duration;
use vesna_container::prelude::*;
use vesna_container::{ContextClosed, ContextRefreshed, Delivery, Result, ensure};

struct Sold(u32);
struct Shipped;

#[component]
struct Till(Events);

#[component(lazy, order = 5)]
struct Books(Arc<Journal>);

#[callbacks]
impl Books {
    #[listener]
    async fn enter(&self, sold: &Sold) -> Result<()> {
        ensure!(sold.0 > 0, "nothing was sold");
        self.0.note(format!("enter {}", sold.0));
        Ok(())
    }

    #[listener(order = 9)]
    fn balance(&self, _: &Sold) {
        self.0.note("balance");
    }
}

#[component]
struct Warehouse(Arc<Journal>, Events);

#[callbacks]
impl Warehouse {
    #[listener(order = 1)]
    fn reserve(&self, _: &Sold) {
        self.0.note("reserve");
    }

    #[listener(background)]
    async fn ship(&self, sold: &Sold) -> Result<()> {
        tokio::time::sleep(Duration::from_secs(sold.0.into())).await;
        ensure!(sold.0 != 13, "the van broke down");
        Ok(self.1.publish(Shipped).await?)
    }

    #[listener(background)]
    async fn shipped(&self, _: &Shipped) {
        tokio::time::sleep(Duration::from_secs(1)).await;
        self.0.note(format!("shipped in context: {}", Context::current().is_some()));
    }

    #[listener]
    fn open(&self, _: &ContextRefreshed) {
        self.0.note("refreshed");
    }

    #[listener]
    fn close(&self, _: &ContextClosed) {
        self.0.note("closing");
    }

    #[destroy]
    async fn lock(&self) {
        self.0.note("destroyed");
    }
}

async fn sell(amount: u32) -> (Result<(), Fault>, String) {
    let journal = Journal::default();
    let context = discover(module_path!()).register(journal.bean()).start().await.unwrap();
    let result = context.get::<Till>().await.unwrap().0.publish(Sold(amount)).await;
    context.close().await;
    (result, journal.take().join(", "))
}

#[tokio::test(start_paused = true)]
async fn listeners_run_in_order_and_background_work_is_drained_before_beans_are_destroyed() {
    let journal = "refreshed, reserve, enter 3, balance, closing, shipped in context: true, destroyed";
    assert_eq!(sell(3).await, (Ok(()), journal.into()));
}

#[tokio::test(start_paused = true)]
async fn an_awaited_listeners_error_goes_to_the_publisher_and_ends_the_delivery() {
    let (result, journal) = sell(0).await;
    assert!(result.unwrap_err().description().ends_with("nothing was sold"));
    assert_eq!(journal, "refreshed, reserve, closing, destroyed");
}

#[tokio::test(start_paused = true)]
async fn a_background_listener_that_fails_or_overruns_is_logged() {
    let (log, _guard) = log();
    for amount in [13, 3600] {
        let (result, journal) = sell(amount).await;
        assert!(result.is_ok() && journal.ends_with("closing, destroyed"), "{journal}");
    }
    insta::assert_snapshot!(log.take().join("\n"));
}

#[tokio::test]
async fn a_component_built_by_hand_publishes_to_nobody() {
    assert_eq!(Till(Events::default()).0.publish(Sold(0)).await, Ok(()));
}

#[tokio::test]
async fn an_event_behind_a_pointer_is_refused_on_both_sides() {
    let context = Container::new().start().await.unwrap();
    for refused in [
        context.publish(&Shipped).await,
        context.publish(Arc::new(Shipped)).await,
        context.publish(Box::new(Shipped)).await,
    ] {
        assert_eq!(refused.unwrap_err().action(), "Publish the `Shipped` itself.");
    }
    assert_eq!(context.publish("text").await, Ok(()));
    assert_eq!(context.publish::<Arc<dyn Send + Sync>>(Arc::new(Shipped)).await, Ok(()));

    let deaf = Bean::instance(Arc::new(0_u8)).listener(Delivery::Awaited, None, |_: &u8, _: &Arc<Shipped>| ());
    assert_eq!(
        Container::new().register(deaf).plan().check().unwrap_err().faults()[0].action(),
        "Let it take `&Shipped`."
    );
}
