//! The application that the tests visit.

use std::sync::Arc;
use vesna::prelude::*;
use vesna_starter_security::prelude::*;
use vesna_starter_security::{Claims, SecurityAutoConfiguration};
use vesna_starter_test::{ContextRunner, TestClient, TestResponse};
use vesna_starter_web::prelude::*;
use vesna_starter_web::{Dispatcher, WebServerAutoConfiguration};

#[component]
pub(crate) struct Shop;

#[routes]
impl Shop {
    #[get("/", "/books", "/books/{id}", "/admin", "/admin/{*rest}", "/health", "/orders")]
    #[post("/books", "/orders", "/hooks/paid")]
    #[delete("/books/{id}")]
    fn who(&self, user: Option<Principal>) -> String {
        user.map_or_else(|| "nobody".to_owned(), |user| user.name().to_owned())
    }

    #[get("/open/me")]
    fn me(&self, user: Principal) -> Json<Vec<String>> {
        Json(user.authorities().to_vec())
    }

    #[get("/open/claim")]
    fn claim(&self, claims: Claims, #[query] name: String) -> Option<String> {
        claims.get(&name)
    }

    #[get("/open/token")]
    fn token(&self, token: CsrfToken) -> vesna::Result<String> {
        token.value()
    }

    #[post("/open/notes")]
    async fn note(&self, #[form] text: String, #[form] file: Option<Upload>) -> String {
        format!("{text} {:?}", file.as_ref().map(Upload::file_name))
    }

    #[get("/open/cached")]
    fn cached(&self) -> Entity<&'static str> {
        Entity::ok("kept").header("cache-control", "max-age=60")
    }

    #[put("/shared", cors = Cors::origins(["https://friend.example"]))]
    fn shared(&self) {}
}

pub(crate) fn rules() -> Rules {
    let rules = Rules::new().any("/open/**").permit().get("/books/**").permit().any("/books/**").role("ADMIN");
    rules.any("/admin/keys").deny().any("/admin/**").any_role(["ADMIN", "OWNER"]).post("/orders").authority("buy")
}

/// The starters alone.
pub(crate) fn bare() -> ContextRunner {
    ContextRunner::of::<SecurityAutoConfiguration>().and::<WebServerAutoConfiguration>()
}

/// With routes and two accounts, and no rules.
pub(crate) fn closed() -> ContextRunner {
    let users = [
        ("user.password", "user-pw"),
        ("user.authorities", "buy"),
        ("users[0].name", "admin"),
        ("users[0].password", "{noop}admin-pw"),
        ("users[0].roles", "ADMIN"),
    ];
    let runner = bare().register(Shop::bean());
    users.iter().fold(runner, |runner, (key, value)| runner.property(format!("spring.security.{key}"), *value))
}

pub(crate) fn shop() -> ContextRunner {
    closed().register(instance(rules()))
}

pub(crate) fn with_form() -> ContextRunner {
    shop().property("vesna.security.form-login.enabled", "true")
}

pub(crate) fn instance<T: Send + Sync + 'static>(value: T) -> Bean<T> {
    Bean::instance(Arc::new(value))
}

pub(crate) fn visit(runner: ContextRunner, test: impl AsyncFnOnce(TestClient)) {
    let started = runner.start();
    let client = TestClient::new(started.bean::<Dispatcher>());
    started.block_on(test(client));
}

pub(crate) async fn token(client: &TestClient) -> String {
    client.get("/open/token").await.assert_status(200).text().into_owned()
}

pub(crate) async fn log_in(client: &TestClient, name: &str, password: &str) -> TestResponse {
    client.post("/login").form([("username", name), ("password", password), ("_csrf", &token(client).await)]).await
}
