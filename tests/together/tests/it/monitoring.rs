//! What the other starters tell the actuator, which depends on none of them.

use std::sync::Arc;
use vesna::prelude::*;
use vesna_harness::Server;
use vesna_starter_cache::prelude::*;
use vesna_starter_data::DataSource;
use vesna_starter_scheduling::prelude::*;
use vesna_starter_security::Principal;
use vesna_starter_test::{ContextRunner, TestClient, Value, json};
use vesna_starter_web::Dispatcher;

#[component]
struct Prices {
    _source: Arc<DataSource>,
}

#[jobs]
impl Prices {
    #[scheduled(cron = "0 0 3 * * *", zone = "UTC")]
    fn renew(&self) {}

    #[cacheable("prices")]
    async fn of(&self, book: u32) -> vesna::Result<u32> {
        Ok(book * 100)
    }
}

fn exposed(application: Application) -> Application {
    application
        .property("management.endpoints.web.exposure.include", "*")
        .property("management.endpoint.health.show-details", "when-authorized")
}

fn operator() -> Principal {
    Principal::new("ada")
}

#[vesna::test(with = exposed, components = module_path!())]
async fn only_health_is_open_and_its_details_are_for_users(client: Arc<TestClient>) {
    let summary = json!({ "status": "UP", "groups": ["liveness", "readiness"] });
    client.get("/actuator/health").await.assert_json(summary);
    client.get("/actuator/health/readiness").await.assert_json(json!({ "status": "UP" }));
    for path in ["/actuator", "/actuator/env", "/actuator/prometheus", "/v3/api-docs", "/swagger-ui.html"] {
        client.get(path).await.assert_status(401);
        client.get(path).as_user(operator()).await.assert_status(200);
    }
    let health = client.get("/actuator/health").as_user(operator()).await;
    health.assert_json_includes(
        json!({ "components": { "db": { "status": "UP", "details": { "database": "SQLite" } } } }),
    );
    assert_eq!(health.json::<Value>()["components"]["redis"], Value::Null);
}

#[vesna::test(with = exposed, components = module_path!())]
async fn caches_jobs_and_pools_are_reported(client: Arc<TestClient>, prices: Arc<Prices>) {
    let get = |path: &str| client.get(format!("/actuator/{path}")).as_user(operator());
    for book in [1, 1, 2] {
        prices.of(book).await.unwrap();
    }
    let scrape = get("prometheus").await;
    scrape.assert_contains("cache_gets_total{cache=\"prices\",cache_manager=\"cacheManager\",result=\"hit\"} 1\n");
    scrape.assert_contains("jdbc_connections_max{name=\"data_source\"} ");
    get("caches/prices")
        .await
        .assert_json(json!({ "name": "prices", "cacheManager": "cacheManager", "target": "memory" }));
    get("caches/other").await.assert_status(404);

    client.delete("/actuator/caches").as_user(operator()).await.assert_status(204);
    prices.of(1).await.unwrap();
    get("metrics/cache.gets?tag=result:miss").await.assert_json_includes(json!({ "measurements": [{ "value": 3.0 }] }));
    get("scheduledtasks")
        .await
        .assert_json_includes(json!({ "cron": [{ "expression": "0 0 3 * * *" }], "fixedRate": [] }));
}

#[test]
#[ignore = "needs postgresql and redis"]
fn a_server_that_stops_is_down_and_leaves_the_probes_up() {
    let (mut postgres, mut redis) = (Server::postgres(), Server::redis());
    let runner = ContextRunner::of::<Prices>().with(|application| exposed(application.discovery(Discovery::All)));
    let runner = runner.with(|application| application.component_discovery(Discovery::modules([module_path!()])));
    let started = runner
        .property("vesna.datasource.url", postgres.url("test"))
        .property("vesna.data.redis.url", redis.url("0"))
        .start();
    let client = TestClient::new(started.bean::<Dispatcher>());
    let get = |path: &str| {
        started.block_on(async { client.get(format!("/actuator/health{path}")).as_user(operator()).await })
    };
    let health = get("").assert_status(200).json::<Value>();
    assert_eq!(health["components"]["db"]["details"]["database"], "PostgreSQL");
    assert!(health["components"]["redis"]["details"]["version"].is_string(), "{health}");

    redis.stop();
    postgres.stop();
    let down = get("");
    down.assert_status(503)
        .assert_json_includes(json!({ "components": { "db": { "status": "DOWN" }, "redis": { "status": "DOWN" } } }));
    assert!(!down.text().contains(Server::PASSWORD));
    get("/liveness").assert_status(200);
    get("/readiness").assert_status(200);
}
