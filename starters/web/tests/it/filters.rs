//! The filters that properties switch on.

use crate::served::application;
use std::io::Read;
use std::sync::Arc;
use vesna::prelude::*;
use vesna_harness::assert_in_order;
use vesna_starter_test::TestClient;
use vesna_starter_web::prelude::*;
use vesna_starter_web::{Body, RequestId};

const HERE: &str = module_path!();

#[component]
struct Api;

#[routes]
impl Api {
    #[get("/text")]
    #[put("/text")]
    fn text(&self, #[query(default = 1)] size: usize) -> Entity<String> {
        Entity::ok("a".repeat(size)).etag_from_body()
    }

    #[get("/stream", produces = "text/plain")]
    fn stream(&self) -> Body {
        Body::from_stream(futures_util::stream::iter(["a", "a"].map(Ok::<_, std::io::Error>)))
    }

    #[put("/own", cors = Cors::origins(["https://*.own.example"]).credentials(true).expose(["x-total"]))]
    fn own(&self) {}

    #[get("/who")]
    fn who(&self, request: &Request<'_>) -> vesna::Result<String> {
        Ok(format!("{} {}{}", request.client_address(), request.origin(), request.url("Api::who", &[])?))
    }

    #[get("/id")]
    fn id(&self, id: RequestId) -> String {
        id.0
    }
}

#[vesna::test(components = HERE)]
async fn all_are_off_by_default(client: Arc<TestClient>) {
    let response =
        client.get("/text?size=9999").header("accept-encoding", "gzip").header("origin", "https://a.example").await;
    assert_eq!(Vec::from_iter(response.headers().keys()), ["content-type", "etag"]);
    let forged = client.get("/who").header("x-forwarded-for", "203.0.113.9").header("x-forwarded-proto", "https").await;
    forged.assert_text("127.0.0.1 http://localhost/who");
}

#[vesna::test(components = HERE, properties = ["vesna.web.cors.allowed-origins=https://a.example", "vesna.web.cors.allowed-methods=GET,PUT", "vesna.web.cors.allowed-headers=x-a"])]
async fn cors_answers_preflights_and_refuses_other_sites(client: Arc<TestClient>) {
    const ALLOWED: &str = "access-control-allow-origin";
    let preflight = |path: &str, origin: &str, method: &str| {
        client.options(path).header("origin", origin).header("access-control-request-method", method)
    };
    let granted = preflight("/text", "https://a.example", "PUT").header("access-control-request-headers", "X-A").await;
    granted
        .assert_status(200)
        .assert_header(ALLOWED, "https://a.example")
        .assert_header("access-control-allow-headers", "X-A");
    granted.assert_header("access-control-max-age", "1800").assert_no_header("access-control-allow-credentials");
    preflight("/text", "https://a.example", "DELETE").await.assert_status(403).assert_no_header(ALLOWED);
    preflight("/text", "https://a.example", "PUT")
        .header("access-control-request-headers", "x-b")
        .await
        .assert_status(403);
    client.get("/text").header("origin", "https://a.example.evil.example").await.assert_status(403);
    client.get("/text").header("origin", "http://localhost").await.assert_status(200).assert_no_header(ALLOWED);
    client
        .get("/nothing")
        .header("origin", "https://a.example")
        .await
        .assert_status(404)
        .assert_header(ALLOWED, "https://a.example");
    client.get("/text").await.assert_header("vary", "origin");

    preflight("/own", "https://a.example", "PUT").await.assert_status(403);
    for (origin, status) in
        [("https://app.own.example", 200), ("https://own.example", 403), ("https://evil.example/.own.example", 403)]
    {
        preflight("/own", origin, "PUT").await.assert_status(status);
    }
    let own = client.put("/own").header("origin", "https://app.own.example").await;
    own.assert_header("access-control-allow-credentials", "true")
        .assert_header("access-control-expose-headers", "x-total");
}

#[vesna::test(components = HERE, properties = "server.compression.enabled=true")]
async fn large_text_and_streams_are_compressed_for_clients_that_accept_it(client: Arc<TestClient>) {
    for (target, size) in [("/text?size=2048", 2048), ("/text?size=500000", 500_000), ("/stream", 2)] {
        let response = client.get(target).header("accept-encoding", "br, gzip;q=0.5").await;
        response.assert_header("content-encoding", "gzip").assert_header("vary", "accept-encoding");
        let mut text = String::new();
        flate2::read::GzDecoder::new(response.bytes()).read_to_string(&mut text).unwrap();
        assert!(text == "a".repeat(size) && response.header("etag").is_none_or(|tag| tag.starts_with("W/")));
    }
    for (target, accepted) in [("/text?size=2047", "gzip"), ("/text?size=2048", "gzip;q=0, *")] {
        client.get(target).header("accept-encoding", accepted).await.assert_no_header("content-encoding");
    }
}

#[vesna::test(components = HERE, properties = "server.forward-headers-strategy=NATIVE")]
async fn the_client_is_the_last_public_address_that_a_proxy_names(client: Arc<TestClient>) {
    let legacy = client
        .get("/who")
        .header("x-forwarded-for", "198.51.100.1, 203.0.113.9, 10.0.0.2")
        .header("x-forwarded-proto", "https");
    let legacy = legacy
        .header("x-forwarded-host", "shop.example")
        .header("x-forwarded-prefix", "/api/")
        .header("forwarded", "for=192.0.2.1");
    legacy.await.assert_text("203.0.113.9 https://shop.example/api/who");
    client
        .get("/who")
        .header("forwarded", "for=\"[2001:db8::1]:80\";proto=https;host=b.example")
        .await
        .assert_text("2001:db8::1 https://b.example/who");
    for own in ["\"", "é"] {
        client
            .get("/who")
            .header("x-forwarded-for", format!("{own}, 203.0.113.9"))
            .await
            .assert_contains("203.0.113.9 ");
    }
    client
        .get("/who")
        .header("x-forwarded-prefix", "//evil.example")
        .await
        .assert_text("127.0.0.1 http://localhost/who");
}

#[vesna::test(components = HERE, properties = "server.request-id.enabled=on")]
async fn a_request_keeps_a_plain_id_and_otherwise_gets_one(client: Arc<TestClient>) {
    client.get("/id").header("x-request-id", "abc-1").await.assert_text("abc-1").assert_header("x-request-id", "abc-1");
    let (one, other) = (client.get("/id").header("x-request-id", "a \"b\"").await, client.get("/nothing").await);
    one.assert_header("x-request-id", &one.text());
    assert!(one.text().len() == 16 && other.header("x-request-id").is_some_and(|id| id != one.text()));
}

#[vesna::test(components = HERE, properties = [
    "server.rate-limit.enabled=true",
    "server.rate-limit.requests=2",
    "server.rate-limit.period=2d",
    "server.rate-limit.exclude-paths=/who",
    "server.forward-headers-strategy=framework",
])]
async fn a_client_that_asks_too_often_gets_429(client: Arc<TestClient>) {
    let from = |address: &str| client.get("/text").header("x-forwarded-for", address);
    for (address, status) in [("2001:db8::1", 200), ("2001:db8::2", 200), ("203.0.113.9", 200), ("2001:db8::3", 429)] {
        from(address).await.assert_status(status);
    }
    let wait: u32 = from("2001:db8::1").await.header("retry-after").unwrap().parse().unwrap();
    assert!((80_000..=86_400).contains(&wait));
    client.get("/who").header("x-forwarded-for", "2001:db8::1").await.assert_status(200);
}

#[test]
fn a_bad_setting_is_found_without_building_anything() {
    let enabled = ["server.compression.enabled", "server.request-id.enabled", "server.rate-limit.enabled"];
    let base = enabled
        .iter()
        .fold(application(HERE), |base, key| base.property(*key, "true"))
        .property("vesna.web.cors.allowed-origins", "*");
    for (key, value, cause) in [
        ("vesna.web.cors.allow-credentials", "true", "list the origins"),
        ("vesna.web.cors.allowed-origins", "shop.example", "no origin"),
        ("vesna.web.cors.paths", "/a/{", "never closed"),
        ("server.compression.mime-types", "json", "no media type"),
        ("server.request-id.header", "a b", "name of a header"),
        ("server.rate-limit.period", "0", "longer than 0"),
        ("server.accesslog.enabled", "ture", "true"),
        ("server.forward-headers-strategy", "all", "native"),
        ("server.servlet.context-path", "api", "such as /api"),
        ("server.max-http-request-header-size", "1GB", "256KB"),
        ("server.ssl.key-store", "a.p12", "PEM"),
        ("server.ssl.certificate", "none.pem", "no such file"),
    ] {
        assert_in_order(&base.clone().property(key, value).plan().unwrap_err().to_string(), &[key, cause]);
    }
}
