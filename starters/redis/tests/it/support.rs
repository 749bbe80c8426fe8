//! Servers, and applications that use them.

use std::sync::Arc;
use std::time::{Duration, Instant};
use vesna::prelude::*;
use vesna_contracts::{CacheStore, JobLock, RateLimiter, SessionChanges, SessionStore};
use vesna_harness::Server;
use vesna_starter_redis::{Redis, RedisAutoConfiguration};
use vesna_starter_test::{ContextRunner, Started};

pub(crate) const HOUR: Duration = Duration::from_secs(3600);

/// Makes use of every store that there is.
#[component(discover = false)]
pub(crate) struct User {
    pub(crate) sessions: Option<Arc<dyn SessionStore>>,
    pub(crate) caches: Option<Arc<dyn CacheStore>>,
    pub(crate) limiter: Option<Arc<dyn RateLimiter>>,
    pub(crate) lock: Option<Arc<dyn JobLock>>,
}

pub(crate) struct Instance {
    pub(crate) redis: Arc<Redis>,
    pub(crate) sessions: Arc<dyn SessionStore>,
    pub(crate) caches: Arc<dyn CacheStore>,
    pub(crate) limiter: Arc<dyn RateLimiter>,
    pub(crate) lock: Arc<dyn JobLock>,
    pub(crate) started: Started,
}

impl Instance {
    pub(crate) fn start(runner: &ContextRunner) -> Self {
        let started = runner.register(User::bean()).start();
        let user = started.bean::<User>();
        Self {
            redis: started.bean(),
            sessions: user.sessions.clone().unwrap(),
            caches: user.caches.clone().unwrap(),
            limiter: user.limiter.clone().unwrap(),
            lock: user.lock.clone().unwrap(),
            started,
        }
    }

    pub(crate) fn run<F: Future>(&self, future: F) -> F::Output {
        self.started.block_on(future)
    }
}

/// With keys under `vesna.data.redis`.
pub(crate) fn runner(settings: &[(&str, &str)]) -> ContextRunner {
    let runner = ContextRunner::of::<RedisAutoConfiguration>();
    settings.iter().fold(runner, |runner, (key, value)| runner.property(format!("vesna.data.redis.{key}"), *value))
}

/// With timeouts that a busy machine does not reach.
pub(crate) fn patient(settings: &[(&str, &str)]) -> ContextRunner {
    runner(&[&[("timeout", "30s"), ("connect-timeout", "30s")], settings].concat())
}

pub(crate) fn on(server: &Server) -> ContextRunner {
    patient(&[("url", &server.url("0"))])
}

pub(crate) fn address(server: &Server) -> String {
    format!("127.0.0.1:{}", server.port())
}

pub(crate) fn changes(is_new: bool, entries: &[(&str, Option<&str>)]) -> SessionChanges {
    let mut changes = SessionChanges::default();
    changes.is_new = is_new;
    changes.entries = entries.iter().map(|(name, text)| (name.to_string(), text.map(str::to_owned))).collect();
    changes
}

#[track_caller]
pub(crate) fn eventually(what: &str, mut holds: impl FnMut() -> bool) {
    let began = Instant::now();
    while !holds() {
        assert!(began.elapsed() < Duration::from_secs(90), "it never happens that {what}");
        std::thread::sleep(Duration::from_millis(50));
    }
}

#[track_caller]
pub(crate) fn assert_says(message: impl ToString, parts: &[&str]) {
    let message = message.to_string();
    assert!(parts.iter().all(|part| message.contains(part)), "{parts:?} are not all in:\n{message}");
    assert!(!message.contains("s3cret"), "a secret is in:\n{message}");
    println!("{message}\n");
}
