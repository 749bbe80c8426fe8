//! What the attributes do to one call after another.

use crate::shop::{Shop, application, both, run};
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use vesna::async_trait;
use vesna_harness::Log;
use vesna_starter_cache::prelude::*;

type Aliased = Result<u32, String>;
struct Opaque(u32);

impl Shop {
    #[cacheable("options", key = page, condition = page < 5, unless = |loads| *loads == 1)]
    async fn page(&self, page: u8, _trace: &Opaque) -> u32 {
        self.load()
    }

    #[cacheable("nothing", cache_none = false)]
    async fn nothing(&self) -> Option<u32> {
        self.load();
        None
    }

    #[cacheable("aliased")]
    async fn aliased(&self) -> Aliased {
        Some(self.load()).filter(|loads| *loads > 1).ok_or_else(|| "not yet".into())
    }

    #[cacheable("opaque", local)]
    async fn opaque(&self) -> Arc<Opaque> {
        Arc::new(Opaque(self.load()))
    }

    #[cache_evict("opaque")]
    #[cache_evict("prices", all)]
    async fn reset(&self) {}

    #[cacheable("search")]
    async fn by_title(&self, text: &str) -> String {
        format!("title {text}")
    }

    #[cacheable("search")]
    async fn by_author(&self, text: &str) -> String {
        format!("author {text}")
    }

    #[cacheable("layers", key = id)]
    async fn outer(&self, id: u32) -> u32 {
        self.inner(id).await
    }

    #[cacheable("layers", key = id)]
    async fn inner(&self, id: u32) -> u32 {
        id + self.load()
    }
}

#[async_trait]
trait Catalog {
    async fn count(&self, shelf: &str, row: u8) -> vesna::Result<u32>;
    async fn restock(&self, shelf: &str, row: u64);
}

#[async_trait]
impl Catalog for Shop {
    #[cacheable("counts")]
    async fn count(&self, shelf: &str, _row: u8) -> vesna::Result<u32> {
        Ok(self.load())
    }

    #[cache_evict("counts", key = (shelf, _row))]
    async fn restock(&self, shelf: &str, _row: u64) {}
}

#[tokio::test(start_paused = true)]
async fn a_value_and_its_absence_are_loaded_once() {
    both(async |shop| {
        for _ in 0..3 {
            assert_eq!((shop.of("a").await, shop.of("b").await), (Some(1), None));
        }
        let stats = shop.caches.get("prices").unwrap().stats();
        assert_eq!((shop.loads(), stats.hits, stats.misses), (2, 4, 2));
    })
    .await;
}

#[tokio::test(start_paused = true)]
async fn an_error_is_not_cached_under_any_alias() {
    both(async |shop| {
        assert_eq!(
            [shop.aliased().await.ok(), shop.aliased().await.ok(), shop.aliased().await.ok()],
            [None, Some(2), Some(2)]
        );
        shop.failures.store(1, SeqCst);
        assert!(shop.price("a").await.is_err());
        assert_eq!(shop.of("a").await, Some(1));
    })
    .await;
}

#[tokio::test(start_paused = true)]
async fn a_put_answers_the_next_read() {
    both(async |shop| {
        shop.save("a".into(), 2).await.unwrap();
        assert_eq!((shop.of("a").await, shop.loads()), (Some(2), 0));
    })
    .await;
}

#[tokio::test(start_paused = true)]
async fn an_eviction_removes_one_key_or_all() {
    both(async |shop| {
        assert_eq!((shop.of("a").await, shop.of("b").await), (Some(1), None));
        shop.set("b", 5);
        shop.change("a", 2).await.unwrap();
        assert_eq!((shop.of("a").await, shop.of("b").await), (Some(2), None));
        shop.forget().await;
        assert_eq!(shop.of("b").await, Some(5));
    })
    .await;
}

#[tokio::test(start_paused = true)]
async fn a_method_that_fails_may_have_done_its_work_so_it_evicts_and_puts_nothing() {
    both(async |shop| {
        shop.of("a").await;
        shop.failures.store(1, SeqCst);
        assert!(shop.change("a", 2).await.is_err());
        assert_eq!((shop.of("a").await, shop.loads()), (Some(2), 2));
        shop.failures.store(1, SeqCst);
        assert!(shop.save("a".into(), 3).await.is_err());
        assert_eq!((shop.of("a").await, shop.loads()), (Some(3), 3));
    })
    .await;
}

#[tokio::test(start_paused = true)]
async fn options_choose_what_is_kept() {
    both(async |shop| {
        let mut seen = Vec::new();
        for page in [0, 0, 0, 9, 9] {
            seen.push(shop.page(page, &Opaque(0)).await);
        }
        assert_eq!(seen, [1, 2, 2, 3, 4]);
        assert_eq!((shop.nothing().await, shop.nothing().await, shop.loads()), (None, None, 6));
    })
    .await;
}

#[tokio::test(start_paused = true)]
async fn a_local_value_needs_no_serde_and_attributes_stack() {
    both(async |shop| {
        assert!(Arc::ptr_eq(&shop.opaque().await, &shop.opaque().await));
        shop.of("a").await;
        shop.reset().await;
        shop.of("a").await;
        assert_eq!(shop.opaque().await.0, 4);
    })
    .await;
}

#[tokio::test(start_paused = true)]
async fn two_methods_with_like_arguments_never_answer_for_each_other() {
    let (log, _guard) = Log::record();
    both(async |shop| {
        assert_eq!([shop.by_title("x").await, shop.by_author("x").await], ["title x", "author x"]);
    })
    .await;
    assert_eq!(log.count("has an entry that `Shop::by_author`"), 2);
}

#[tokio::test(start_paused = true)]
async fn a_load_does_not_wait_for_itself() {
    both(async |shop| {
        let outer = tokio::time::timeout(crate::shop::SECOND, shop.outer(10)).await.unwrap();
        assert_eq!((outer, shop.inner(10).await), (11, 11));
    })
    .await;
}

#[tokio::test(start_paused = true)]
async fn a_traits_methods_are_cached() {
    both(async |shop| {
        assert_eq!([shop.count("x", 1).await.unwrap(), shop.count("x", 1).await.unwrap()], [1, 1]);
        shop.restock("x", 1).await;
        assert_eq!(shop.count("x", 1).await.unwrap(), 2);
    })
    .await;
}

#[tokio::test(start_paused = true)]
async fn the_manager_lists_counts_evicts_and_clears() {
    run(application(), async |shop| {
        assert!(shop.caches.caches().any(|cache| cache.name() == "prices") && shop.caches.get("other").is_none());
        let cache = shop.caches.get("prices").unwrap();
        for isbn in ["a", "b", "c"] {
            shop.of(isbn).await;
        }
        assert_eq!((cache.stats().size, cache.is_shared()), (3, false));
        cache.evict("a").await.unwrap();
        assert_eq!(cache.stats().size, 2);
        cache.clear().await.unwrap();
        assert_eq!(cache.stats().size, 0);
    })
    .await;
}
