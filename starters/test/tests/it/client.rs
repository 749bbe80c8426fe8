//! The client's cookies, and what its assertions say.

use std::sync::Arc;
use vesna::prelude::*;
use vesna_starter_test::{TestClient, Value, json};
use vesna_starter_web::prelude::*;

const HERE: &str = module_path!();

#[component]
struct Jar;

#[routes]
impl Jar {
    #[post("/cookies")]
    fn set(&self, #[query] path: String) -> Entity<()> {
        Entity::ok(()).cookie(Cookie::new("kind", "oat").path(path))
    }

    #[delete("/cookies")]
    fn remove(&self) -> Entity<()> {
        Entity::ok(()).cookie(Cookie::removal("kind").path("/shelf"))
    }

    #[get("/shelf/top", "/shelfish")]
    fn read(&self, #[cookie] kind: Option<String>) -> Json<Value> {
        Json(json!({"kinds": [kind], "size": 1}))
    }
}

#[vesna::test(components = HERE)]
async fn cookies_are_kept_by_path_until_they_are_removed(client: Arc<TestClient>) {
    client.post("/cookies").query("path", "/shelf").await.assert_status(StatusCode::OK);
    assert_eq!(client.cookie("kind").as_deref(), Some("oat"));
    client.get("/shelf/top").await.assert_json(json!({"kinds": ["oat"], "size": 1}));
    client.get("/shelfish").await.assert_json_includes(json!({"kinds": [null]}));
    client.stranger().get("/shelf/top").await.assert_json_includes(json!({"kinds": [null]}));
    client.delete("/cookies").await;
    assert_eq!(client.cookie("kind"), None);
}

#[vesna::test(components = HERE)]
#[should_panic(
    expected = "GET /nothing: expected the status 200, and it is 404 Not Found\n\n404 Not Found\ncontent-type: app"
)]
async fn a_failed_assertion_shows_the_request_and_the_response(client: Arc<TestClient>) {
    client.get("/nothing").await.assert_status(200);
}

#[vesna::test(components = HERE)]
#[should_panic(expected = "expected \"rye\" at $.kinds[0], and there is null")]
async fn a_difference_in_json_has_its_path(client: Arc<TestClient>) {
    client.get("/shelfish").await.assert_json_includes(json!({"kinds": ["rye"]}));
}

#[vesna::test(components = HERE)]
#[should_panic(expected = "expected nothing at $.size, and there is 1")]
async fn exact_json_has_no_further_member(client: Arc<TestClient>) {
    client.get("/shelfish").await.assert_json(json!({"kinds": [null]}));
}
