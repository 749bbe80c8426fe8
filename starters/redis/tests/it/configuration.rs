//! Which beans there are, and what is said of bad settings.

use crate::support::{User, address, assert_says, on, patient, runner};
use std::sync::Arc;
use std::time::Duration;
use vesna::prelude::*;
use vesna::{Failure, Plan, Result};
use vesna_contracts::JobLock;
use vesna_harness::Server;
use vesna_starter_redis::{Redis, cmd};

const STORES: [&str; 4] = ["redis_session_store", "redis_cache_store", "redis_rate_limiter", "redis_job_lock"];
const HOST: &str = "vesna.data.redis.host=127.0.0.1";

#[component(discover = false)]
struct Injector(#[allow(dead_code)] Arc<Redis>);

#[component(provides = dyn JobLock, discover = false)]
struct OwnLock;

#[async_trait]
impl JobLock for OwnLock {
    async fn claim(&self, _: &str, _: u64, _: Duration) -> Result<bool> {
        Ok(true)
    }

    async fn renew(&self, _: &str, _: u64, _: Duration) -> Result<bool> {
        Ok(true)
    }

    async fn release(&self, _: &str, _: u64) -> Result<()> {
        Ok(())
    }
}

fn application(settings: &[&str]) -> Application {
    let application = Application::isolated().discovery(vesna::Discovery::modules(["vesna_starter_redis"]));
    let settings = settings.iter().map(|setting| setting.split_once('=').unwrap());
    settings.fold(application, |application, (key, value)| application.property(key, value))
}

fn plan(settings: &[&str]) -> Result<Plan, Failure> {
    application(settings).register(User::bean()).plan()
}

fn beans(plan: Result<Plan, Failure>) -> Vec<&'static str> {
    let plan = plan.unwrap();
    ["redis", "local_redis"].into_iter().chain(STORES).filter(|name| plan.bean(name).is_some()).collect()
}

#[test]
fn with_no_server_there_is_no_client_and_nothing_moves() {
    assert_eq!(beans(plan(&[])), [""; 0]);
    assert_eq!(beans(plan(&["vesna.data.redis.timeout=1s", "vesna.data.redis.url="])), [""; 0]);
    assert!(runner(&[]).register(User::bean()).start().bean::<User>().sessions.is_none());
}

#[test]
fn injecting_the_client_brings_it_alone() {
    assert_eq!(beans(application(&[]).register(User::bean()).register(Injector::bean()).plan()), ["local_redis"]);
}

#[test]
fn each_way_to_name_a_server_moves_the_stores_that_are_used() {
    for settings in [
        &[HOST][..],
        &["spring.data.redis.port=7000"],
        &["vesna.data.redis.url=redis://[::1]"],
        &["vesna.data.redis.cluster.nodes[0]=[::1]:7000"],
        &["vesna.data.redis.sentinel.master=main", "vesna.data.redis.sentinel.nodes=a:1, b:2"],
    ] {
        assert_eq!(beans(plan(settings)), [&["redis"], &STORES[..]].concat(), "{settings:?}");
        assert_eq!(beans(application(settings).plan()), ["redis"]);
    }
}

#[test]
fn each_store_has_a_switch_of_its_own() {
    let switches = [
        "vesna.session.store-type=none",
        "vesna.cache.type=caffeine",
        "vesna.data.redis.rate-limit.enabled=false",
        "vesna.data.redis.job-lock.enabled=off",
    ];
    for (switch, store) in switches.into_iter().zip(STORES) {
        let others: Vec<_> = STORES.into_iter().filter(|other| *other != store).collect();
        assert_eq!(beans(plan(&[HOST, switch]))[1..], others);
    }
    assert_eq!(beans(plan(&[HOST, "vesna.cache.type=REDIS", "vesna.session.store-type=Redis"]))[1..], STORES);
    assert_eq!(beans(plan(&[HOST, "vesna.autoconfigure.exclude=RedisAutoConfiguration"])), [""; 0]);
}

#[test]
fn its_keys_are_known_in_strict_mode() {
    let keys = ["session.redis.namespace=a", "cache.redis.key-prefix=b", "cache.redis.use-key-prefix=true"];
    let keys = keys.into_iter().chain(["data.redis.job-lock.enabled=true", "data.redis.host=a", "config.strict=true"]);
    let arguments: Vec<_> = keys.map(|key| format!("--spring.{key}")).collect();
    let strict =
        |more: &str| application(&[]).options(true).arguments(arguments.iter().map(|one| &**one).chain([more]));
    assert_eq!(beans(strict("--spring.data.redis.rate-limit.enabled=false").plan()), ["redis"]);
    assert_says(strict("--spring.data.redis.lettuce.pool.max-active=8").plan().unwrap_err(), &["lettuce.pool"]);
}

#[test]
fn a_store_steps_aside_for_the_applications_own() {
    let planned = beans(application(&[HOST]).register(User::bean()).register(OwnLock::bean()).plan());
    assert_eq!(planned[1..], STORES[..3]);
}

#[test]
fn bad_settings_fail_the_check() {
    let cases: &[(&[&str], &[&str])] = &[
        (&["url=http://:s3cret@a"], &["redis.url", "redis://host:port"]),
        (&["url=redis://:s3cret/x@a"], &["redis.url", "percent-encoded"]),
        (&["url=redis://s3cret#x@a"], &["redis.url"]),
        (&["url=redis://a/-1"], &["redis.url"]),
        (&["url=a:6379"], &["redis.url"]),
        (&["host=a:6379"], &["redis.host", "alone"]),
        (&["host=redis://:s3cret@a"], &["redis.host"]),
        (&["port=0"], &["redis.port"]),
        (&["port=many"], &["redis.port"]),
        (&["host=a", "timeout=0", "connect-timeout=0"], &["redis.timeout", "redis.connect-timeout"]),
        (&["host=a", "client-name=my shop"], &["redis.client-name"]),
        (&["host=a", "username=ann"], &["redis.password"]),
        (&["host=a", "ssl.bundle=own"], &["redis.ssl.bundle", "not supported"]),
        (&["sentinel.master=main"], &["redis.sentinel.nodes"]),
        (&["sentinel.password=s3cret"], &["redis.sentinel.nodes", "redis.sentinel.master"]),
        (&["sentinel.master=m", "sentinel.nodes=a:1", "cluster.nodes=a:2"], &["together"]),
        (&["cluster.nodes=a:1,b"], &["redis.cluster.nodes", "host:port"]),
        (&["cluster.nodes=a:1", "database=2"], &["redis.database", "database 0"]),
        (&["job-lock.enabled=true"], &["job-lock.enabled asks for Redis", "vesna.data.redis.url"]),
        (&["host=a", "rate-limit.enabled=maybe"], &["rate-limit.enabled"]),
    ];
    for (settings, parts) in cases {
        let settings: Vec<_> = settings.iter().map(|setting| format!("vesna.data.redis.{setting}")).collect();
        assert_says(plan(&settings.iter().map(String::as_str).collect::<Vec<_>>()).unwrap_err(), parts);
    }
    assert_says(plan(&[HOST, "vesna.session.store-type=jdbc"]).unwrap_err(), &["store-type", "redis", "none"]);
    assert_says(plan(&[HOST, "vesna.cache.redis.use-key-prefix=2"]).unwrap_err(), &["use-key-prefix"]);
    assert_says(plan(&["vesna.cache.type=redis"]).unwrap_err(), &["vesna.cache.type", "no server is configured"]);
}

#[test]
#[cfg(not(feature = "tls"))]
fn tls_without_its_feature_is_a_fault() {
    assert_says(plan(&[HOST, "vesna.data.redis.ssl.enabled=true"]).unwrap_err(), &["ssl.enabled", "[\"tls\"]"]);
    assert_says(plan(&["vesna.data.redis.url=rediss://:s3cret@a"]).unwrap_err(), &["redis.url", "[\"tls\"]"]);
}

#[test]
#[ignore = "needs redis"]
fn credentials_and_the_database_come_from_keys_or_the_url() {
    let server = Server::redis_with("requirepass s3cret\nuser ann on >s3cret/@% ~* +@all", "");
    let (port, at) = (server.port().to_string(), address(&server));
    let who = |settings: &[(&str, &str)]| {
        let started = patient(settings).start();
        started.block_on(started.bean::<Redis>().command::<String>(cmd("CLIENT").arg("INFO"))).unwrap()
    };
    let by_keys = [("host", "127.0.0.1"), ("port", &port), ("database", "3"), ("client-name", "shop")];
    let by_keys = [&by_keys[..], &[("username", "ann"), ("password", "s3cret/@%")]].concat();
    assert_says(who(&by_keys), &["name=shop", "db=3", "user=ann"]);
    let url = format!("redis://ann:s3cret%2F%40%25@{at}/4");
    assert_says(who(&[("url", &url), ("password", "other"), ("database", "1")]), &["db=4", "user=ann"]);
    assert_says(who(&[("url", &format!("redis://s3cret@{at}"))]), &["db=0", "user=default"]);
    assert_says(who(&[("url", &format!("redis://{at}")), ("password", "s3cret"), ("database", "2")]), &["db=2"]);
}

#[test]
#[ignore = "needs redis"]
fn a_failure_to_connect_names_the_key_and_not_the_password() {
    let mut server = Server::redis_with("requirepass s3cret", "");
    let (port, at) = (server.port().to_string(), address(&server));
    let by_keys = |more: &[(&str, &str)]| patient(&[&[("host", "127.0.0.1"), ("port", &port)], more].concat());
    let by_url = |password: &str| patient(&[("url", &format!("redis://:{password}@{at}"))]);
    assert_says(by_keys(&[]).failure(), &[&at, "credentials", "vesna.data.redis.password"]);
    assert_says(by_keys(&[("database", "1")]).failure(), &["credentials", "vesna.data.redis.password"]);
    assert_says(by_keys(&[("password", "s3cret2")]).failure(), &["vesna.data.redis.password"]);
    assert_says(by_url("s3cret2").failure(), &["credentials", "vesna.data.redis.url"]);
    assert_says(by_keys(&[("password", "s3cret"), ("database", "99")]).failure(), &["vesna.data.redis.database"]);
    let as_cluster = patient(&[("cluster.nodes", &at), ("password", "s3cret")]);
    assert_says(as_cluster.failure(), &["cluster support disabled", "vesna.data.redis.cluster.nodes"]);
    server.freeze(true);
    let hasty = by_url("s3cret").property("vesna.data.redis.connect-timeout", "100ms");
    assert_says(hasty.failure(), &["in time", "vesna.data.redis.connect-timeout"]);
    server.stop();
    assert_says(by_url("s3cret").failure(), &[&at, "refused", "vesna.data.redis.url"]);
    assert_says(by_keys(&[("password", "s3cret")]).failure(), &["vesna.data.redis.host and vesna.data.redis.port"]);
}

#[test]
fn a_server_that_hangs_up_suggests_tls() {
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("redis://{}", listener.local_addr().unwrap());
    std::thread::spawn(move || listener.accept().map(drop));
    assert_says(patient(&[("url", &url)]).failure(), &["vesna.data.redis.ssl.enabled", "vesna.data.redis.url"]);
}

#[test]
#[ignore = "needs redis"]
fn the_stores_use_the_applications_own_client() {
    let server = Server::redis();
    let first = on(&server).property("own.url", server.url("5")).property("own.connect-timeout", "30s").start();
    let own = first.block_on(Redis::connect(first.environment(), "own")).unwrap();
    let started = on(&server).register(Bean::instance(Arc::new(own))).register(User::bean()).start();
    let lock = started.bean::<User>().lock.clone().unwrap();
    assert!(started.block_on(lock.claim("a", 1, Duration::from_secs(1))).unwrap());
    assert_eq!((server.query("5", "KEYS *"), server.query("0", "DBSIZE")), ("vesna:job:a".into(), "0".into()));
}
