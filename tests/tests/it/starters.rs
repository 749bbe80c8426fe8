//! Starters that meet only through their contracts, together.

use std::sync::{Arc, Mutex};
use vesna::prelude::*;
use vesna::{Advice, AdvisedMethod, Result, ensure};
use vesna_starter_cache::prelude::*;
use vesna_starter_data::prelude::*;

#[component(discover = false)]
struct Journal(#[default] Mutex<Vec<&'static str>>);

impl Advice<Result<u8>, &'static str> for Journal {
    async fn around(
        &self,
        _: &AdvisedMethod,
        name: &'static str,
        body: impl Future<Output = Result<u8>> + Send,
    ) -> Result<u8> {
        self.0.lock().unwrap().push(name);
        body.await
    }
}

#[component(discover = false)]
struct Counter(#[default] Mutex<u8>, #[default] Mutex<Option<u8>>);

impl Counter {
    /// A comment among the attributes changes nothing.
    #[advice(Journal, with = "outside", optional)]
    #[cacheable("counts")]
    #[advice(Journal, with = "between", optional)]
    #[transactional(read_only)]
    #[advice(Journal, with = "inside", optional)]
    async fn get(&self, id: u8) -> Result<u8> {
        Ok(id + *self.0.lock().unwrap())
    }

    #[cache_evict("counts", key = id)]
    async fn forget(&self, id: u8) {}

    /// Others are served the old value until the commit.
    #[transactional]
    async fn raise(&self, succeeds: bool) -> Result<()> {
        let before = self.get(0).await?;
        *self.0.lock().unwrap() += 1;
        let elsewhere = Context::current().unwrap().get::<Self>().await?;
        let listener = Arc::clone(&elsewhere);
        after_commit(async move {
            let seen = listener.get(0).await.ok();
            *listener.1.lock().unwrap() = seen;
        })
        .await;
        self.forget(0).await;
        assert_eq!(vesna::spawn(async move { elsewhere.get(0).await }).await??, before);
        ensure!(succeeds, "it is rolled back");
        Ok(())
    }
}

fn beans(application: Application) -> Application {
    application.register(Journal::bean()).register(Counter::bean())
}

#[vesna::test(with = beans)]
async fn advice_runs_in_the_order_written_whichever_macro_makes_it(counter: Arc<Counter>, journal: Arc<Journal>) {
    assert_eq!([counter.get(1).await.unwrap(), counter.get(1).await.unwrap()], [1, 1]);
    assert_eq!(*journal.0.lock().unwrap(), ["outside", "between", "inside", "outside"]);
}

#[vesna::test(with = beans)]
async fn an_eviction_waits_for_the_commit_and_is_dropped_by_a_rollback(counter: Arc<Counter>) -> Result<()> {
    assert_eq!(counter.get(0).await?, 0);
    assert!(counter.raise(false).await.is_err());
    assert_eq!(counter.get(0).await?, 0);
    counter.raise(true).await?;
    assert_eq!(counter.get(0).await?, 2);
    assert_eq!(*counter.1.lock().unwrap(), Some(2), "work after the commit read the old entry");
    Ok(())
}
