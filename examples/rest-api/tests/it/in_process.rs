//! Each test has a service of its own, and no port.

use rest_api::{Directory, Draft, User};
use std::sync::Arc;
use vesna_starter_test::{TestClient, json};

fn fill(directory: &Directory, names: &[&str]) {
    for name in names {
        directory.add(Draft { name: (*name).into(), email: format!("{name}@example.org") }).unwrap();
    }
}

#[vesna::test]
async fn a_user_is_added_changed_and_removed(client: Arc<TestClient>) {
    let added = client.post("/users").json(json!({"name": "Ada", "email": "ada@example.org"})).await;
    added.assert_status(201).assert_header("location", "/users/1");
    assert_eq!(added.json::<User>().name, "Ada");
    client.post("/users").json(json!({"name": "Eve", "email": "ADA@example.org"})).await.assert_status(409);

    let tag = client.get("/users/1").await.header("etag").unwrap().to_owned();
    client.get("/users/1").header("if-none-match", &tag).await.assert_status(304);
    client.put("/users/1").json(json!({"name": "Ada L", "email": "ada@example.org"})).await.assert_status(200);
    client
        .get("/users/1")
        .header("if-none-match", &tag)
        .await
        .assert_json(json!({"id": 1, "name": "Ada L", "email": "ada@example.org"}));

    client.delete("/users/1").await.assert_status(204);
    client.get("/users/1").await.assert_json_includes(json!({"status": 404, "detail": "There is no user 1."}));
}

#[vesna::test]
async fn an_invalid_user_is_refused_with_each_field(client: Arc<TestClient>) {
    let refused = client.post("/users").json(json!({"name": "", "email": "ada"})).await;
    refused.assert_json_includes(json!({"status": 400, "errors": [{"field": "email"}, {"field": "name"}]}));
}

#[vesna::test(controllers = rest_api::Users)]
async fn users_come_in_sorted_pages(client: Arc<TestClient>, directory: Arc<Directory>) {
    fill(&directory, &["b", "d", "a", "c", "e"]);
    client.get("/users?sort=name,desc&size=2&page=1").await.assert_json_includes(json!({
        "content": [{"name": "c"}, {"name": "b"}],
        "page": {"totalElements": 5, "totalPages": 3},
    }));
    client.get("/users?size=1000").await.assert_json_includes(json!({"page": {"size": 100}}));
    client.get("/users?size=1&format=xml").await.assert_contains("<content><id>1</id><name>b</name>");
    client.get("/users?sort=avatar").await.assert_status(400);
}

#[vesna::test]
async fn an_avatar_is_a_png_of_limited_size(client: Arc<TestClient>, directory: Arc<Directory>) {
    fill(&directory, &["ada"]);
    let upload = |content: &[u8]| client.put("/users/1/avatar").file("file", "me.png", "image/png", content);
    upload(b"<script>").await.assert_status(422);
    upload(&vec![0; 600 << 10]).await.assert_status(413);
    client.get("/users/1/avatar").await.assert_status(404);
    upload(b"\x89PNG\r\n\x1a\nrest").await.assert_status(204);
    assert_eq!(
        client.get("/users/1/avatar").await.assert_header("content-type", "image/png").bytes(),
        b"\x89PNG\r\n\x1a\nrest"
    );
}

#[vesna::test]
async fn changes_are_events(client: Arc<TestClient>, directory: Arc<Directory>) {
    fill(&directory, &["ada"]);
    let mut events = client.get("/users/events").await;
    client.delete("/users/1").await;
    let event = events.next_event().await.unwrap();
    assert_eq!(
        (event.name.as_deref(), &*event.data),
        (Some("removed"), r#"{"id":1,"name":"ada","email":"ada@example.org"}"#)
    );
}
