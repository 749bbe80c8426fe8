//! Caches inside a transaction.

use crate::fakes::{begin, commit};
use crate::shop::{SECOND, both};
use tokio::time::{sleep, timeout};

#[tokio::test(start_paused = true)]
async fn a_change_is_seen_by_its_transaction_and_by_others_after_the_commit() {
    for kind in ["evict", "put", "clear"] {
        both(async |shop| {
            shop.of("a").await;
            let open = begin(async {
                assert_eq!((shop.of("a").await, shop.loads()), (Some(1), 1));
                shop.set("a", 2);
                match kind {
                    "evict" => shop.change("a", 2).await.unwrap(),
                    "put" => assert_eq!(shop.save("a".into(), 2).await.unwrap(), 2),
                    _ => shop.forget().await,
                }
                assert_eq!(shop.of("a").await, Some(2), "{kind}");
            })
            .await;
            assert_eq!(shop.of("a").await, Some(1), "{kind}");
            commit(open).await;
            assert_eq!((shop.of("a").await, shop.loads()), (Some(2), if kind == "put" { 2 } else { 3 }), "{kind}");
        })
        .await;
    }
}

#[tokio::test(start_paused = true)]
async fn a_rollback_leaves_the_cache_as_it_was() {
    both(async |shop| {
        shop.of("a").await;
        let open = begin(async {
            shop.save("a".into(), 2).await.unwrap();
            shop.forget().await;
        });
        drop(open.await);
        begin(async { assert_eq!(shop.of("a").await, Some(1)) }).await;
        assert_eq!((shop.of("a").await, shop.loads()), (Some(1), 1));
    })
    .await;
}

#[tokio::test(start_paused = true)]
async fn what_a_transaction_loads_reaches_nobody_else() {
    both(async |shop| {
        shop.set("a", 99);
        let inside = begin(async { assert_eq!(shop.of("a").await, Some(99)) });
        let outside = async {
            shop.set("a", 1);
            shop.of("a").await
        };
        let (open, seen) = tokio::join!(biased; inside, outside);
        drop(open);
        assert_eq!((seen, shop.of("a").await), (Some(1), Some(1)));
    })
    .await;
}

#[tokio::test(start_paused = true)]
async fn a_cancelled_write_evicts_at_the_commit() {
    both(async |shop| {
        shop.of("a").await;
        let open = begin(async { assert!(timeout(SECOND / 2, shop.change("a", 2)).await.is_err()) }).await;
        sleep(SECOND).await;
        assert_eq!(shop.of("a").await, Some(1));
        commit(open).await;
        assert_eq!(shop.of("a").await, Some(2));
    })
    .await;
}
