//! Requests that another site makes a browser send.

use crate::shop::{log_in, shop, token, visit, with_form};
use vesna_starter_security::Principal;
use vesna_starter_test::json;

#[test]
fn a_session_needs_its_own_token_for_every_change() {
    visit(with_form(), async |client| {
        let (early, foreign) = (token(&client).await, token(&client.stranger()).await);
        client.post("/login").form([("username", "admin"), ("password", "admin-pw")]).await.assert_status(403);
        log_in(&client, "admin", "admin-pw").await.assert_status(302);
        client.post("/books").header("x-csrf-token", "A".repeat(86)).await.assert_status(403);

        let (one, other) = (token(&client).await, token(&client).await);
        assert_ne!(one, other);
        client.post("/books").header("x-csrf-token", &one).await.assert_text("admin");
        client.delete("/books/1").header("X-CSRF-TOKEN", &other).await.assert_text("admin");
        client.post("/books").json(json!({})).await.assert_status(403).assert_contains("CSRF token");
        client.delete("/books/1").query("_csrf", &one).await.assert_status(403);
        for wrong in [&early, &foreign, "", &one[1..], "é"] {
            client.post("/books").form([("_csrf", wrong)]).await.assert_status(403);
        }
    });
}

#[test]
fn the_handler_still_binds_the_form_that_held_the_token() {
    visit(with_form(), async |client| {
        let token = token(&client).await;
        client.post("/open/notes").form([("text", "hi"), ("_csrf", &token)]).await.assert_text("hi None");
        let upload = || client.post("/open/notes").file("file", "a.txt", "text/plain", "x").part("text", "hi");
        upload().part("_csrf", &token).await.assert_text(r#"hi Some("a.txt")"#);
        upload().await.assert_status(403);
    });
}

#[test]
fn a_stranger_needs_a_token_only_for_what_a_form_can_send() {
    visit(with_form().property("vesna.security.csrf.exclude-paths", "/open/hooks/**"), async |client| {
        client.post("/open/x").await.assert_status(404);
        client.post("/open/x").header("origin", "https://other.example").await.assert_status(403);
        for media in ["application/x-www-form-urlencoded", "Text/Plain; charset=utf-8", "multipart/form-data"] {
            client.post("/open/x").body(media, "a=b").await.assert_status(403).assert_no_header("set-cookie");
            client.post("/open/hooks/x").body(media, "a=b").await.assert_status(404);
        }
        client.post("/open/x").json(json!({})).await.assert_status(404);
        client.post("/books").form([("a", "b")]).await.assert_status(401);
    });
    visit(shop(), async |client| _ = client.post("/open/notes").form([("text", "hi")]).await.assert_status(200));
}

#[test]
fn a_password_needs_no_token_unless_another_site_has_a_browser_send_it() {
    for runner in [shop(), with_form()] {
        visit(runner, async |client| {
            let post = || client.post("/books").basic_auth("admin", "admin-pw").form([("a", "b")]);
            post().await.assert_text("admin").assert_no_header("set-cookie");
            client.post("/books").as_user(Principal::new("x").with_roles(["ADMIN"])).await.assert_status(200);
            let table = [
                ("sec-fetch-site", "same-origin", 200),
                ("sec-fetch-site", "same-site", 403),
                ("sec-fetch-site", "cross-site", 403),
                ("origin", "http://localhost", 200),
                ("origin", "http://localhost:81", 403),
                ("origin", "null", 403),
            ];
            for (name, value, status) in table {
                post().header(name, value).await.assert_status(status);
                client.get("/admin").basic_auth("admin", "admin-pw").header(name, value).await.assert_status(200);
            }
        });
    }
}

#[test]
fn cors_makes_an_origin_trusted_only_with_credentials() {
    for (origins, credentials, status) in
        [("https://friend.example", "true", 200), ("https://friend.example", "false", 403), ("*", "false", 403)]
    {
        visit(
            shop()
                .property("vesna.web.cors.allowed-origins", origins)
                .property("vesna.web.cors.allow-credentials", credentials),
            async |client| {
                let post = client.post("/books").basic_auth("admin", "admin-pw").header("sec-fetch-site", "cross-site");
                post.header("origin", "https://friend.example").await.assert_status(status);
            },
        );
    }
}

#[test]
fn a_websockets_handshake_is_under_the_rules_and_must_come_from_this_site() {
    visit(with_form(), async |client| {
        let handshake = |origin| client.get("/admin").header("upgrade", "websocket").header("origin", origin);
        handshake("http://localhost").await.assert_status(401);
        log_in(&client, "admin", "admin-pw").await;
        handshake("http://localhost").await.assert_text("admin");
        handshake("http://other.example").await.assert_status(403);
    });
}
