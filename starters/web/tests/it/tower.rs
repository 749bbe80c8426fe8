//! Layers of tower-http as filters, and a mounted axum router.

use axum::routing::{get, post};
use std::sync::Arc;
use tower_http::limit::RequestBodyLimitLayer;
use tower_http::set_header::SetResponseHeaderLayer;
use vesna::prelude::*;
use vesna_starter_test::TestClient;
use vesna_starter_web::http::{HeaderName, HeaderValue};
use vesna_starter_web::prelude::*;
use vesna_starter_web::{LayerFilter, Routes};

#[bean(order = 1)]
fn stamp() -> Arc<dyn Filter> {
    Arc::new(LayerFilter::new(SetResponseHeaderLayer::overriding(
        HeaderName::from_static("x-stamp"),
        HeaderValue::from_static("1"),
    )))
}

#[bean(order = 2)]
fn limit() -> Arc<dyn Filter> {
    Arc::new(LayerFilter::new(RequestBodyLimitLayer::new(4)))
}

#[bean]
fn legacy() -> Routes {
    let router =
        axum::Router::new().route("/", get(async || "root")).route("/uri/{a}", get(async |uri: Uri| uri.to_string()));
    Routes::new().mount("/legacy", router.route("/echo", post(async |body: String| body)))
}

#[component(scope = request)]
struct Visit;

#[component]
struct Own;

#[routes]
impl Own {
    #[post("/legacy/own")]
    fn own(&self, #[body] text: String, _visit: Arc<Visit>) -> String {
        text
    }
}

#[vesna::test(components = module_path!())]
async fn layers_wrap_the_pipeline_and_keep_its_scope(client: Arc<TestClient>) {
    client.post("/legacy/own").body("text/plain", "1234").await.assert_text("1234").assert_header("x-stamp", "1");
    client.post("/legacy/own").body("text/plain", "12345").await.assert_status(413).assert_header("x-stamp", "1");
}

#[vesna::test(components = module_path!(), properties = "server.servlet.context-path=/app")]
async fn a_mounted_router_sees_the_rest_of_the_path(client: Arc<TestClient>) {
    client.get("/app/legacy").await.assert_text("root").assert_header("x-stamp", "1");
    client.get("/app/legacy/uri/a%2Fb?c=d").await.assert_text("/uri/a%2Fb?c=d");
    client.get("/app/legacy/%75ri;x=1/%61%20%C3%A9").await.assert_text("/uri/a%20%C3%A9");
    client.post("/app/legacy/echo").body("text/plain", "hi").await.assert_text("hi");
    client.options("/app/legacy/echo").await.assert_status(405).assert_header("allow", "POST");
}
