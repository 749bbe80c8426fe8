//! The beans around the handlers change what the document says.

use crate::{document, get, keys, runner};
use serde::Serialize;
use std::num::{ParseFloatError, ParseIntError};
use vesna::prelude::*;
use vesna_starter_openapi::json;
use vesna_starter_openapi::prelude::*;
use vesna_starter_web::prelude::*;
use vesna_starter_web::{AnyBody, BodyAdvice, ErrorRenderer, Route, RouteSecurity, SecurityScheme};

#[derive(Serialize, JsonSchema)]
struct Refusal {
    reason: String,
}

#[component]
struct Numbers;

#[routes]
impl Numbers {
    #[route("/number", method = [GET, POST, HEAD])]
    fn number(&self) -> Json<bool> {
        Json(true)
    }

    #[error_handler]
    fn refuse(&self, error: &ParseIntError) -> (StatusCode, Json<Refusal>) {
        (StatusCode::CONFLICT, Json(Refusal { reason: error.to_string() }))
    }
}

#[component]
struct Words;

#[routes]
impl Words {
    #[route("/word")]
    fn any(&self) -> Json<bool> {
        Json(true)
    }

    #[get("/word")]
    fn word(&self) -> Json<String> {
        Json(String::new())
    }
}

#[error_handlers]
impl Words {
    #[error_handler]
    fn excuse(&self, _: &ParseFloatError) -> &'static str {
        "Sorry"
    }
}

#[test]
fn error_handlers_add_what_they_return_where_they_apply() {
    let paths = &document(&runner("pipeline"))["paths"];
    let content = |path: &str, status: &str| &paths[path]["get"]["responses"][status]["content"];
    assert_eq!(content("/number", "default")["application/json"]["schema"]["$ref"], "#/components/schemas/Refusal");
    assert_eq!(keys(content("/word", "default")), ["application/problem+json"]);
    assert_eq!(keys(content("/number", "200")), ["application/json", "text/plain"]);
}

#[test]
fn a_route_has_an_operation_for_each_method_that_reaches_it() {
    let paths = &document(&runner("pipeline"))["paths"];
    assert_eq!(keys(&paths["/word"]), ["delete", "get", "patch", "post", "put"]);
    assert_eq!(["get", "put"].map(|method| &paths["/word"][method]["operationId"]), ["Words_word", "Words_any_put"]);
    assert_eq!(paths["/word"]["get"]["responses"]["200"]["content"]["application/json"]["schema"]["type"], "string");
    assert_eq!(paths["/number"]["head"]["responses"]["200"], json!({ "description": "OK" }));
}

#[component(provides = dyn RouteSecurity, discover = false)]
pub(crate) struct OnlyReading;

impl RouteSecurity for OnlyReading {
    fn schemes(&self) -> Vec<SecurityScheme> {
        vec![SecurityScheme::Basic, SecurityScheme::Bearer, SecurityScheme::Cookie("SESSION".into())]
    }

    fn is_open(&self, method: &Method, _: &Route) -> bool {
        method == Method::GET
    }
}

#[test]
fn a_closed_operation_names_the_schemes() {
    assert_eq!(keys(&document(&runner("pipeline"))["components"]), ["schemas"]);
    let document = document(&runner("pipeline").register(OnlyReading::bean()));
    let schemes = json!({
        "basicAuth": { "type": "http", "scheme": "basic" },
        "bearerAuth": { "type": "http", "scheme": "bearer", "bearerFormat": "JWT" },
        "session": { "type": "apiKey", "in": "cookie", "name": "SESSION" },
    });
    assert_eq!(document["components"]["securitySchemes"], schemes);
    let [open, closed] = ["get", "post"].map(|method| &document["paths"]["/number"][method]);
    assert_eq!(closed["security"], json!([{ "basicAuth": [] }, { "bearerAuth": [] }, { "session": [] }]));
    assert_eq!(keys(&closed["responses"]), ["200", "401", "403", "default"]);
    assert_eq!((open.get("security"), keys(&open["responses"])), (None, vec!["200", "default"]));
}

#[component(provides = [dyn BodyAdvice, dyn ErrorRenderer], discover = false)]
struct HouseStyle;

impl BodyAdvice for HouseStyle {
    fn wrap<'a>(&self, body: &'a AnyBody<'a>, _: &Request<'_>) -> Box<AnyBody<'a>> {
        Box::new([body])
    }
}

#[async_trait]
impl ErrorRenderer for HouseStyle {
    async fn render(&self, problem: Problem, request: &Request<'_>) -> vesna::Result<Response> {
        (problem.status(), "No").into_response(request)
    }
}

#[test]
fn advice_and_a_renderer_widen_the_responses_and_leave_the_document_itself_alone() {
    let started = runner("pipeline").register(HouseStyle::bean()).start();
    get(&started, "/word").assert_json(json!([""]));
    let document: vesna_starter_openapi::Value = get(&started, "/v3/api-docs").json();
    let responses = &document["paths"]["/word"]["get"]["responses"];
    let choices = &responses["200"]["content"]["application/json"]["schema"]["anyOf"];
    assert_eq!((&choices[0], keys(&choices[1])), (&json!({ "type": "string" }), vec!["description"]));
    assert_eq!(keys(&responses["default"]["content"]), ["*/*", "application/problem+json"]);
}
