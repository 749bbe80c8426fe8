//! The starter by default, switched off, replaced and badly configured.

use crate::{document, get, keys};
use std::sync::Arc;
use vesna::prelude::*;
use vesna_starter_openapi::{OpenApi, OpenApiCustomizer, Value, json};
use vesna_starter_test::{ContextRunner, TestClient};
use vesna_starter_web::Dispatcher;

fn runner() -> ContextRunner {
    crate::runner("sample")
}

#[test]
fn by_default_it_serves_json_yaml_and_the_page() {
    let started = runner().property("spring.application.name", "shop").start();
    let json: Value = get(&started, "/v3/api-docs").json();
    assert_eq!([&json["openapi"], &json["info"]["title"], &json["servers"][0]["url"]], ["3.1.0", "shop", "/"]);
    let yaml = get(&started, "/v3/api-docs.yaml");
    assert_eq!(
        serde_yaml::from_str::<Value>(&yaml.assert_header("content-type", "application/yaml").text()).unwrap(),
        json
    );
    for path in ["/swagger-ui.html", "/swagger-ui/index.html"] {
        get(&started, path).assert_status(200).assert_contains("data-document=\"/v3/api-docs\"");
    }
}

#[test]
fn switched_off_it_serves_nothing() {
    let started = runner().property("springdoc.api-docs.enabled", "false").start();
    assert_eq!(["/v3/api-docs", "/swagger-ui.html"].map(|path| get(&started, path).status()), [404, 404]);
    assert!(!started.has::<OpenApi>());
    let started = runner().property("springdoc.swagger-ui.enabled", "false").start();
    let paths = ["/v3/api-docs", "/swagger-ui.html", "/swagger-ui/swagger-ui.css"];
    assert_eq!(paths.map(|path| get(&started, path).status()), [200, 404, 404]);
    assert!(!runner().property("vesna.main.web-application-type", "none").start().has::<OpenApi>());
}

#[test]
fn properties_give_the_words_and_pick_the_paths() {
    let runner = [
        ("info.title", "Shop"),
        ("info.version", "1.10"),
        ("info.description", "Sells <books>."),
        ("paths-to-match", "/books/*, /actuator/**"),
        ("paths-to-exclude[0]", "/books/s*"),
        ("show-actuator", "true"),
    ]
    .into_iter()
    .fold(runner(), |runner, (key, value)| runner.property(format!("springdoc.{key}"), value));
    let document = document(&runner);
    assert_eq!(document["info"], json!({ "title": "Shop", "version": "1.10", "description": "Sells <books>." }));
    assert_eq!(keys(&document["paths"]), ["/actuator/health", "/books/{id}"]);
    assert_eq!(keys(&document["components"]["schemas"]), ["Book", "BookInput", "Genre", "Problem"]);
}

#[test]
fn the_context_path_and_a_forwarded_prefix_lead_to_everything() {
    let started = runner()
        .property("server.servlet.context-path", "/shop")
        .property("server.forward-headers-strategy", "framework")
        .property("springdoc.api-docs.path", "/meta/openapi.json")
        .property("springdoc.swagger-ui.path", "/meta/ui")
        .start();
    let client = TestClient::new(started.bean::<Dispatcher>());
    let through_proxy = |path| started.block_on(async { client.get(path).header("x-forwarded-prefix", "/eu").await });
    through_proxy("/shop/meta/openapi.json").assert_json_includes(json!({ "servers": [{ "url": "/eu/shop" }] }));
    get(&started, "/shop/meta/openapi.json").assert_json_includes(json!({ "servers": [{ "url": "/shop" }] }));
    through_proxy("/shop/meta/ui")
        .assert_contains("\"/eu/shop/meta/openapi.json\"")
        .assert_contains("\"/eu/shop/meta/swagger-ui/swagger-ui-bundle.js\"");
}

#[test]
fn the_page_can_be_anywhere() {
    for (path, folder) in [("/", ""), ("/swagger-ui", ""), ("/swagger-ui/index.html", ""), ("/a/b", "/a")] {
        let started = runner().property("springdoc.swagger-ui.path", path).start();
        let style = format!("{folder}/swagger-ui/swagger-ui.css");
        get(&started, path).assert_contains(&format!("\"{style}\""));
        get(&started, &style).assert_status(200);
    }
}

#[test]
fn a_document_of_ones_own_replaces_the_default() {
    let own = json!({ "openapi": "3.1.0", "servers": [] });
    assert_eq!(document(&runner().register(Bean::instance(Arc::new(OpenApi::new(own.clone()))))), own);
}

#[component(provides = dyn OpenApiCustomizer, discover = false)]
struct Licence;

impl OpenApiCustomizer for Licence {
    fn customize(&self, document: &mut Value) -> vesna::Result<()> {
        vesna::ensure!(document["info"]["title"] != "refused", "no licence");
        document["info"]["license"] = json!({ "name": "MIT" });
        Ok(())
    }
}

#[test]
fn a_bean_edits_the_finished_document() {
    let runner = runner().register(Licence::bean());
    assert_eq!(document(&runner)["info"]["license"]["name"], "MIT");
    get(&runner.property("springdoc.info.title", "refused").start(), "/v3/api-docs").assert_status(500);
}

#[test]
fn bad_properties_are_named() {
    for (key, value, problem) in [
        ("api-docs.enabled", "maybe", "true"),
        ("api-docs.path", "docs", "must be a path such as"),
        ("api-docs.path", "/docs/{name}", "must be a path such as"),
        ("api-docs.path", "/books", "Books::list"),
        ("swagger-ui.path", "/ui/", "no slash at the end"),
        ("swagger-ui.path", "/v3/api-docs", "the document's path"),
        ("paths-to-match", "/books/{", "never closed"),
        ("paths-to-exclude[0]", "/a/**/b", "first or its last"),
    ] {
        let failure = runner().property(format!("springdoc.{key}"), value).failure().to_string();
        println!("{failure}");
        assert!(failure.contains(&format!("springdoc.{key}")) && failure.contains(problem), "{failure}");
    }
}
