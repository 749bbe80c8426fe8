//! The starter switched off, replaced and badly configured, and its headers.

use crate::methods::Till;
use crate::shop::{bare, closed, instance, shop, visit, with_form};
use vesna::prelude::*;
use vesna_harness::assert_in_order;
use vesna_starter_security::prelude::*;
use vesna_starter_security::{Claims, InvalidToken, TokenVerifier};
use vesna_starter_test::ContextRunner;
use vesna_starter_web::prelude::*;

#[test]
fn switched_off_routes_are_open_and_a_secured_bean_stops_start_up() {
    let off = closed().property("vesna.autoconfigure.exclude", "SecurityAutoConfiguration");
    assert!(off.register(Till::bean()).failure().to_string().contains("MethodSecurity"));
    visit(off, async |client| _ = client.get("/admin").await.assert_text("nobody").assert_no_header("x-frame-options"));
}

#[test]
fn without_form_login_there_are_no_sessions() {
    assert!(!shop().start().has::<Sessions>() && with_form().start().has::<Sessions>());
    visit(with_form().property("vesna.security.basic.enabled", "false"), async |client| {
        let refused = client.get("/").basic_auth("user", "user-pw").await;
        refused.assert_status(401).assert_header("www-authenticate", r#"Form realm="Realm""#);
    });
}

#[component(provides = dyn TokenVerifier)]
struct Keys;

#[async_trait]
impl TokenVerifier for Keys {
    async fn verify(&self, token: &str) -> vesna::Result<(Principal, Claims)> {
        vesna::ensure!(token == "key", InvalidToken::new("No such \"key\"."));
        Ok((Principal::new("robot").with_roles(["ADMIN"]), Claims::default().with("team", "blue")))
    }
}

#[test]
fn a_verifier_of_ones_own_reads_bearer_tokens() {
    visit(with_form().register(Keys::bean()), async |client| {
        client.post("/books").bearer_auth("key").header("sec-fetch-site", "cross-site").await.assert_text("robot");
        client.get("/open/claim?name=team").bearer_auth("key").await.assert_text("blue");
        client.get("/open/claim?name=team").basic_auth("user", "user-pw").await.assert_status(401);
        let challenge = r#"Bearer realm="Realm", error="invalid_token", error_description="No such key.""#;
        client.get("/books").bearer_auth("other").await.assert_status(401).assert_header("www-authenticate", challenge);
    });
    visit(bare().register(Keys::bean()), async |client| {
        client.get("/").await.assert_header("www-authenticate", r#"Bearer realm="Realm""#);
    });
}

#[component]
struct Excuses;

#[error_handlers]
impl Excuses {
    #[error_handler]
    fn problem(&self, problem: &Problem) -> (StatusCode, &'static str) {
        (problem.status(), "sorry")
    }
}

#[test]
fn refusals_reach_the_error_handlers() {
    visit(shop().register(Excuses::bean()), async |client| {
        assert!(client.get("/admin").await.assert_text("sorry").header("www-authenticate").is_some());
        client.get("/admin").basic_auth("user", "user-pw").await.assert_status(403).assert_text("sorry");
    });
}

#[test]
fn every_response_has_the_usual_headers_unless_it_has_its_own() {
    visit(shop().property("server.forward-headers-strategy", "native"), async |client| {
        for path in ["/books", "/admin", "/open/missing", "/a;b"] {
            let response = client.get(path).await;
            response.assert_header("x-content-type-options", "nosniff").assert_header("x-frame-options", "DENY");
            assert!(
                response
                    .assert_no_header("strict-transport-security")
                    .header("cache-control")
                    .unwrap()
                    .contains("no-store")
            );
        }
        let secure = client.get("/open/cached").header("x-forwarded-proto", "https").await;
        secure.assert_header("cache-control", "max-age=60");
        secure.assert_header("strict-transport-security", "max-age=31536000; includeSubDomains");
    });
    let runner = shop().property("vesna.security.headers.X-Frame-Options", "");
    visit(runner.property("vesna.security.headers.content-security-policy", "default-src 'self'"), async |client| {
        let response = client.get("/books").await;
        response.assert_no_header("x-frame-options").assert_header("content-security-policy", "default-src 'self'");
    });
}

#[test]
fn every_malformed_or_hidden_rule_stops_start_up() {
    let rules = Rules::new().get("books").permit().get("/a/{id").permit().any("/b").role("ROLE_X").any("/c").role("");
    let rules = rules.get("/d/**").permit().post("/d/*").deny().methods([Method::HEAD, Method::POST], "/d/{id}").deny();
    let failure = closed().register(instance(rules.any("/d/x").deny())).failure();
    let parts =
        ["GET books", "configuration.rs", "slash", "never closed", "ROLE_", "names no role", "HEAD,POST /d/{id}"];
    assert_in_order(&failure.to_string(), &parts);
    assert_in_order(&failure.to_string(), &["can never apply, because GET /d/**"]);
    assert_eq!(failure.to_string().matches("The security rule").count(), 5, "{failure}");
    assert_in_order(&failure.to_string(), &["Action:", "Write it as", "Leave ROLE_ out", "Put the narrower rule"]);
}

/// Each line has settings below a prefix, and after `=>` what the one message must say.
#[track_caller]
pub(crate) fn assert_refused(runner: &ContextRunner, prefix: &str, lines: &[&str]) {
    for line in lines {
        let (settings, parts) = line.split_once(" => ").unwrap();
        let settings = settings.split(" & ").map(|setting| setting.split_once('=').unwrap());
        let runner =
            settings.fold(runner.clone(), |runner, (key, value)| runner.property(format!("{prefix}.{key}"), value));
        let message = runner.failure().to_string();
        println!("{message}\n");
        assert_in_order(&message, &Vec::from_iter(parts.split(" … ")));
        assert!(!message.contains("hush"), "{message}");
    }
}

#[test]
fn a_bad_setting_is_named_and_no_password_is_shown() {
    let lines = [
        "user.password={sha256}hush => user.password … {noop}",
        "user.password={bcrypt}$2a$10$hush => no whole bcrypt hash",
        "user.password={argon2}$argon2id$hush => no whole Argon2 hash",
        "user.name=a:b => user.name … colon",
        "user.roles=ROLE_ADMIN => without ROLE_",
        "users[0].name=clerk => users[0].password … must be set",
        "user.name=a & users[0].name=a & users[0].password=hush => another account",
        "rules[0].path=/a => rules[0] … one of access",
        "rules[0].path=/a & rules[0].access=permit & rules[0].method=GET => method",
        "rules[0].path=/a & rules[0].access=permit & rules[0].methods=GTE => `GTE`",
        "rules[0].path=/** & rules[0].access=deny & rules[1].path=/a & rules[1].access=permit => never apply",
        "basic.realm=a\"b => basic.realm … quotes",
        "headers.x-a=b\nc => one line",
        "csrf.exclude-paths=/{a => exclude-paths … never closed",
        "form-login.enabled=true & form-login.page=login => form-login.page … a path",
        "form-login.enabled=true & form-login.success-url=//other.example => success-url",
    ];
    assert_refused(&bare(), "vesna.security", &lines);
    assert_refused(&with_form(), "vesna.security", &["form-login.page=/books => POST /books … never reached"]);
    #[cfg(not(feature = "jwt"))]
    assert_refused(&bare(), "spring.security.oauth2.resourceserver.jwt", &["secret=hush => features = [\"jwt\"]"]);
}
