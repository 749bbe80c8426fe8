//! Every route, as a stranger, a user and the admin.

use crate::api::{add, admin, book};
use std::collections::BTreeSet;
use std::sync::Arc;
use vesna_starter_security::Principal;
use vesna_starter_test::TestClient;
use vesna_starter_web::{Method, Router};

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
enum Who {
    Anyone,
    User,
    Admin,
}

/// Each route, with a path of it and the least caller that it lets in.
const ROUTES: &[(&str, &str, Who)] = &[
    ("GET /", "/", Who::Anyone),
    ("GET /**", "/assets/shop.css", Who::Anyone),
    ("GET /books/{id}", "/books/1", Who::Anyone),
    ("GET /covers/{id}", "/covers/1", Who::Anyone),
    ("GET /stock", "/stock", Who::Anyone),
    ("GET /cart", "/cart", Who::Anyone),
    ("POST /cart/{id}", "/cart/1", Who::Anyone),
    ("DELETE /cart/{id}", "/cart/1", Who::Anyone),
    ("GET /checkout", "/checkout", Who::User),
    ("POST /checkout", "/checkout", Who::User),
    ("GET /login", "/login", Who::Anyone),
    ("GET /register", "/register", Who::Anyone),
    ("POST /register", "/register", Who::Anyone),
    ("GET /captcha.png", "/captcha.png", Who::Anyone),
    ("GET /admin/books", "/admin/books", Who::Admin),
    ("POST /admin/books", "/admin/books", Who::Admin),
    ("GET /admin/books/new", "/admin/books/new", Who::Admin),
    ("GET /admin/books/{id:[0-9]+}", "/admin/books/1", Who::Admin),
    ("PUT /admin/books/{id:[0-9]+}", "/admin/books/1", Who::Admin),
    ("DELETE /admin/books/{id:[0-9]+}", "/admin/books/2", Who::Admin),
    ("GET /api/books", "/api/books", Who::Anyone),
    ("POST /api/books", "/api/books", Who::Admin),
    ("GET /api/books/{id}", "/api/books/1", Who::Anyone),
    ("PUT /api/books/{id}", "/api/books/1", Who::Admin),
    ("DELETE /api/books/{id}", "/api/books/2", Who::Admin),
    ("GET /api/cart", "/api/cart", Who::Anyone),
    ("PUT /api/cart/{book_id}", "/api/cart/1", Who::Anyone),
    ("DELETE /api/cart/{book_id}", "/api/cart/1", Who::Anyone),
    ("POST /api/checkout", "/api/checkout", Who::Anyone),
    ("GET /actuator", "/actuator", Who::Admin),
    ("GET /actuator/health", "/actuator/health", Who::Anyone),
    ("GET /actuator/health/{*path}", "/actuator/health/liveness", Who::Anyone),
    ("GET /actuator/info", "/actuator/info", Who::Anyone),
    ("POST /actuator/info", "/actuator/info", Who::Admin),
    ("DELETE /actuator/info", "/actuator/info", Who::Admin),
    ("GET /actuator/info/{*path}", "/actuator/info/x", Who::Admin),
    ("POST /actuator/info/{*path}", "/actuator/info/x", Who::Admin),
    ("DELETE /actuator/info/{*path}", "/actuator/info/x", Who::Admin),
    ("GET /actuator/prometheus", "/actuator/prometheus", Who::Anyone),
    ("GET /actuator/prometheus/{*path}", "/actuator/prometheus/x", Who::Admin),
    ("GET /v3/api-docs", "/v3/api-docs", Who::Anyone),
    ("GET /v3/api-docs.yaml", "/v3/api-docs.yaml", Who::Admin),
    ("GET /swagger-ui.html", "/swagger-ui.html", Who::Anyone),
    ("GET /swagger-ui/index.html", "/swagger-ui/index.html", Who::Anyone),
];

async fn status(client: &TestClient, who: Who, method: &str, path: &str) -> u16 {
    let request = client.request(Method::from_bytes(method.as_bytes()).unwrap(), path).json(book("3", 1));
    let response = match who {
        Who::Anyone => request.await,
        Who::User => request.as_user(Principal::new("ada").with_roles(["USER"])).await,
        Who::Admin => request.as_user(admin()).await,
    };
    response.status().as_u16()
}

#[vesna::test]
async fn the_table_has_every_route(router: Arc<Router>) {
    let routes = router.endpoints().iter().map(|endpoint| endpoint.route());
    let routes =
        routes.filter(|route| !route.pattern().starts_with("/swagger-ui/") || route.pattern().ends_with(".html"));
    let actual = routes.flat_map(|route| route.methods().iter().map(|method| format!("{method} {}", route.pattern())));
    assert_eq!(BTreeSet::from_iter(actual), ROUTES.iter().map(|(route, ..)| route.to_string()).collect());
}

#[vesna::test(replace = crate::pages::fixed_puzzle())]
async fn no_spelling_of_a_path_lets_in_a_caller_whom_the_plain_one_refuses(client: Arc<TestClient>) {
    add(&client, "1", 5).await;
    for (route, path, least) in ROUTES {
        let (method, rest) = (route.split(' ').next().unwrap(), &path[1..]);
        let encoded =
            String::from_iter(path.chars().map(|c| if c == '/' { c.into() } else { format!("%{:02X}", c as u8) }));
        let doubtful = [
            format!("//{rest}"),
            format!("/./{rest}"),
            format!("/api/cart/../../{rest}"),
            format!("/api/cart/%2e%2e/%2E%2E/{rest}"),
            format!("/api/cart/..%2F..%2F{rest}"),
            format!("{path};a=b"),
            format!("{path}%3Ba"),
            format!("{path}%00"),
        ];
        for who in [Who::Anyone, Who::User, Who::Admin] {
            let refusal = (who < *least).then_some(if who == Who::Anyone { 401 } else { 403 });
            // Only the plain spelling is the login page.
            for same in [*path, if *path == "/login" { path } else { &encoded }, &format!("{path}?a=/api/cart")] {
                let status = status(&client, who, method, same).await;
                assert_eq!(
                    Some(status).filter(|status| [401, 403].contains(status)),
                    refusal,
                    "{who:?} {method} {same}"
                );
                assert!(status < 500, "{who:?} {method} {same}");
            }
            for other in
                [format!("{path}/"), path.to_uppercase(), format!("{path}%20")].iter().filter(|_| refusal.is_some())
            {
                assert!((400..500).contains(&status(&client, who, method, other).await), "{who:?} {method} {other}");
            }
            for path in &doubtful {
                assert_eq!(status(&client, who, method, path).await, 400, "{who:?} {method} {path}");
            }
        }
    }
}

#[vesna::test(properties = "vesna.security.user.password=right")]
async fn a_password_works_on_every_path_and_only_the_admin_learns_what_is_missing(client: Arc<TestClient>) {
    client.post("/api/books").basic_auth("admin", "right").json(book("1", 1)).await.assert_status(201);
    client.get("/api/books").basic_auth("admin", "wrong").await.assert_status(401);
    for path in ["/nothing/here", "/actuator/env"] {
        client.get(path).await.assert_status(401);
        client.post(path).basic_auth("admin", "right").await.assert_status(404);
    }
}
