//! Which endpoints are served, and where.

use crate::{exposed, get, instance, runner, visit, with};
use std::sync::atomic::{AtomicU32, Ordering::SeqCst};
use vesna::prelude::*;
use vesna_starter_actuator::prelude::*;
use vesna_starter_test::{ContextRunner, Value};

fn links(runner: ContextRunner) -> String {
    let index = get(runner, "/actuator").json::<Value>();
    let ids = index["_links"].as_object().unwrap().keys().filter(|id| *id != "self" && !id.contains('-'));
    let mut ids = Vec::from_iter(ids.cloned());
    ids.sort();
    ids.join(" ")
}

#[test]
fn only_health_is_exposed_by_default_and_shutdown_needs_its_own_key() {
    assert_eq!(links(runner()), "health");
    get(runner(), "/actuator/env").assert_status(404);
    assert_eq!(
        links(exposed()),
        "beans conditions configprops env graph health info loggers mappings metrics prometheus startup"
    );
    let chosen = [("endpoints.web.exposure.include", "env,info,shutdown"), ("endpoints.web.exposure.exclude", "env")];
    assert_eq!(links(with(runner(), &chosen)), "info");
    assert_eq!(links(with(with(runner(), &chosen), &[("endpoints.access.default", "unrestricted")])), "info");
    assert_eq!(links(with(with(runner(), &chosen), &[("endpoint.shutdown.access", "unrestricted")])), "info shutdown");
    assert_eq!(
        links(with(exposed(), &[("endpoints.access.default", "none"), ("endpoint.info.enabled", "true")])),
        "info"
    );
}

#[test]
fn switched_off_it_serves_nothing() {
    get(runner().property("vesna.autoconfigure.exclude", "ActuatorAutoConfiguration"), "/actuator/health")
        .assert_status(404);
    get(with(runner(), &[("server.port", "-1")]), "/actuator/health").assert_status(404);
    assert!(runner().property("vesna.main.web-application-type", "none").start().has::<Meters>());
}

#[test]
fn paths_can_be_moved_and_the_type_follows_accept() {
    let moved = with(runner(), &[("endpoints.web.base-path", "/ops/"), ("endpoints.web.path-mapping.health", "alive")]);
    visit(moved.property("server.servlet.context-path", "/shop"), async |client, _| {
        let index = client.get("/shop/ops").await;
        index.assert_header("content-type", "application/vnd.spring-boot.actuator.v3+json");
        index.assert_json_includes(json!({ "_links": { "health": { "href": "http://localhost/shop/ops/alive" } } }));
        let health = client.get("/shop/ops/alive").header("accept", "application/json").await;
        health.assert_status(200).assert_header("content-type", "application/json");
    });
}

#[derive(Default)]
struct Quota(AtomicU32);

#[async_trait]
impl ManagementEndpoint for Quota {
    fn id(&self) -> &str {
        "quota"
    }

    async fn read(&self, call: &Call) -> vesna::Result<Reply> {
        Ok(json!({ "limit": self.0.load(SeqCst), "of": call.selector }).into())
    }

    async fn write(&self, call: &Call) -> vesna::Result<Reply> {
        self.0.store(call.member("limit")?, SeqCst);
        Ok(Reply::Done)
    }
}

fn with_quota() -> ContextRunner {
    exposed().register(instance(Quota::default()).provides::<dyn ManagementEndpoint>(|own| own))
}

#[test]
fn an_endpoint_of_ones_own_reads_and_writes() {
    visit(with_quota(), async |client, _| {
        client.post("/actuator/quota").json(json!({ "limit": 7 })).await.assert_status(204);
        client.post("/actuator/quota").json(json!({ "limit": -1 })).await.assert_status(400).assert_contains("'limit'");
        client.post("/actuator/quota").body("application/json", "[").await.assert_status(400);
        client.post("/actuator/quota").body("text/plain", r#"{"limit": 9}"#).await.assert_status(415);
        client.delete("/actuator/quota").await.assert_status(405);
        client.get("/actuator/quota/a/b").await.assert_json(json!({ "limit": 7, "of": "a/b" }));
    });
}

#[test]
fn read_only_access_refuses_writes() {
    for key in ["endpoint.quota.access", "endpoints.access.max-permitted"] {
        visit(with(with_quota(), &[(key, "read-only")]), async |client, _| {
            client.post("/actuator/quota").json(json!({ "limit": 7 })).await.assert_status(405);
            client.get("/actuator/quota").await.assert_json_includes(json!({ "limit": 0 }));
        });
    }
}

#[test]
fn a_bad_setting_is_named() {
    for (key, value) in [
        ("endpoints.web.base-path", "/a/{b}"),
        ("server.port", "70000"),
        ("endpoint.env.access", "sometimes"),
        ("health.ping.timeout", "0"),
        ("endpoint.health.status.order", "dwn,up"),
        ("endpoint.health.status.http-mapping.down", "99"),
        ("endpoint.health.group.deep.additional-path", "/deep"),
        ("endpoint.health.group.deep.include", "pnig"),
    ] {
        let failure = with(runner(), &[(key, value)]).failure().to_string();
        assert!(failure.contains(&format!("management.{key}")), "{failure}");
    }
}
