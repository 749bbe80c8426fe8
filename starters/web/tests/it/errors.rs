//! Which handler answers an error, and the one renderer behind them.

use std::num::ParseIntError;
use std::sync::Arc;
use std::time::Duration;
use std::{fmt, io};
use vesna::prelude::*;
use vesna::{Error, Result};
use vesna_starter_test::{TestClient, json};
use vesna_starter_web::ErrorRenderer;
use vesna_starter_web::prelude::*;

const HERE: &str = module_path!();

#[derive(Debug)]
struct Wrapper(io::Error);

impl fmt::Display for Wrapper {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("wrapper")
    }
}

impl std::error::Error for Wrapper {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(&self.0)
    }
}

fn fail(how: &str) -> Result<()> {
    Err(match how {
        "io" => Error::new(io::Error::other("disk")).context("saving"),
        "wrapped" => Wrapper(io::Error::other("disk")).into(),
        "number" => "x".parse::<u8>().unwrap_err().into(),
        "format" => fmt::Error.into(),
        "panic" => panic!("hunter2"),
        _ => vesna::anyhow!("hunter2"),
    })
}

#[component]
struct Careful;

#[routes("/careful")]
impl Careful {
    #[get("/{how}")]
    fn fail(&self, #[path] how: String) -> Result<()> {
        fail(&how)
    }

    #[error_handler]
    fn io(&self, error: &io::Error, #[path] how: String) -> (StatusCode, String) {
        (StatusCode::CONFLICT, format!("own io: {error} {how}"))
    }

    #[error_handler]
    async fn wrapper(&self, _: &Wrapper) -> &'static str {
        "own wrapper"
    }

    #[error_handler]
    fn failing(&self, _: &fmt::Error) -> Result<()> {
        Err(io::Error::other("again").into())
    }
}

#[component]
struct Careless;

#[routes]
impl Careless {
    #[get("/careless/{how}")]
    fn fail(&self, #[path] how: String) -> Result<()> {
        fail(&how)
    }

    #[get("/status")]
    fn status(&self) -> Result<(), (StatusCode, &'static str)> {
        Err((StatusCode::GONE, "It has left."))
    }

    #[get("/text")]
    fn text(&self) -> Result<(), String> {
        Err("hunter2".into())
    }

    #[get("/boxed")]
    fn boxed(&self) -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
        Err(io::Error::other("disk").into())
    }

    #[post("/body", produces = "application/json")]
    fn body(&self, #[body] _number: u8) {}

    #[get("/slow", timeout = Duration::from_millis(1))]
    #[get("/slow/unlimited")]
    async fn slow(&self) {
        std::future::pending().await
    }
}

#[component(order = 1)]
struct First;

#[error_handlers]
impl First {
    #[error_handler]
    fn io(&self, _: &io::Error) -> &'static str {
        "first io"
    }
}

#[component(order = 2)]
struct Second;

#[error_handlers]
impl Second {
    #[error_handler]
    fn wrapper(&self, _: &Wrapper) -> &'static str {
        "second wrapper"
    }

    #[error_handler]
    fn number(&self, _: &ParseIntError) -> Problem {
        Problem::new(StatusCode::UNPROCESSABLE_ENTITY).with("type", "urn:number")
    }
}

#[component(when = profile("everything"))]
struct Everything;

#[error_handlers]
impl Everything {
    #[error_handler]
    fn all(&self, _: &Error) -> &'static str {
        "everything"
    }

    #[error_handler]
    fn problem(&self, problem: &Problem) -> (StatusCode, &'static str) {
        (problem.status(), "a problem")
    }
}

#[component(provides = dyn ErrorRenderer, when = profile("renderer"))]
struct Plain;

#[async_trait]
impl ErrorRenderer for Plain {
    async fn render(&self, problem: Problem, request: &Request<'_>) -> Result<Response> {
        (problem.status(), "rendered").into_response(request)
    }
}

#[vesna::test(components = HERE)]
async fn the_controllers_handlers_come_first_and_the_outermost_cause_wins(client: Arc<TestClient>) {
    client.get("/careful/io").await.assert_status(409).assert_text("own io: disk io");
    client.get("/careful/wrapped").await.assert_text("own wrapper");
    client.get("/careful/number").await.assert_json_includes(json!({"status": 422, "type": "urn:number"}));
}

#[vesna::test(components = HERE)]
async fn the_first_advice_with_any_match_wins(client: Arc<TestClient>) {
    for path in ["/careless/io", "/careless/wrapped", "/boxed"] {
        client.get(path).await.assert_text("first io");
    }
}

#[vesna::test(components = HERE)]
async fn no_other_handler_is_tried_after_one_that_fails(client: Arc<TestClient>) {
    client.get("/careful/format").await.assert_status(500);
}

#[vesna::test(components = HERE)]
async fn a_500_shows_nothing_of_its_cause(client: Arc<TestClient>) {
    for path in ["/careless/other", "/careless/panic", "/text"] {
        let response = client.get(path).await;
        response.assert_header("content-type", "application/problem+json");
        response.assert_json(json!({"title": "Internal Server Error", "status": 500, "instance": path}));
    }
    client.get("/status").await.assert_json_includes(json!({"status": 410, "detail": "It has left."}));
}

async fn each_of_vesnas_own_failures(client: &TestClient, body: &str) {
    client.get("/nothing").await.assert_status(404).assert_text(body);
    client.get("/body").await.assert_status(405).assert_text(body).assert_header("allow", "OPTIONS, POST");
    client.post("/body").header("accept", "text/html").await.assert_status(406).assert_text(body);
    client.post("/body").body("text/plain", "1").await.assert_status(415).assert_text(body);
    client.post("/body").json("x").await.assert_status(400).assert_text(body);
    client.post("/body").json(" ".repeat(3 << 20)).await.assert_status(413).assert_text(body);
    client.get("/slow").await.assert_status(503).assert_text(body);
}

#[vesna::test(components = HERE, profiles = "renderer")]
async fn one_renderer_answers_them_all(client: Arc<TestClient>) {
    each_of_vesnas_own_failures(&client, "rendered").await;
    client.get("/careless/panic").await.assert_status(500).assert_text("rendered");
}

#[vesna::test(components = HERE, profiles = "everything")]
async fn advice_can_take_them_and_panics_too(client: Arc<TestClient>) {
    each_of_vesnas_own_failures(&client, "a problem").await;
    client.get("/careless/panic").await.assert_text("everything");
}

#[vesna::test(components = HERE, properties = "spring.mvc.async.request-timeout=1ms")]
async fn every_handler_can_have_a_timeout(client: Arc<TestClient>) {
    client.get("/slow/unlimited").await.assert_status(503);
}
