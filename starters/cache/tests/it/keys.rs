//! Which arguments are one key.

use crate::shop::{Shop, both};
use serde::Serialize;
use std::collections::HashMap;
use vesna_starter_cache::prelude::*;

#[derive(Serialize)]
struct UserId(u32);

#[derive(Serialize)]
struct OrderId(u32);

#[derive(Serialize)]
enum Filter {
    All,
    Above { price: u32 },
    Below { price: u32 },
}

impl Shop {
    #[cacheable("any")]
    async fn number<K: Serialize + Send>(&self, _key: K) -> u32 {
        self.load()
    }
}

#[tokio::test(start_paused = true)]
async fn different_keys_never_meet() {
    both(async |shop| {
        macro_rules! distinct {
            ($($key:expr),*) => {$(
                let next = shop.loads() + 1;
                assert_eq!([shop.number($key).await, shop.number($key).await], [next; 2], "{}", stringify!($key));
            )*};
        }
        distinct!(1, "1", '1', 1.0, true, "true", UserId(1), OrderId(1), "UserId(1)", Some(1), vec![1], (1,));
        distinct!((), None::<u8>, Some(()), Some(None::<u8>), f64::NAN, f64::INFINITY, "", Vec::<u8>::new());
        distinct!(("a", "bc"), ("ab", "c"), ("a,b", "c"), ("a", "b,c"), ("a\",\"b", "c"), ("a", "b", "c"));
        distinct!((1, 23), (12, 3), ((1, 2), 3), (1, (2, 3)), u128::MAX);
        distinct!(Filter::All, "All", Filter::Above { price: 1 }, Filter::Below { price: 1 });
    })
    .await;
}

#[tokio::test(start_paused = true)]
async fn equal_keys_meet_however_they_are_held() {
    both(async |shop| {
        let map = || (0..50).map(|number| (number, number)).collect::<HashMap<_, _>>();
        assert_eq!(shop.number(7_u8).await, shop.number(&7_i64).await);
        assert_eq!(shop.number("x").await, shop.number(String::from("x")).await);
        assert_eq!(shop.number(map()).await, shop.number(map()).await);
    })
    .await;
}

#[tokio::test(start_paused = true)]
async fn a_huge_key_is_not_kept() {
    both(async |shop| {
        for (bytes, is_kept) in [(4096, true), (4097, false), (40_960, false)] {
            // The quotes around a text count.
            let key = "x".repeat(bytes - 2);
            assert_eq!(shop.number(&key).await == shop.number(&key).await, is_kept, "{bytes}");
        }
    })
    .await;
}
