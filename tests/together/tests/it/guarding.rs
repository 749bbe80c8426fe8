//! Security, around what the other starters serve.

use std::sync::Arc;
use vesna::prelude::*;
use vesna_harness::Client;
use vesna_starter_actuator::{ActuatorAutoConfiguration, ManagementServer};
use vesna_starter_cache::prelude::*;
use vesna_starter_security::SecurityAutoConfiguration;
use vesna_starter_security::prelude::*;
use vesna_starter_test::{ContextRunner, TestClient, Value};
use vesna_starter_web::WebServerAutoConfiguration;
use vesna_starter_web::prelude::*;

#[component(provides = dyn Filter, discover = false)]
struct LowerCase;

#[async_trait]
impl Filter for LowerCase {
    async fn filter(&self, request: &mut Request<'_>, next: Next) -> vesna::Result<Response> {
        *request.uri_mut() = request.uri().path().to_lowercase().parse()?;
        Ok(next.run(request).await)
    }
}

#[test]
fn the_management_port_is_under_the_rules_with_or_without_a_main_server() {
    let rules = Rules::new().any("/actuator/env/**").role("ADMIN").any("/**").permit();
    let runner = ContextRunner::of::<ActuatorAutoConfiguration>()
        .and::<SecurityAutoConfiguration>()
        .and::<WebServerAutoConfiguration>();
    let runner =
        runner.property("management.server.port", "0").property("management.endpoints.web.exposure.include", "*");
    let runner = runner.register(Bean::instance(Arc::new(rules))).register(LowerCase::bean());
    for kind in ["servlet", "none"] {
        let started = runner.property("vesna.main.web-application-type", kind).start();
        let client = Client::new(started.bean::<ManagementServer>().address().unwrap());
        assert!(client.address.ip().is_loopback());
        assert_eq!(["env", "ENV", "health"].map(|id| client.get(&format!("/actuator/{id}")).status), [401, 401, 200]);
    }
}

#[component]
struct Salaries;

#[routes]
impl Salaries {
    #[get("/salaries")]
    #[secured(role = "HR")]
    #[cacheable("salaries")]
    async fn total(&self) -> vesna::Result<String> {
        Ok("many".to_owned())
    }
}

#[bean]
fn open_to_all() -> Rules {
    Rules::new().any("/**").permit()
}

#[vesna::test(components = module_path!())]
async fn a_secured_handler_is_not_answered_from_the_cache_and_is_closed_in_the_document(client: Arc<TestClient>) {
    client.get("/salaries").as_user(Principal::new("ada").with_roles(["HR"])).await.assert_text("many");
    client.get("/salaries").await.assert_status(401);
    let document = client.get("/v3/api-docs").await.json::<Value>();
    assert!(document["paths"]["/salaries"]["get"]["security"].is_array(), "{document}");
}

#[vesna::test(components = module_path!(), properties = "vesna.security.form-login.enabled=true")]
async fn swagger_ui_has_a_token_for_a_user(client: Arc<TestClient>) {
    client.get("/swagger-ui.html").await.assert_contains(r#"data-csrf="""#).assert_no_header("set-cookie");
    assert!(!client.get("/swagger-ui.html").as_user(Principal::new("ada")).await.text().contains(r#"data-csrf="""#));
}
