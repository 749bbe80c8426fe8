//! Logging in and out by a form.

use crate::shop::{log_in, token, visit, with_form};
use std::sync::Arc;
use vesna::prelude::*;
use vesna_starter_security::prelude::*;
use vesna_starter_web::prelude::*;

const HTML: &str = "text/html,*/*;q=0.8";

#[test]
fn a_browser_logs_in_and_comes_back_to_where_it_was_going() {
    visit(with_form(), async |client| {
        client.get("/admin").await.assert_status(401).assert_no_header("set-cookie");
        client.get("/books").header("accept", HTML).await.assert_status(200).assert_no_header("set-cookie");
        client
            .get("/admin/x?page=2")
            .header("accept", HTML)
            .await
            .assert_status(302)
            .assert_header("location", "/login");
        client.get("/orders").header("accept", HTML).header("sec-fetch-dest", "iframe").await.assert_status(302);
        client.get("/login").await.assert_status(200).assert_contains(r#"name="_csrf""#);

        log_in(&client, "admin", "wrong").await.assert_header("location", "/login?error");
        client.get("/login?error").await.assert_contains("The name or the password is wrong.");
        client.get("/admin").await.assert_status(401);

        let before = client.cookie("SESSION").unwrap();
        log_in(&client, "admin", "admin-pw").await.assert_header("location", "/admin/x?page=2");
        client.get("/admin").await.assert_text("admin");
        client.get("/admin/keys").header("accept", HTML).await.assert_status(403);
        client.stranger().get("/admin").header("cookie", format!("SESSION={before}")).await.assert_status(401);
        log_in(&client, "admin", "admin-pw").await.assert_header("location", "/");
    });
}

#[test]
fn a_handler_that_needs_a_principal_leads_to_the_login_too() {
    visit(with_form(), async |client| {
        client.get("/open/me").header("accept", HTML).await.assert_header("location", "/login");
        log_in(&client, "admin", "admin-pw").await.assert_header("location", "/open/me");
    });
}

#[test]
fn a_logout_needs_a_post_with_a_token_and_ends_the_session() {
    visit(with_form(), async |client| {
        log_in(&client, "user", "user-pw").await;
        let session = client.cookie("SESSION").unwrap();
        client.get("/logout").await.assert_contains("<button>Log out");
        client.post("/logout").await.assert_status(403);
        client.get("/").await.assert_text("user");
        client.post("/logout").form([("_csrf", token(&client).await)]).await.assert_header("location", "/login?logout");
        assert_eq!(client.cookie("SESSION"), None);
        client.get("/").header("cookie", format!("SESSION={session}")).await.assert_status(401);
    });
}

#[test]
fn no_request_makes_a_login_lead_to_another_site() {
    visit(with_form(), async |client| {
        for target in ["//other.example/x", "/%2Fother.example", "/\\other.example"] {
            client.get(target).header("accept", HTML).await.assert_status(400);
        }
        log_in(&client, "user", "user-pw").await.assert_header("location", "/");

        let client = client.stranger();
        let absolute = client.get("http://other.example/orders").header("host", "other.example");
        absolute.header("accept", HTML).await.assert_header("location", "/login");
        log_in(&client, "user", "user-pw").await.assert_header("location", "/orders");
    });
}

#[component]
struct Pages {
    logins: Arc<Logins>,
    sessions: Arc<Sessions>,
}

#[routes]
impl Pages {
    #[get("/enter")]
    fn page(&self, token: CsrfToken) -> vesna::Result<String> {
        token.value()
    }

    #[post("/open/register")]
    async fn register(&self, #[form] name: String, request: &mut Request<'_>) -> vesna::Result<Redirect> {
        let onward = self.logins.log_in(request, Principal::new(&name).with_roles(["NEW"])).await?;
        assert_eq!(current_principal().unwrap().name(), name);
        Ok(onward)
    }

    #[get("/open/session")]
    async fn attribute(&self, #[query] name: String, #[query] set: Option<String>) -> vesna::Result<String> {
        if let Some(json) = set {
            self.sessions.set(&name, &json.parse::<serde_json::Value>()?).await?;
        }
        Ok(self.sessions.get::<serde_json::Value>(&name).await?.unwrap_or_default().to_string())
    }
}

#[test]
fn an_application_has_its_own_page_below_its_context_path() {
    let runner = with_form().register(Pages::bean()).property("server.servlet.context-path", "/shop");
    let runner = runner.property("vesna.security.form-login.page", "/enter");
    visit(runner.property("vesna.security.form-login.logout-success-url", "/books"), async |client| {
        client.get("/shop/orders").header("accept", HTML).await.assert_header("location", "/shop/enter");
        client.get("/shop/login").await.assert_status(401);
        let token = client.get("/shop/enter").await.text().into_owned();
        let login = client.post("/shop/enter").form([("username", "user"), ("password", "user-pw"), ("_csrf", &token)]);
        login.await.assert_header("location", "/shop/orders");
        let token = client.get("/shop/enter").await.text().into_owned();
        client.post("/shop/logout").header("x-csrf-token", token).await.assert_header("location", "/shop/books");
    });
}

#[test]
fn a_handler_logs_a_user_in_and_the_session_passes_to_no_other() {
    visit(with_form().register(Pages::bean()), async |client| {
        let attribute = |name| client.get("/open/session").query("name", name);
        attribute("cart").query("set", 3).await;
        client
            .post("/open/register")
            .form([("name", "new"), ("_csrf", &token(&client).await)])
            .await
            .assert_status(302);
        client.get("/").await.assert_text("new");
        attribute("cart").await.assert_text("3");
        let stored = serde_json::json!({"v": "1", "name": "new", "authorities": ["ROLE_NEW"]});
        attribute("vesna.security.user").await.assert_json(stored);

        log_in(&client, "user", "user-pw").await;
        client.get("/").await.assert_text("user");
        attribute("cart").await.assert_text("null");
        attribute("vesna.security.user").query("set", r#"{"v":"2","name":"user","authorities":[]}"#).await;
        client.get("/").await.assert_status(401);
    });
}

#[test]
#[ignore = "needs redis-server"]
fn a_login_holds_on_every_instance_that_shares_redis() {
    let redis = vesna_harness::Server::redis();
    let runner = with_form().and::<vesna_starter_redis::RedisAutoConfiguration>();
    let runner = runner.property("vesna.data.redis.url", redis.url("0"));
    let other = runner.start();
    let elsewhere = vesna_starter_test::TestClient::new(other.bean());
    visit(runner, async |client| {
        log_in(&client, "admin", "admin-pw").await.assert_header("location", "/");
        let (cookie, token) = (format!("SESSION={}", client.cookie("SESSION").unwrap()), token(&client).await);
        let post = |path| elsewhere.post(path).header("cookie", &cookie).header("x-csrf-token", &token);
        post("/books").await.assert_text("admin");
        post("/logout").await.assert_status(302);
        client.get("/admin").await.assert_status(401);
    });
}

#[test]
fn a_target_that_is_too_long_is_not_kept() {
    for (size, is_kept) in [(2048, true), (2049, false), (20_480, false)] {
        visit(with_form(), async |client| {
            let target = format!("{:a<size$}", "/admin/x?page=");
            client.get(&target).header("accept", HTML).await.assert_status(302);
            log_in(&client, "admin", "admin-pw").await.assert_header("location", if is_kept { &target } else { "/" });
        });
    }
}
