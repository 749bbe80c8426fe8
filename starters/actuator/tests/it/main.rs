//! The actuator, as an application and its operators use it.

mod access;
mod endpoints;
mod health;
mod metrics;
mod ports;

use std::sync::Arc;
use vesna::Bean;
use vesna_starter_actuator::ActuatorAutoConfiguration;
use vesna_starter_test::{ContextRunner, Started, TestClient, TestResponse};
use vesna_starter_web::{Dispatcher, WebServerAutoConfiguration};

fn runner() -> ContextRunner {
    ContextRunner::of::<ActuatorAutoConfiguration>().and::<WebServerAutoConfiguration>()
}

fn exposed() -> ContextRunner {
    runner().property("management.endpoints.web.exposure.include", "*")
}

fn with(runner: ContextRunner, properties: &[(&str, &str)]) -> ContextRunner {
    properties.iter().fold(runner, |runner, (key, value)| runner.property(format!("management.{key}"), *value))
}

fn instance<T: Send + Sync + 'static>(value: T) -> Bean<T> {
    Bean::instance(Arc::new(value))
}

fn visit(runner: ContextRunner, test: impl AsyncFnOnce(TestClient, &Started)) {
    let started = runner.start();
    let client = TestClient::new(started.bean::<Dispatcher>());
    started.block_on(test(client, &started));
}

fn get(runner: ContextRunner, path: &str) -> TestResponse {
    let started = runner.start();
    let client = TestClient::new(started.bean::<Dispatcher>());
    started.block_on(async { client.get(path).await })
}
