//! The OpenAPI starter, as an application uses it.

mod configuration;
mod document;
mod pipeline;
mod sample;
mod schemaless;
mod tools;
mod ui;

use vesna_starter_openapi::{OpenApiAutoConfiguration, Value};
use vesna_starter_test::{ContextRunner, Started, TestClient};
use vesna_starter_web::{Dispatcher, WebServerAutoConfiguration};

/// The two starters, with the components of one module.
fn runner(module: &str) -> ContextRunner {
    let modules = ["vesna_starter_openapi", "vesna_starter_web", &format!("it::{module}")].map(str::to_owned);
    let runner = ContextRunner::of::<OpenApiAutoConfiguration>().and::<WebServerAutoConfiguration>();
    runner.with(|application| application.discovery(vesna::Discovery::modules(modules)))
}

fn get(started: &Started, path: &str) -> vesna_starter_test::TestResponse {
    let client = TestClient::new(started.bean::<Dispatcher>());
    started.block_on(async { client.get(path).await })
}

fn document(runner: &ContextRunner) -> Value {
    get(&runner.start(), "/v3/api-docs").assert_status(200).assert_header("content-type", "application/json").json()
}

fn keys(object: &Value) -> Vec<&str> {
    object.as_object().map(|object| object.keys().map(String::as_str).collect()).unwrap_or_default()
}
