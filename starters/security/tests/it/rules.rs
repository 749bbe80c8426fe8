//! Rules, and the ways around them.

use crate::shop::{closed, instance, shop, visit};
use std::sync::Arc;
use vesna::prelude::*;
use vesna_starter_security::prelude::*;
use vesna_starter_web::prelude::*;
use vesna_starter_web::{Endpoint, HandlerMapping, OpenRoute, Route, RouteSecurity, Router, Routes, SecurityScheme};

#[test]
fn the_first_rule_that_covers_a_request_decides() {
    let table = [
        ("GET /books", [200, 200, 200]),
        ("HEAD /books/1", [200, 200, 200]),
        ("POST /books", [401, 403, 200]),
        ("POST /%62ooks", [401, 403, 200]),
        ("POST /books/", [401, 403, 404]),
        ("DELETE /books/1", [401, 403, 200]),
        ("PUT /books/1", [401, 403, 405]),
        ("OPTIONS /books/1", [401, 403, 200]),
        ("GET /admin", [401, 403, 200]),
        ("HEAD /%61dmin/x?a=b", [401, 403, 200]),
        ("GET /admin/keys", [401, 403, 403]),
        ("GET /ADMIN", [401, 404, 404]),
        ("POST /orders", [401, 200, 403]),
        ("GET /orders", [401, 200, 200]),
        ("GET /missing", [401, 404, 404]),
        ("GET /open/missing", [404, 404, 404]),
        ("GET /open/me", [401, 200, 200]),
    ];
    for context_path in ["", "/api"] {
        visit(shop().property("server.servlet.context-path", context_path), async |client| {
            for (line, expected) in table {
                let (method, path) = line.split_once(' ').unwrap();
                let request = || client.request(method.parse().unwrap(), format!("{context_path}{path}"));
                request().await.assert_status(expected[0]);
                request().basic_auth("user", "user-pw").await.assert_status(expected[1]);
                request().basic_auth("admin", "admin-pw").await.assert_status(expected[2]);
            }
        });
    }
}

#[test]
fn a_path_that_could_be_read_in_two_ways_is_refused() {
    visit(shop(), async |client| {
        let paths = "/books/../admin /books/%2e%2E/admin /books/.%2e /books/./1 /books/a%2Fb /books/a%5cb /books;a=b \
                     /books/1%3Bx /books//1 /books/%00 /books/a%0Ab";
        for path in paths.split_whitespace() {
            client.get(path).await.assert_status(400).assert_contains("The path has");
        }
        for path in ["/books/a..b", "/books/.x", "/books/100%25", "/books/%C3%A9%20x", "/books?a=..;//%2F"] {
            client.get(path).await.assert_status(200);
        }
    });
}

#[test]
fn a_test_can_act_as_anyone() {
    visit(shop(), async |client| {
        client.get("/admin").as_user(Principal::new("owner").with_roles(["OWNER"])).await.assert_text("owner");
        client.get("/admin").as_user(Principal::new("guest").with_authorities(["OWNER"])).await.assert_status(403);
    });
}

#[test]
fn an_open_route_yields_only_to_a_rule_that_is_no_catch_all() {
    let cases = [
        (Rules::new(), 200),
        (Rules::new().any("/**").deny(), 200),
        (Rules::new().any("/health/**").role("ADMIN"), 401),
        (Rules::new().get("/**").authenticated().any("/health/**").deny(), 401),
    ];
    for (rules, status) in cases {
        let probe = Route::get("/health/{*part}").attribute(OpenRoute);
        let routes = [probe, Route::get("/health/records")]
            .into_iter()
            .fold(Routes::new(), |routes, route| routes.route(route, |_| Box::pin(async { Ok(()) })));
        visit(closed().register(instance(rules)).register(instance(routes)), async |client| {
            client.get("/health/live").await.assert_status(status);
            // The application's own route below it is not opened with it.
            client.get("/health/records").await.assert_status(401);
        });
    }
}

#[test]
fn rules_in_the_properties_come_before_those_in_the_code() {
    let rules = [("0].path", "/books/**"), ("0].methods", "get"), ("0].roles", "ADMIN")];
    let rules = rules.into_iter().chain([("1].path", "/orders"), ("1].access", "permit")]);
    let runner =
        rules.fold(shop(), |runner, (key, value)| runner.property(format!("vesna.security.rules[{key}"), value));
    visit(runner, async |client| {
        client.get("/books").await.assert_status(401);
        client.get("/books").basic_auth("admin", "admin-pw").await.assert_status(200);
        client.post("/orders").await.assert_status(200);
    });
}

#[test]
fn a_mounted_service_is_covered() {
    let service = axum::Router::new().fallback(async || "inside");
    visit(shop().register(instance(Routes::new().mount("/admin/legacy", service))), async |client| {
        client.get("/admin/legacy/x").await.assert_status(401);
        let preflight = client.options("/admin/legacy/x").header("origin", "https://other.example");
        preflight.header("access-control-request-method", "GET").await.assert_status(401);
        client.get("/admin/legacy/x").basic_auth("admin", "admin-pw").await.assert_text("inside");
    });
}

#[component(provides = dyn Filter)]
struct Rewriter;

#[async_trait]
impl Filter for Rewriter {
    async fn filter(&self, request: &mut Request<'_>, next: Next) -> vesna::Result<Response> {
        let (method, path) = (request.query::<String>("method")?, request.query::<String>("path")?);
        (*request.method_mut(), *request.uri_mut()) = (method.parse()?, path.parse()?);
        Ok(next.run(request).await)
    }
}

#[test]
fn a_request_that_a_later_filter_changes_is_judged_again() {
    visit(shop().register(Rewriter::bean()), async |client| {
        client.get("/books?method=GET&path=/books/1").await.assert_status(200);
        client.get("/books?method=POST&path=/books").await.assert_status(401);
        client.get("/books?method=GET&path=/admin").basic_auth("user", "user-pw").await.assert_status(403);
        let admin = || client.get("/books?method=POST&path=/books").basic_auth("admin", "admin-pw");
        admin().await.assert_status(200);
        admin().header("sec-fetch-site", "cross-site").await.assert_status(403);
    });
}

/// It leaves the request's path as it was.
#[component(provides = dyn HandlerMapping)]
struct AnyCase;

impl HandlerMapping for AnyCase {
    fn find<'a>(&self, router: &'a Router, request: &mut Request<'_>) -> vesna::Result<&'a Endpoint> {
        let lower = request.uri().path().to_lowercase().parse()?;
        let sent = std::mem::replace(request.uri_mut(), lower);
        let found = router.find(request);
        *request.uri_mut() = sent;
        found
    }
}

#[test]
fn a_lenient_mapping_does_not_lead_past_a_rule() {
    let rules = Rules::new().any("/admin/**").role("ADMIN").any("/**").permit();
    visit(closed().register(instance(rules)).register(AnyCase::bean()), async |client| {
        client.get("/BOOKS/1").await.assert_status(200);
        client.get("/ADMIN").await.assert_status(401);
        client.get("/ADMIN/x").basic_auth("user", "user-pw").await.assert_status(403);
        client.get("/ADMIN/x").basic_auth("admin", "admin-pw").await.assert_status(200);
    });
}

#[test]
fn preflights_pass_and_a_refusal_can_be_read_by_the_other_site() {
    let global = shop().property("vesna.web.cors.allowed-origins", "https://friend.example");
    for (runner, path) in [(shop(), "/shared"), (global, "/admin")] {
        visit(runner, async |client| {
            let from = |method| client.request(method, path).header("origin", "https://friend.example");
            from(Method::OPTIONS).header("access-control-request-method", "PUT").await.assert_status(200);
            from(Method::PUT)
                .await
                .assert_status(401)
                .assert_header("access-control-allow-origin", "https://friend.example");
        });
    }
}

#[test]
fn a_route_is_called_open_only_if_all_its_paths_are() {
    let rules = Rules::new().get("/books/secret").deny().get("/books/**").permit().get("/files/*.png").permit();
    let security: Arc<dyn RouteSecurity> = closed()
        .register(instance(rules))
        .register(Bean::new(|_: Arc<dyn RouteSecurity>| Ok(Arc::new(()))))
        .start()
        .bean();
    assert_eq!(security.schemes(), [SecurityScheme::Basic]);
    let table = [("/books", true), ("/books/{id:[0-9]+}", true), ("/books/{id}/pages", true), ("/books/{id}", false)];
    for (pattern, is_open) in table.into_iter().chain([("/files/a.png", true), ("/files/{name}", false), ("/x", false)])
    {
        assert_eq!(security.is_open(&Method::GET, &Route::get(pattern)), is_open, "{pattern}");
    }
    assert!(!security.is_open(&Method::POST, &Route::post("/books")));
}

#[test]
fn a_catch_all_in_the_properties_may_not_hide_the_rules_in_the_code() {
    let runner = shop()
        .property("vesna.security.rules[0].path", "/**")
        .property("vesna.security.rules[0].access", "authenticated");
    let parts = ["ANY /admin/keys", "can never apply, because ANY /** (vesna.security.rules[0])"];
    vesna_harness::assert_in_order(&runner.failure().to_string(), &parts);
}
