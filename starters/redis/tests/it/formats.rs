//! The stored records, as the manual gives them. Running applications depend on these.

use crate::support::{HOUR, Instance, assert_says, changes, on};
use std::num::NonZeroU32;
use vesna_harness::Server;

/// The example in FIPS 180.
pub(crate) const HASH_OF_ABC: &str = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad";

#[test]
#[ignore = "needs redis"]
fn version_one_is_read_and_written() {
    let server = Server::redis();
    let (own, ask) = (Instance::start(&on(&server)), |text: &str| server.query("0", text).replace('\n', " "));
    let session = format!("vesna:session:{HASH_OF_ABC}");
    ask(&format!("HSET {session} v 1 e:user \"ann\""));
    ask("SET vesna:cache:a%3Ab::7 v1:[1,2]");
    ask("SET vesna:rate-limit:ann v1:4102444800000000");
    ask("HSET vesna:job:held v 1 tick 1000 until 4102444800000");
    ask("HSET vesna:job:free v 1 tick 1000 until 0");
    let seconds = |key: &str| ask(&format!("TTL {key}")).parse::<i64>().unwrap();
    own.run(async {
        let entries = own.sessions.load("abc", Some(HOUR)).await?;
        assert_eq!(entries, Some([("user".to_owned(), "\"ann\"".to_owned())].into()));
        assert!((1800..=3600).contains(&seconds(&session)));
        own.sessions.save("abc", &changes(false, &[("user", None), ("n", Some("2"))]), None).await?;
        assert_eq!((ask(&format!("HGETALL {session}")), seconds(&session)), ("v 1 e:n 2".into(), -1));

        assert_eq!(own.caches.get("a:b", "7").await?.unwrap(), b"[1,2]");
        own.caches.put("a:b", "7", b"3", Some(HOUR)).await?;
        assert_eq!(ask("GET vesna:cache:a%3Ab::7"), "v1:3");
        assert!((1800..=3600).contains(&seconds("vesna:cache:a%3Ab::7")));

        let now: u64 = ask("TIME").split(' ').next().unwrap().parse()?;
        let wait = own.limiter.take("ann", NonZeroU32::MIN, HOUR).await?.unwrap();
        assert!((now + wait.as_secs()).abs_diff(4_102_444_800) < 600);
        own.limiter.take("bob", NonZeroU32::MIN, HOUR).await?;
        let rested: u64 = ask("GET vesna:rate-limit:bob").strip_prefix("v1:").unwrap().parse()?;
        assert!((rested / 1_000_000).abs_diff(now + 3600) < 600);

        assert!(!own.lock.claim("held", 2000, HOUR).await? && own.lock.renew("held", 1000, HOUR).await?);
        assert!((ask("HGET vesna:job:held until").parse::<u64>()? / 1000).abs_diff(now + 3600) < 600);
        assert!(!own.lock.claim("free", 1000, HOUR).await? && own.lock.claim("free", 2000, HOUR).await?);
        own.lock.release("free", 2000).await?;
        assert_eq!((ask("HGETALL vesna:job:free"), seconds("vesna:job:free")), ("v 1 tick 2000 until 0".into(), -1));
        vesna::Result::<()>::Ok(())
    })
    .unwrap();
}

#[test]
#[ignore = "needs redis"]
fn another_version_or_type_is_neither_read_nor_changed() {
    let server = Server::redis();
    let (own, ask) = (Instance::start(&on(&server)), |text: &str| server.query("0", text));
    let session = format!("vesna:session:{HASH_OF_ABC}");
    let keys = [&*session, "vesna:cache:a::7", "vesna:rate-limit:ann", "vesna:job:sweep"];
    for (record, is_string) in [("HSET # v 2 e:user x tick 1 until 0", false), ("SET # v10:5", true)] {
        ask("FLUSHALL");
        keys.iter().for_each(|key| drop(ask(&record.replace('#', key))));
        let writes =
            || ask("INFO persistence").lines().find(|line| line.starts_with("rdb_changes")).unwrap().to_owned();
        let before = writes();
        own.run(async {
            assert_eq!(own.sessions.load("abc", Some(HOUR)).await.unwrap(), None);
            own.sessions.save("abc", &changes(false, &[("user", None)]), Some(HOUR)).await.unwrap();
            own.sessions.delete("abc").await.unwrap();
            assert_eq!(own.caches.get("a", "7").await.ok(), is_string.then_some(None));
            for error in [
                own.sessions.save("abc", &changes(true, &[]), None).await.unwrap_err(),
                own.caches.put("a", "7", b"x", None).await.unwrap_err(),
                own.limiter.take("ann", NonZeroU32::MIN, HOUR).await.unwrap_err(),
                own.lock.claim("sweep", 2, HOUR).await.unwrap_err(),
                own.lock.release("sweep", 1).await.unwrap_err(),
            ] {
                assert_says(error, &["\"vesna:", "format that this version of Vesna does not know"]);
            }
        });
        assert_eq!(writes(), before);
        own.run(own.caches.evict("a", "7")).unwrap();
        assert_eq!(ask("DBSIZE"), "3");
    }
}
