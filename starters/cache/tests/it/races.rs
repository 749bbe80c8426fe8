//! Calls that overlap.

use crate::shop::{SECOND, both};
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::SeqCst};
use tokio::time::{Instant, sleep, timeout};
use vesna_starter_cache::cacheable;

#[tokio::test(start_paused = true)]
async fn concurrent_misses_load_once_for_each_key() {
    both(async |shop| {
        let began = Instant::now();
        for call in Vec::from_iter(["a", "b"].repeat(10).into_iter().map(|isbn| shop.ask(isbn))) {
            call.await.unwrap().unwrap();
        }
        assert_eq!((shop.loads(), began.elapsed()), (2, SECOND));
    })
    .await;
}

#[tokio::test(start_paused = true)]
async fn one_waiter_takes_over_from_a_cancelled_load() {
    both(async |shop| {
        let (first, others) = (shop.ask("a"), [(); 10].map(|()| shop.ask("a")));
        sleep(SECOND / 2).await;
        first.abort();
        for call in others {
            assert_eq!(call.await.unwrap().unwrap(), Some(1));
        }
        assert_eq!(shop.loads(), 2);
    })
    .await;
}

#[tokio::test(start_paused = true)]
async fn one_waiter_takes_over_from_a_failed_load() {
    both(async |shop| {
        shop.failures.store(1, SeqCst);
        let (first, others) = (shop.ask("a"), [(); 10].map(|()| shop.ask("a")));
        assert!(first.await.unwrap().is_err());
        for call in others {
            assert_eq!(call.await.unwrap().unwrap(), Some(1));
        }
        assert_eq!(shop.loads(), 2);
    })
    .await;
}

#[tokio::test(start_paused = true)]
async fn callers_do_not_queue_behind_a_source_that_keeps_failing() {
    both(async |shop| {
        shop.failures.store(u32::MAX, SeqCst);
        let began = Instant::now();
        for call in [(); 50].map(|()| shop.ask("a")) {
            assert!(call.await.unwrap().is_err());
        }
        assert_eq!(began.elapsed(), 3 * SECOND);
    })
    .await;
}

#[tokio::test(start_paused = true)]
async fn a_load_that_an_eviction_overtakes_is_neither_kept_nor_shared() {
    for evicts_all in [false, true] {
        both(async |shop| {
            let stale = shop.ask("a");
            sleep(SECOND / 2).await;
            shop.set("a", 2);
            let cache = shop.caches.get("prices").unwrap();
            if evicts_all { cache.clear().await } else { cache.evict("a").await }.unwrap();
            let waiting = shop.ask("a");
            assert_eq!(stale.await.unwrap().unwrap(), Some(1));
            assert_eq!((shop.of("a").await, waiting.await.unwrap().unwrap()), (Some(2), Some(2)));
        })
        .await;
    }
}

#[tokio::test(start_paused = true)]
async fn puts_that_overlap_leave_the_answer_to_the_source() {
    both(async |shop| {
        let _ = tokio::join!(shop.save("a".into(), 2), shop.save("a".into(), 3));
        assert_eq!((shop.of("a").await, shop.loads()), (Some(3), 1));
    })
    .await;
}

#[tokio::test(start_paused = true)]
async fn a_cancelled_write_still_evicts() {
    both(async |shop| {
        shop.of("a").await;
        assert!(timeout(SECOND / 2, shop.change("a", 2)).await.is_err());
        sleep(SECOND).await;
        assert_eq!(shop.of("a").await, Some(2));
    })
    .await;
}

#[cacheable("counter", key = ())]
async fn read(counter: &AtomicU32) -> u32 {
    let value = counter.load(SeqCst);
    tokio::task::yield_now().await;
    value
}

#[tokio::test(flavor = "multi_thread", worker_threads = 4)]
async fn among_threads_no_read_after_an_eviction_is_stale() {
    both(async |shop| {
        let counter = Arc::new(AtomicU32::new(0));
        let tasks = [false, true, false, true].map(|clears| {
            let (counter, cache) = (Arc::clone(&counter), shop.caches.get("counter").unwrap().clone());
            vesna::spawn(async move {
                for _ in 0..1000 {
                    let written = counter.fetch_add(1, SeqCst) + 1;
                    if clears { cache.clear().await } else { cache.evict(&()).await }.unwrap();
                    assert!(read(&counter).await >= written);
                }
            })
        });
        for task in tasks {
            task.await.unwrap();
        }
    })
    .await;
}
