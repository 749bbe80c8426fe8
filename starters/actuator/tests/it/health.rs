//! Indicators, groups and probes.

use crate::{get, instance, runner, visit, with};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;
use tokio::sync::Barrier;
use tokio::time::{Instant, advance, sleep_until};
use vesna::autoconfigure::{Liveness, Readiness};
use vesna::container::BoxFuture;
use vesna::prelude::*;
use vesna_starter_actuator::prelude::*;
use vesna_starter_test::{ContextRunner, TestClient, Value};
use vesna_starter_web::Principal;

type Found = BoxFuture<'static, vesna::Result<Health>>;

struct Own(&'static str, Box<dyn Fn() -> Found + Send + Sync>);

#[async_trait]
impl HealthIndicator for Own {
    fn name(&self) -> &str {
        self.0
    }

    async fn health(&self) -> vesna::Result<Health> {
        self.1().await
    }
}

fn checking(
    runner: ContextRunner,
    name: &'static str,
    check: impl Fn() -> Found + Send + Sync + 'static,
) -> ContextRunner {
    runner.register(instance(Own(name, Box::new(check))).name(name).provides::<dyn HealthIndicator>(|own| own))
}

fn saying(runner: ContextRunner, name: &'static str, status: &'static str) -> ContextRunner {
    checking(runner, name, move || Box::pin(async move { Ok(Health::of(status).detail("why", "so")) }))
}

fn detailed() -> ContextRunner {
    with(runner(), &[("endpoint.health.show-details", "always")])
}

#[test]
fn the_worst_status_wins_and_details_are_hidden() {
    let up = json!({ "status": "UP", "groups": ["liveness", "readiness"] });
    get(saying(runner(), "mail", "UNKNOWN"), "/actuator/health").assert_status(200).assert_json(up);
    let mixed = saying(saying(runner(), "mail", "OUT_OF_SERVICE"), "queue", "DOWN");
    get(mixed.clone(), "/actuator/health").assert_status(503).assert_json_includes(json!({ "status": "DOWN" }));
    get(mixed.clone(), "/actuator/health/mail").assert_status(404);
    let ordered = [
        ("endpoint.health.status.order", "out-of-service,down,up"),
        ("endpoint.health.status.http-mapping.down", "500"),
    ];
    get(with(mixed.clone(), &ordered), "/actuator/health").assert_status(200).assert_contains("OUT_OF_SERVICE");
    get(with(mixed, &[("health.defaults.enabled", "false"), ("health.ping.enabled", "true")]), "/actuator/health")
        .assert_status(200);
}

#[test]
fn details_are_shown_to_those_with_a_role() {
    let settings = [("endpoint.health.show-details", "when-authorized"), ("endpoint.health.roles", "OPS")];
    visit(with(saying(runner(), "mail", "UP"), &settings), async |client, _| {
        client.get("/actuator/health/mail").as_user(Principal::new("ada")).await.assert_status(404);
        let operator = || Principal::new("ada").with_roles(["OPS"]);
        let mail = client.get("/actuator/health/mail").as_user(operator()).await;
        mail.assert_json(json!({ "status": "UP", "details": { "why": "so" } }));
        client.get("/actuator/health/post").as_user(operator()).await.assert_status(404);
    });
}

#[test]
fn an_error_a_panic_and_a_timeout_are_down() {
    let runner = checking(detailed(), "mail", || Box::pin(async { vesna::bail!("smtp://ann:hunter2@relay refuses") }));
    let runner = checking(runner, "queue", || Box::pin(async { panic!("it is on fire") }));
    let runner = checking(runner, "slow", || Box::pin(std::future::pending()));
    let health =
        get(with(runner, &[("health.slow.timeout", "20ms")]), "/actuator/health").assert_status(503).json::<Value>();
    let error = |name: &str| health["components"][name]["details"]["error"].as_str().unwrap();
    assert_eq!([error("mail"), error("slow")], ["smtp://ann:******@relay refuses", "no answer within 20ms"]);
    assert!(error("queue").contains("it is on fire"));
    assert_eq!(health["components"]["ping"]["status"], "UP");
}

#[test]
fn indicators_run_at_the_same_time() {
    let barrier = Arc::new(Barrier::new(3));
    let runner = ["a", "b", "c"].into_iter().fold(runner(), |runner, name| {
        let barrier = Arc::clone(&barrier);
        checking(runner, name, move || {
            let barrier = Arc::clone(&barrier);
            Box::pin(async move {
                barrier.wait().await;
                Ok(Health::up())
            })
        })
    });
    get(runner, "/actuator/health").assert_status(200);
}

#[test]
fn a_full_or_missing_disk_is_down() {
    let disk = get(detailed(), "/actuator/health/diskSpace").assert_status(200).json::<Value>();
    assert!(disk["details"]["total"].as_u64() > disk["details"]["threshold"].as_u64(), "{disk}");
    get(with(runner(), &[("health.diskspace.threshold", "100000TB")]), "/actuator/health").assert_status(503);
    get(with(runner(), &[("health.diskspace.path", "no/such/folder")]), "/actuator/health").assert_status(503);
}

#[test]
fn a_group_has_its_own_members_and_path() {
    let groups = [
        ("endpoint.health.group.readiness.include", "readinessState,mail"),
        ("endpoint.health.group.core.exclude", "mail"),
        ("endpoint.health.group.core.additional-path", "server:/healthz"),
        ("endpoint.health.probes.add-additional-paths", "true"),
    ];
    visit(with(saying(runner(), "mail", "DOWN"), &groups), async |client, _| {
        for (path, status) in [("/actuator/health/core", 200), ("/healthz", 200), ("/livez", 200), ("/readyz", 503)] {
            client.get(path).await.assert_status(status);
        }
    });
}

#[test]
fn the_probes_follow_what_the_application_says() {
    visit(runner(), async |client, context| {
        context.publish(Readiness::RefusingTraffic).await.unwrap();
        client
            .get("/actuator/health/readiness")
            .await
            .assert_status(503)
            .assert_json(json!({ "status": "OUT_OF_SERVICE" }));
        client.get("/actuator/health/liveness").await.assert_status(200);
        context.publish(Liveness::Broken).await.unwrap();
        client.get("/actuator/health/liveness").await.assert_status(503).assert_json(json!({ "status": "DOWN" }));
    });
}

#[test]
fn an_indicator_that_blocks_is_down_in_time_and_runs_once() {
    let (release, gate) = std::sync::mpsc::channel::<()>();
    let (gate, runs) = (Arc::new(std::sync::Mutex::new(gate)), Arc::new(AtomicUsize::new(0)));
    let counted = Arc::clone(&runs);
    let runner = checking(runner(), "stuck", move || {
        counted.fetch_add(1, SeqCst);
        let _ = gate.lock().unwrap().recv();
        Box::pin(async { Ok(Health::up()) })
    });
    visit(with(runner, &[("health.stuck.timeout", "20ms")]), async move |client, _| {
        for _ in 0..5 {
            client.get("/actuator/health").await.assert_status(503);
            client.get("/actuator/health/liveness").await.assert_status(200);
        }
        assert!(runs.load(SeqCst) <= 1);
        drop(release);
    });
}

#[tokio::test(start_paused = true)]
async fn an_indicator_has_five_seconds() {
    for (milliseconds, status) in [(4900, 200), (5100, 503), (50_000, 503)] {
        let (due, asked) = (Instant::now() + Duration::from_millis(milliseconds), Arc::new(Barrier::new(2)));
        let check = {
            let asked = Arc::clone(&asked);
            move || -> Found {
                let asked = Arc::clone(&asked);
                Box::pin(async move {
                    asked.wait().await;
                    sleep_until(due).await;
                    Ok(Health::of("UP"))
                })
            }
        };
        let application = Application::isolated()
            .component_discovery(Discovery::Off)
            .arguments(["--server.address=127.0.0.1", "--server.port=0", "--management.health.defaults.enabled=false"])
            .property("management.health.slow.enabled", "true")
            .register(instance(Own("slow", Box::new(check))).provides::<dyn HealthIndicator>(|own| own));
        let running = application.start().await.unwrap();
        let client = TestClient::new(running.get().await.unwrap());
        // An indicator has a blocking thread, beside which the clock does not go on by itself.
        let (response, ()) = tokio::join!(client.get("/actuator/health"), async {
            asked.wait().await;
            advance(Duration::from_millis(milliseconds.min(5000) + 10)).await;
        });
        response.assert_status(status);
    }
}
