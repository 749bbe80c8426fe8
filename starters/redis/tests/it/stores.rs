//! The four contracts. Each function takes two instances, and serves every topology.

use crate::support::{HOUR, Instance, changes, eventually, on};
use futures_util::future::try_join_all;
use std::collections::BTreeMap;
use std::num::NonZeroU32;
use std::time::Duration;
use vesna::Result;
use vesna_harness::Server;

const BRIEF: Duration = Duration::from_millis(20);

pub(crate) async fn sessions(one: &Instance, other: &Instance) -> Result<()> {
    let (one, other) = (&one.sessions, &other.sessions);
    assert_eq!(one.load("id", Some(HOUR)).await?, None);
    one.save("id", &changes(true, &[]), Some(HOUR)).await?;
    assert_eq!(other.load("id", Some(HOUR)).await?, Some(BTreeMap::new()));
    one.save("id", &changes(false, &[("v", Some("2")), ("gone", Some("x"))]), Some(HOUR)).await?;
    other.save("id", &changes(false, &[("", Some("")), ("é", Some("\r\n")), ("gone", None)]), None).await?;
    let entries = [("", ""), ("v", "2"), ("é", "\r\n")].map(|(name, text)| (name.to_owned(), text.to_owned()));
    assert_eq!(one.load("id", None).await?, Some(entries.into()));
    other.delete("id").await?;
    one.save("id", &changes(false, &[("late", Some("x"))]), Some(HOUR)).await?;
    assert_eq!(one.load("id", None).await?, None);

    let names: Vec<_> = (0..10_000).map(|number| number.to_string()).collect();
    let many: Vec<_> = names.iter().map(|name| (&**name, Some("x"))).collect();
    one.save("large", &changes(true, &many), None).await?;
    assert_eq!(other.load("large", Some(BRIEF)).await?.unwrap().len(), names.len());
    tokio::time::sleep(BRIEF * 3).await;
    assert_eq!(one.load("large", None).await?, None);
    Ok(())
}

pub(crate) async fn caches(one: &Instance, other: &Instance) -> Result<()> {
    let (one, other) = (&one.caches, &other.caches);
    for value in [&b"\xff\0v1:"[..], b""] {
        one.put("books", "1", value, None).await?;
        assert_eq!(other.get("books", "1").await?.as_deref(), Some(value));
    }
    other.evict("books", "1").await?;
    one.put("books", "2", b"x", Some(BRIEF)).await?;
    tokio::time::sleep(BRIEF * 3).await;
    assert_eq!((one.get("books", "1").await?, one.get("books", "2").await?), (None, None));

    let names = ["*", "?", "[ab]", "a\\", "a*", "", "a", "a:", "a::b", "a%3A", "ab", "b", "{a}"];
    try_join_all(names.map(|name| one.put(name, "b::k", name.as_bytes(), None))).await?;
    for (cleared, name) in names.iter().enumerate() {
        other.clear(name).await?;
        for (index, name) in names.iter().enumerate() {
            let expected = (index > cleared).then_some(name.as_bytes());
            assert_eq!(one.get(name, "b::k").await?.as_deref(), expected, "{name} after {}", names[cleared]);
        }
    }

    let keys: Vec<_> = (0..4000).map(|number| number.to_string()).collect();
    try_join_all(keys.iter().map(|key| one.put("large", key, b"x", None))).await?;
    other.clear("large").await?;
    assert_eq!(try_join_all(keys.iter().map(|key| one.get("large", key))).await?.iter().flatten().count(), 0);
    Ok(())
}

pub(crate) async fn rate_limits(one: &Instance, other: &Instance) -> Result<()> {
    let (seven, day) = (NonZeroU32::new(7).unwrap(), HOUR * 24);
    let takes = (0..40).map(|turn| [one, other][turn % 2].limiter.take("ann", seven, day));
    let waits: Vec<_> = try_join_all(takes).await?.into_iter().flatten().collect();
    assert_eq!(waits.len(), 33);
    // A refusal takes nothing, so the wait never grows beyond one request's share.
    assert!(waits.iter().all(|wait| (day / 8..=day / 7).contains(wait)), "{waits:?}");
    assert_eq!(one.limiter.take("bob", seven, day).await?, None);
    assert_eq!(one.limiter.take("many", NonZeroU32::MAX, Duration::from_nanos(1)).await?, None);
    for (key, period) in [("zero", Duration::ZERO), ("max", Duration::MAX)] {
        assert_eq!(one.limiter.take(key, NonZeroU32::MIN, period).await?, None);
        assert!(other.limiter.take(key, NonZeroU32::MIN, period).await?.unwrap() > day * 364);
    }
    Ok(())
}

pub(crate) async fn job_locks(one: &Instance, other: &Instance) -> Result<()> {
    let claims = (0..20).map(|turn| [one, other][turn % 2].lock.claim("job", 99, HOUR));
    assert_eq!(try_join_all(claims).await?.into_iter().filter(|won| *won).count(), 1);
    let (one, other) = (&one.lock, &other.lock);
    other.release("job", 100).await?;
    assert!(!other.claim("job", 100, HOUR).await? && !other.renew("job", 100, HOUR).await?);
    assert!(other.claim("another", 0, HOUR).await? && one.renew("job", 99, HOUR).await?);
    one.release("job", 99).await?;
    assert!(!one.renew("job", 99, HOUR).await?);
    assert!(!other.claim("job", 99, HOUR).await? && !other.claim("job", 9, HOUR).await?);
    assert!(other.claim("job", 100, HOUR).await? && other.renew("job", 100, BRIEF).await?);
    tokio::time::sleep(BRIEF * 3).await;
    assert!(!other.renew("job", 100, HOUR).await? && !one.claim("job", 100, HOUR).await?);
    assert!(one.claim("job", 101, Duration::MAX).await?);
    other.release("job", 100).await?;
    assert!(!other.claim("job", 102, HOUR).await?);
    one.release("job", 101).await?;
    assert!(one.claim("job", u64::MAX, HOUR).await.unwrap_err().to_string().contains("clock"));
    assert!(other.claim("job", 102, HOUR).await?);
    Ok(())
}

fn on_one_server(test: impl AsyncFnOnce(&Instance, &Instance) -> Result<()>) {
    let server = Server::redis_with("rename-command KEYS \"\"", "");
    let (one, other) = (Instance::start(&on(&server)), Instance::start(&on(&server)));
    one.run(test(&one, &other)).unwrap();
}

#[test]
#[ignore = "needs redis"]
fn sessions_are_shared_merged_and_stay_ended() {
    on_one_server(sessions);
}

#[test]
#[ignore = "needs redis"]
fn caches_are_shared_and_cleared_one_by_one() {
    on_one_server(caches);
}

#[test]
#[ignore = "needs redis"]
fn instances_share_one_allowance() {
    on_one_server(rate_limits);
}

#[test]
#[ignore = "needs redis"]
fn one_instance_gets_each_tick() {
    on_one_server(job_locks);
}

#[test]
#[ignore = "needs redis"]
fn an_allowance_comes_back_and_its_record_goes() {
    let server = Server::redis();
    let own = Instance::start(&on(&server));
    let take = || own.run(own.limiter.take("ann", NonZeroU32::new(2).unwrap(), Duration::from_secs(1))).unwrap();
    std::thread::sleep(std::iter::repeat_with(take).take(1000).flatten().next().unwrap());
    assert_eq!(take(), None);
    eventually("the record expires", || server.query("0", "DBSIZE") == "0");
}

#[test]
#[ignore = "needs redis"]
fn applications_keep_apart() {
    let server = Server::redis();
    let keys = |settings: &[(&str, &str)]| {
        let runner = settings.iter().fold(on(&server), |runner, (key, value)| runner.property(*key, *value));
        let own = Instance::start(&runner);
        server.query("0", "FLUSHALL");
        own.run(own.sessions.save("abc", &changes(true, &[]), None)).unwrap();
        own.run(own.caches.put("books", "1", b"", None)).unwrap();
        own.run(own.limiter.take("ann", NonZeroU32::MIN, HOUR)).unwrap();
        own.run(own.lock.claim("sweep", 1, HOUR)).unwrap();
        let mut keys: Vec<_> = server.query("0", "KEYS *").lines().map(str::to_owned).collect();
        keys.sort();
        keys.join(" ").replace(crate::formats::HASH_OF_ABC, "#")
    };
    let name = ("spring.application.name", "shop");
    assert_eq!(keys(&[name]), "shop:cache:books::1 shop:job:sweep shop:rate-limit:ann shop:session:#");
    assert_eq!(
        keys(&[name, ("vesna.data.redis.namespace", "eu"), ("vesna.cache.redis.use-key-prefix", "false")]),
        "books::1 eu:job:sweep eu:rate-limit:ann eu:session:#"
    );
    assert_eq!(
        keys(&[("spring.session.redis.namespace", "all:web"), ("spring.cache.redis.key-prefix", "c/")]),
        "all:web:# c/books::1 vesna:job:sweep vesna:rate-limit:ann"
    );
}
