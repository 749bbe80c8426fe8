//! Meters, and their two endpoints.

use crate::{exposed, visit, with};
use std::sync::Arc;
use std::time::Duration;
use vesna::prelude::*;
use vesna_starter_actuator::prelude::*;
use vesna_starter_test::{ContextRunner, TestClient};
use vesna_starter_web::prelude::*;

#[component]
struct Till(Arc<Meters>);

#[routes]
impl Till {
    #[get("/books/{id}")]
    async fn find(&self, #[path] id: u32) -> vesna::Result<String> {
        assert_ne!(id, 0, "no book has the number 0");
        self.0.counter("books.viewed", &[("shelf", "a \"b\"\\\n")]).increment();
        self.price(id).await.map(|price| price.to_string())
    }

    #[timed("books.pricing", description = "Looking up a price")]
    async fn price(&self, id: u32) -> vesna::Result<u32> {
        vesna::ensure!(id < 100, "no price");
        Ok(self.double(id))
    }

    #[timed]
    fn double(&self, number: u32) -> u32 {
        2 * number
    }
}

fn till() -> ContextRunner {
    exposed().register(Till::bean())
}

async fn scrape(client: &TestClient, start: &str) -> Vec<String> {
    let text = client.get("/actuator/prometheus").await.assert_status(200).text().into_owned();
    text.lines().filter_map(|line| line.strip_prefix(start)).map(str::to_owned).collect()
}

async fn browse(client: &TestClient) {
    for path in ["/books/1", "/books/2", "/books/x", "/books/100", "/books/0", "/a", "/b"] {
        client.get(path).await;
    }
    client.request(Method::from_bytes(b"BREW").unwrap(), "/books/1").await;
}

#[test]
fn requests_are_counted_by_their_patterns() {
    visit(till(), async |client, _| {
        browse(&client).await;
        let series = |error, method, outcome, status, uri, count| {
            format!(
                r#"{{error="{error}",exception="{error}",method="{method}",outcome="{outcome}",status="{status}",uri="{uri}"}} {count}"#
            )
        };
        let expected = [
            series("Error", "GET", "SERVER_ERROR", 500, "/books/{id}", 1),
            series("Panic", "GET", "SERVER_ERROR", 500, "/books/{id}", 1),
            series("none", "GET", "CLIENT_ERROR", 400, "/books/{id}", 1),
            series("none", "GET", "CLIENT_ERROR", 404, "NOT_FOUND", 2),
            series("none", "GET", "SUCCESS", 200, "/books/{id}", 2),
            series("none", "UNKNOWN", "CLIENT_ERROR", 405, "UNKNOWN", 1),
        ];
        assert_eq!(scrape(&client, "http_server_requests_seconds_count").await, expected);
        assert_eq!(scrape(&client, "http_server_requests_active_seconds_count").await, [" 1"]);
    });
}

#[test]
fn the_metrics_endpoint_sums_what_its_tags_pick() {
    visit(till(), async |client, _| {
        browse(&client).await;
        let summary =
            client.get("/actuator/metrics/http.server.requests?tag=uri:/books/{id}&tag=outcome:SERVER_ERROR").await;
        let measurements =
            json!([{ "statistic": "COUNT", "value": 2.0 }, { "statistic": "TOTAL_TIME" }, { "statistic": "MAX" }]);
        summary.assert_json_includes(json!({ "baseUnit": "seconds", "measurements": measurements }));
        assert!(!summary.text().contains("\"uri\""));
        client
            .get("/actuator/metrics")
            .await
            .assert_contains("\"process.uptime\"")
            .assert_contains("\"tokio.workers\"");
        client.get("/actuator/metrics/books.viewed?tag=shelf").await.assert_status(400);
        client.get("/actuator/metrics/books.viewed?tag=shelf:c").await.assert_status(404);
    });
}

#[test]
fn timed_methods_tell_failures_apart_and_run_without_an_application() {
    assert_eq!(Till(Arc::default()).double(2), 4);
    visit(till(), async |client, _| {
        browse(&client).await;
        let series = |exception, method, count| {
            format!(r#"{{class="it::metrics::Till",exception="{exception}",method="{method}"}} {count}"#)
        };
        assert_eq!(
            scrape(&client, "books_pricing_seconds_count").await,
            [series("Error", "price", 1), series("none", "price", 2)]
        );
        assert_eq!(scrape(&client, "method_timed_seconds_count").await, [series("none", "double", 2)]);
    });
}

#[test]
fn properties_add_tags_and_buckets_and_limit_the_series() {
    let settings = [
        ("metrics.tags.region", "north"),
        ("metrics.distribution.slo.mail.sending", "100ms,1s"),
        ("metrics.enable.process", "false"),
        ("metrics.max-series", "3"),
    ];
    visit(with(till(), &settings), async |client, context| {
        let meters = context.get::<Meters>().await.unwrap();
        [50, 100, 2000]
            .into_iter()
            .for_each(|millis| meters.timer("mail.sending", &[]).record(Duration::from_millis(millis)));
        (0..30).for_each(|user| meters.gauge("carts", &[("user", &user.to_string())]).set(1.0));
        let buckets = [r#"le="0.1"} 2"#, r#"le="1.0"} 2"#, r#"le="+Inf"} 3"#];
        assert_eq!(scrape(&client, r#"mail_sending_seconds_bucket{region="north","#).await, buckets);
        assert_eq!([scrape(&client, "carts{").await.len(), scrape(&client, "process_").await.len()], [3, 0]);
    });
}

#[test]
fn a_scrape_can_be_narrowed_and_be_open_metrics() {
    visit(till(), async |client, _| {
        browse(&client).await;
        let scrape = client
            .get("/actuator/prometheus?includedNames=books_viewed_total")
            .header("accept", "application/openmetrics-text")
            .await;
        let line = r#"books_viewed_total{shelf="a \"b\"\\\n"} 3"#;
        scrape.assert_text(&format!("# HELP books_viewed books.viewed\n# TYPE books_viewed counter\n{line}\n# EOF\n"));
    });
}

#[test]
#[ignore = "needs promtool"]
fn promtool_parses_a_scrape_with_awkward_names() {
    visit(with(till(), &[("metrics.distribution.percentiles-histogram.http", "true")]), async |client, context| {
        browse(&client).await;
        let meters = context.get::<Meters>().await.unwrap();
        meters.gauge("9 größe", &[("le", "1"), ("a.b", "ü"), ("a_b", "")]).set(f64::NAN);
        meters.gauge("books.pricing.seconds.max", &[]).set(1.0);
        meters.counter("books_viewed", &[]).increment();
        assert_eq!(vesna_harness::promtool(&client.get("/actuator/prometheus").await.text()), ["system_cpu_count"]);
    });
}
