//! Prefixes, conditions, the builder, URLs, and a mapping of one's own.

use std::fmt;
use std::sync::Arc;
use vesna::Result;
use vesna::prelude::*;
use vesna_starter_test::TestClient;
use vesna_starter_web::prelude::*;
use vesna_starter_web::{Endpoint, HandlerMapping, Route, RouteCondition, Router, Routes};

const HERE: &str = module_path!();

struct Version(u8);

impl fmt::Display for Version {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "version {}", self.0)
    }
}

impl RouteCondition for Version {
    fn matches(&self, request: &Request<'_>) -> bool {
        request.header("x-version").is_ok_and(|version: u8| version == self.0)
    }
}

#[component]
struct Pets;

#[routes("/pets", "/animals/", headers = "!x-blocked")]
impl Pets {
    #[get]
    fn all(&self) -> &'static str {
        "all"
    }

    #[get(when = Version(2))]
    fn all_again(&self) -> &'static str {
        "all, version 2"
    }

    #[route("/{id:[0-9]+}/files/{*path}", method = [PUT, PATCH], name = "file")]
    fn file(&self, method: Method, #[path] id: u8, #[path] path: String) -> String {
        format!("{method} {id} {path}")
    }
}

#[bean]
fn built() -> Routes {
    Routes::new().route(Route::get("/built/{word}").params("loud"), |request| {
        Box::pin(async move { Ok(request.path::<String>("word")?.to_uppercase()) })
    })
}

#[component(provides = dyn HandlerMapping, when = profile("lenient"))]
struct Lenient;

impl HandlerMapping for Lenient {
    fn find<'a>(&self, router: &'a Router, request: &mut Request<'_>) -> Result<&'a Endpoint> {
        *request.uri_mut() = request.uri().path().to_lowercase().parse()?;
        router.find(request)
    }
}

#[vesna::test(components = HERE)]
async fn a_controller_gives_its_prefixes_and_conditions_to_each_handler(client: Arc<TestClient>) {
    client.get("/pets").await.assert_text("all");
    client.get("/animals/").header("x-version", 2).await.assert_text("all, version 2");
    client.get("/pets").header("x-blocked", 1).await.assert_status(404);
    client.patch("/animals/7/files/a/b").await.assert_text("PATCH 7 /a/b");
    client.post("/pets/7/files").await.assert_header("allow", "OPTIONS, PATCH, PUT");
}

#[vesna::test(components = HERE)]
async fn a_bean_of_routes_is_served(client: Arc<TestClient>) {
    client.get("/built/hi?loud").await.assert_text("HI");
    client.get("/built/hi").await.assert_status(400).assert_contains("The query must have loud.");
}

#[vesna::test(components = HERE, properties = "server.servlet.context-path=/zoo")]
async fn a_url_is_built_from_a_route_and_leads_back_to_it(client: Arc<TestClient>, router: Arc<Router>) {
    let url = router.url("file", &[("id", &7), ("path", &"/a b/c?;"), ("q", &"x&y")]).unwrap();
    assert_eq!(url, "/zoo/pets/7/files/a%20b/c%3F%3B?q=x%26y");
    client.put(url).await.assert_text("PUT 7 /a b/c?;");
    let refusal =
        |name, id: &str, path: &str| router.url(name, &[("id", &id), ("path", &path)]).unwrap_err().to_string();
    assert!(refusal("file", "x", "").contains("do not fit") && refusal("file", "1", "/../..").contains("do not fit"));
    assert!(refusal("Pets::al", "", "").contains("did you mean `Pets::all`?"));
}

#[vesna::test(components = HERE, profiles = "lenient")]
async fn the_mapping_can_be_replaced(client: Arc<TestClient>) {
    client.get("/PETS").await.assert_text("all");
}
