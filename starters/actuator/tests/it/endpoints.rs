//! The endpoints that show the plan, the configuration and the log.

use crate::{exposed, get, instance, visit, with};
use serde::Deserialize;
use serde_json::Map;
use std::sync::Arc;
use std::time::Duration;
use vesna::config::{Resources, Secret};
use vesna::prelude::*;
use vesna_starter_actuator::prelude::*;
use vesna_starter_test::{ContextRunner, Value};
use vesna_starter_web::prelude::*;

#[properties(prefix = "shop")]
#[derive(Default, Deserialize)]
#[serde(default)]
struct ShopProperties {
    title: String,
    floors: u8,
    combination: Option<Secret<String>>,
    store: String,
}

#[component]
struct Shop {
    _properties: Arc<ShopProperties>,
}

#[routes]
impl Shop {
    #[get("/books/{id}", params = "!draft", produces = "text/plain")]
    fn find(&self) {}
}

fn shop() -> ContextRunner {
    let properties = [
        ("vesna.application.name", "shop"),
        ("shop.title", "Corner"),
        ("shop.combination", "hunter2"),
        ("shop.store", "db://ann:hunter2@host"),
        ("mail.password", "hunter2"),
        ("mail.greeting", "${shop.combination}!"),
    ];
    let runner = exposed().register(Shop::bean()).register(ShopProperties::bean());
    properties.iter().fold(runner, |runner, (key, value)| runner.property(*key, *value))
}

fn report(path: &str) -> Value {
    get(shop(), path).assert_status(200).json::<Value>()["contexts"]["shop"].take()
}

#[test]
fn values_are_masked_and_secrets_stay_so() {
    let paths = ["env", "env/shop.title", "env/mail.greeting", "configprops", "configprops/shop"];
    let shown = [("endpoint.env.show-values", "always"), ("endpoint.configprops.show-values", "always")];
    for (runner, shows) in [(shop(), false), (with(shop(), &shown), true)] {
        visit(runner, async |client, _| {
            for path in paths {
                let text = client.get(format!("/actuator/{path}")).await.assert_status(200).text().into_owned();
                assert!(!text.contains("hunter2"), "{text}");
                assert_eq!(text.contains("Corner"), shows && path != "env/mail.greeting", "{text}");
            }
        });
    }
}

#[test]
fn env_and_configprops_can_be_narrowed() {
    visit(with(shop(), &[("endpoint.configprops.show-values", "always")]), async |client, _| {
        let narrowed = client.get("/actuator/env").query("pattern", r"^shop\.t").await;
        assert!(narrowed.text().contains("shop.title") && !narrowed.text().contains("shop.store"));
        client.get("/actuator/env?pattern=(").await.assert_status(400);
        client.get("/actuator/env/shop.unset").await.assert_status(404);
        client.get("/actuator/configprops/nothing").await.assert_status(404);
        let bound = json!({ "prefix": "shop", "properties": { "title": "Corner", "floors": "0" } });
        let beans = json!({ "contexts": { "shop": { "beans": { "shop_properties": bound } } } });
        client.get("/actuator/configprops/shop").await.assert_json_includes(beans);
    });
}

#[test]
fn a_profile_that_draws_on_a_secret_is_named_as_it_is_written() {
    let runner = shop().property("vesna.profiles.active", "eu,${token}").property("token", "hunter2");
    get(runner, "/actuator/env").assert_json_includes(json!({ "activeProfiles": ["eu", "${token}"] }));
}

#[test]
fn the_plan_is_shown_in_springs_shapes() {
    let bean = report("/actuator/beans")["beans"]["shop"].take();
    assert_eq!([&bean["scope"], &bean["dependencies"]], [&json!("singleton"), &json!(["shop_properties"])]);
    let missed =
        report("/actuator/conditions")["negativeMatches"]["ActuatorAutoConfiguration#management_server"].take();
    assert!(missed["notMatched"][0]["message"].as_str().unwrap().contains("management.server.port"), "{missed}");
    let routes = report("/actuator/mappings")["mappings"]["dispatcherServlets"]["dispatcherServlet"].take();
    let route = routes.as_array().unwrap().iter().find(|route| route["handler"] == "Shop::find").unwrap();
    let params = &route["details"]["requestMappingConditions"]["params"];
    assert_eq!([&route["predicate"], &params[0]["negated"]], [&json!("{GET [/books/{id}]}"), &json!(true)]);
    get(shop(), "/actuator/graph")
        .assert_header("content-type", "text/html; charset=utf-8")
        .assert_contains("shop_properties");
}

struct Slow;
struct Slower;
struct Quick;

#[component]
impl Slow {
    #[constructor]
    async fn new() -> Self {
        tokio::time::sleep(Duration::from_millis(400)).await;
        Self
    }
}

#[component]
impl Slower {
    #[constructor]
    async fn new(_slow: Arc<Slow>, _quick: Arc<Quick>) -> Self {
        tokio::time::sleep(Duration::from_millis(400)).await;
        Self
    }
}

#[test]
fn startup_follows_the_chain_that_was_waited_for() {
    let runner = exposed().register(Slow::bean()).register(Slower::bean()).register(instance(Quick));
    let startup = get(runner, "/actuator/startup").json::<Value>();
    let path = Vec::from_iter(startup["criticalPath"]["beans"].as_array().unwrap().iter().map(|step| &step["bean"]));
    assert_eq!(path, ["slow", "slower"]);
    assert!(startup["timeline"]["events"].to_string().contains(r#""value":"router""#));
}

#[test]
fn a_level_is_read_set_and_cleared() {
    visit(shop(), async |client, _| {
        let (path, set) = ("/actuator/loggers/it::endpoints", |level: Value| json!({ "configuredLevel": level }));
        // Levels belong to the process, and each test that starts meanwhile sets them anew.
        let mut seen = Value::Null;
        for _ in 0..100 {
            client.post(path).json(set("trace".into())).await.assert_status(204);
            seen = client.get(path).await.json();
            if seen["effectiveLevel"] != "INFO" {
                break;
            }
        }
        assert_eq!(seen, json!({ "configuredLevel": "TRACE", "effectiveLevel": "TRACE" }));
        client.post(path).json(set("loud".into())).await.assert_status(400).assert_contains("TRACE");
        client.post(path).json(set(Value::Null)).await.assert_status(204);
        client.get(path).await.assert_json(json!({ "effectiveLevel": "INFO" }));
        client
            .get("/actuator/loggers")
            .await
            .assert_json_includes(json!({ "loggers": { "ROOT": { "effectiveLevel": "INFO" } } }));
        client.get("/actuator/loggers/nowhere").await.assert_status(404);
    });
}

struct Team;

impl InfoContributor for Team {
    fn contribute(&self, info: &mut Map<String, Value>) {
        info.insert("team".to_owned(), "books".into());
    }
}

#[test]
fn info_merges_its_contributors() {
    let folder = tempfile::tempdir().unwrap();
    let git = "\u{feff}git.branch=main\r\ngit.commit.id=0123456789abcdef\r\ngit.commit.time=86400\r\ngit.remote.origin.url=https://a:b@c\r\n";
    std::fs::write(folder.path().join("git.properties"), git).unwrap();
    let runner = exposed().with(|application| application.resources(Resources::directory(folder.path())));
    let runner =
        runner.register(instance(Team).provides::<dyn InfoContributor>(|own| own)).property("info.app.motto", "Read");
    let git = json!({ "branch": "main", "commit": { "id": "0123456", "time": "1970-01-02T00:00:00Z" } });
    get(runner.clone(), "/actuator/info").assert_json(json!({ "git": git, "team": "books" }));
    let switched = with(runner, &[("info.env.enabled", "true"), ("info.git.enabled", "false")]);
    get(switched, "/actuator/info").assert_json(json!({ "app": { "motto": "Read" }, "team": "books" }));
}
