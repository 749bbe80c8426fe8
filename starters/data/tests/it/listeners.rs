//! Work that waits for a commit.

use crate::fixture::{Books, Site, books, everywhere};
use crate::transactions::within;
use std::sync::{Arc, Mutex};
use vesna::prelude::*;
use vesna::{Result, ensure};
use vesna_starter_data::Vendor;
use vesna_starter_data::prelude::*;

everywhere!(listeners_wait_for_the_commit);

#[component(discover = false)]
struct Mailroom {
    books: Arc<dyn Books>,
    #[default]
    heard: Mutex<Vec<(&'static str, u64)>>,
}

struct Added(&'static str);

#[callbacks]
impl Mailroom {
    #[listener]
    async fn hear(&self, added: &Added) -> Result<()> {
        let books = Arc::clone(&self.books);
        let committed = tokio::spawn(async move { books.count().await }).await??;
        self.heard.lock().unwrap().push((added.0, committed));
        ensure!(added.0 != "fails");
        Ok(())
    }
}

fn listeners_wait_for_the_commit(vendor: Vendor) {
    #[transactional(nested)]
    async fn add(events: Events, title: &'static str) -> Result<()> {
        events.publish_after_commit(Added(title)).await?;
        books().await.add(title).await?;
        Ok(())
    }

    let site = Site::new(vendor);
    let sender = Bean::new(|events: Events| Ok(Arc::new(events)));
    let started = site.shop().register(Mailroom::bean()).register(sender).start();
    let events = Events::clone(&started.bean());
    started.block_on(async {
        let outer = within(async {
            add(events.clone(), "fails").await?;
            after_commit(async { panic!("on purpose") }).await;
            assert!(add(events.clone(), "fails").await.is_err());
            add(events.clone(), "b").await
        });
        outer.await.unwrap();
        assert!(within(async { add(events.clone(), "lost").await.and(add(events.clone(), "b").await) }).await.is_err());
        events.publish_after_commit(Added("at once")).await.unwrap();
    });
    assert_eq!(*started.bean::<Mailroom>().heard.lock().unwrap(), [("fails", 2), ("b", 2), ("at once", 2)]);
}
