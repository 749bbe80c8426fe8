//! The typed helpers, commands and scripts.

use crate::support::{HOUR, Instance, assert_says, on};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::time::Duration;
use vesna::FaultKind;
use vesna_harness::Server;
use vesna_starter_redis::{Cmd, Redis, Value, cmd};

#[derive(Debug, Deserialize, PartialEq, Serialize)]
struct Book {
    title: String,
}

/// What holds in every topology.
pub(crate) async fn helpers(redis: &Redis) -> vesna::Result<()> {
    redis.ping().await?;
    assert_eq!(redis.version().await?.split('.').filter(|part| part.parse::<u32>().is_ok()).count(), 3);

    let book = Book { title: "Весна\r\n\"".into() };
    assert_eq!(redis.get::<Book>("book").await?, None);
    redis.set("book", &book, None).await?;
    assert!(!redis.set_if_absent("book", "other", None).await?);
    assert_eq!(redis.get("book").await?, Some(book));
    assert_eq!(redis.time_to_live("book").await?, None);
    assert!(redis.expire("book", HOUR).await? && !redis.expire("none", HOUR).await?);
    assert!((HOUR / 2..=HOUR).contains(&redis.time_to_live("book").await?.unwrap()));
    assert!(redis.exists("book").await? && redis.delete("book").await?);
    assert!(!redis.exists("book").await? && !redis.delete("book").await?);
    assert!(redis.set_if_absent("book", "other", Some(Duration::MAX)).await?);
    assert!(redis.time_to_live("book").await?.unwrap() > HOUR);
    redis.set("brief", &1, Some(Duration::ZERO)).await?;

    assert_eq!(redis.increment("count", 2, Some(HOUR)).await?, 2);
    assert_eq!(redis.increment("count", -5, Some(HOUR * 9)).await?, -3);
    assert!(redis.time_to_live("count").await?.unwrap() <= HOUR);
    assert_eq!(redis.get("count").await?, Some(-3));
    assert_eq!(redis.increment("large", i64::MAX - 1, None).await?, i64::MAX - 1);

    redis.hash_set("stock", "a", &4).await?;
    assert_eq!(redis.hash_increment("stock", "b", 7).await?, 7);
    assert_eq!((redis.hash_get("stock", "a").await?, redis.hash_get::<u8>("stock", "c").await?), (Some(4), None));
    assert!(redis.hash_delete("stock", "a").await? && !redis.hash_delete("stock", "a").await?);
    assert_eq!(redis.hash_get_all("stock").await?, BTreeMap::from([("b".to_owned(), 7)]));

    assert_eq!(redis.command::<u32>(cmd("RPUSH").arg("list").arg(&["x", "y"])).await?, 2);
    for _ in 0..2 {
        let source = "return {KEYS[2], ARGV[1], ARGV[2]}";
        let echo: (String, u8, String) = redis.script(source, &["{t}a", "{t}b"], (1, "two words")).await?;
        assert_eq!(echo, ("{t}b".into(), 1, "two words".into()));
    }
    Ok(())
}

#[test]
#[ignore = "needs redis"]
fn the_helpers_work() {
    let server = Server::redis();
    let own = Instance::start(&on(&server));
    own.run(helpers(&own.redis)).unwrap();
    assert_eq!(server.query("0", "GET book"), "\"other\"");
}

#[test]
#[ignore = "needs redis"]
fn mistakes_are_explained_and_leave_the_connection_whole() {
    let server = Server::redis();
    let own = Instance::start(&on(&server));
    let redis = &own.redis;
    server.query("0", "MSET plain s3cret text \"s3cret\"");
    own.run(async {
        let id: u64 = redis.command(cmd("CLIENT").arg("ID")).await.unwrap();
        assert_says(redis.get::<Book>("plain").await.unwrap_err(), &["\"plain\" holds no JSON"]);
        assert_says(redis.get::<Book>("text").await.unwrap_err(), &["JSON that is no", "Book"]);
        assert_says(redis.command::<u8>(cmd("GET").arg("plain")).await.unwrap_err(), &["GET", "`u8`"]);
        assert_says(redis.command::<String>(cmd("GET").arg("none")).await.unwrap_err(), &["nil", "Option"]);
        assert_says(redis.set("a", &BTreeMap::from([([1], 1)]), None).await.unwrap_err(), &["cannot be written"]);
        assert_says(redis.script::<()>("retur 1", &[], 0).await.unwrap_err(), &["EVAL", "compiling"]);
        assert_says(redis.command::<()>(&Cmd::new()).await.unwrap_err(), &["empty"]);
        let wrong = redis.hash_get::<u8>("plain", "a").await.unwrap_err();
        assert_eq!(wrong.kind(), FaultKind::Other);
        assert_says(wrong, &["HGET", "WRONGTYPE"]);
        for words in [
            "multi",
            "WAIT 1 0",
            "UNSUBSCRIBE a b",
            "SELECT 1",
            "BLPOP a 0",
            "SUBSCRIBE a",
            "CLIENT reply off",
            "XREAD BLOCK 0 STREAMS a $",
        ] {
            let command = Cmd::new().arg(words.split(' ').collect::<Vec<_>>()).take();
            assert_says(redis.command::<()>(&command).await.unwrap_err(), &["all tasks share"]);
        }
        assert_eq!(redis.command(cmd("XREAD").arg(&["STREAMS", "block", "0"])).await, Ok(Value::Nil));
        assert_eq!(redis.command(cmd("CLIENT").arg("ID")).await, Ok(id));
    });
}
