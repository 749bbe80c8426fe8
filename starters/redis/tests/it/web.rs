//! Two web applications that share a server.

use crate::support::{eventually, on};
use serde::{Deserialize, Serialize};
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};
use vesna::prelude::*;
use vesna_harness::Server;
use vesna_starter_test::{ContextRunner, Started, TestClient};
use vesna_starter_web::WebServerAutoConfiguration;
use vesna_starter_web::prelude::*;

#[component(scope = session)]
#[derive(Deserialize, Serialize)]
struct Visits(#[default] AtomicU32);

#[component]
struct Counter;

#[routes]
impl Counter {
    #[get("/visits")]
    fn visits(&self, visits: Arc<Visits>) -> String {
        (visits.0.fetch_add(1, Ordering::Relaxed) + 1).to_string()
    }
}

fn start(runner: &ContextRunner) -> (TestClient, Started) {
    let modules = vesna::Discovery::modules(["vesna_starter_redis", "vesna_starter_web", module_path!()]);
    let started = runner.and::<WebServerAutoConfiguration>().with(|application| application.discovery(modules)).start();
    (TestClient::new(started.bean()), started)
}

#[test]
#[ignore = "needs redis"]
fn a_session_goes_from_one_instance_to_another_and_outlasts_an_outage() {
    let mut server = Server::redis();
    let ((one, started), (other, _other)) = (start(&on(&server)), start(&on(&server)));
    started.block_on(async { one.get("/visits").await.assert_text("1").status() });
    let cookie = format!("SESSION={}", one.cookie("SESSION").unwrap());
    let visit = || started.block_on(async { other.get("/visits").header("cookie", &*cookie).await });
    visit().assert_text("2");
    server.stop();
    visit().assert_status(503);
    server.start();
    eventually("it serves again", || visit().text() == "3");
}

#[test]
#[ignore = "needs redis"]
fn the_rate_limit_is_shared_unless_that_is_switched_off() {
    let server = Server::redis();
    let limited = [("enabled", "true"), ("requests", "1"), ("period", "1d")]
        .iter()
        .fold(on(&server), |runner, (key, value)| runner.property(format!("server.rate-limit.{key}"), *value));
    let apart = limited.property("vesna.data.redis.rate-limit.enabled", "false");
    for (runner, status) in [(&limited, 200), (&limited, 429), (&apart, 200)] {
        let (client, started) = start(runner);
        started.block_on(async { client.get("/visits").await }).assert_status(status);
    }
}
