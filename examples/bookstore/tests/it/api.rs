//! The API, with no set-up.

use std::sync::Arc;
use vesna_starter_security::Principal;
use vesna_starter_test::{TestClient, Value, json};

pub(crate) fn admin() -> Principal {
    Principal::new("admin").with_roles(["ADMIN"])
}

pub(crate) fn book(isbn: &str, stock: i32) -> Value {
    json!({"title": "Emma", "author": "Jane Austen", "isbn": isbn, "price_cents": 950, "stock": stock})
}

pub(crate) async fn add(client: &TestClient, isbn: &str, stock: i32) -> (i64, String) {
    let created = client.post("/api/books").as_user(admin()).json(book(isbn, stock)).await;
    (created.assert_status(201).json::<Value>()["id"].as_i64().unwrap(), created.header("location").unwrap().to_owned())
}

#[vesna::test]
async fn a_book_is_created_read_updated_and_deleted(client: Arc<TestClient>) {
    let (_, location) = add(&client, "9780141439587", 3).await;
    client.get(&location).await.assert_json_includes(book("9780141439587", 3));
    client.post("/api/books").as_user(admin()).json(book("9780141439587", 1)).await.assert_status(409);

    client
        .put(&location)
        .as_user(admin())
        .json(book("9780141439587", 7))
        .await
        .assert_json_includes(json!({"stock": 7}));
    client.get(&location).await.assert_json_includes(json!({"stock": 7}));
    client.delete(&location).as_user(admin()).await.assert_status(204);
    for request in [
        client.get(&location),
        client.delete(&location).as_user(admin()),
        client.put(&location).as_user(admin()).json(book("1", 1)),
    ] {
        request.await.assert_status(404);
    }
}

#[vesna::test]
async fn an_invalid_book_is_refused_with_each_field(client: Arc<TestClient>) {
    let invalid = json!({"title": "", "author": "a\u{0}", "isbn": "1", "price_cents": -1, "stock": 1});
    client.post("/api/books").as_user(admin()).json(invalid).await.assert_json_includes(json!({
        "status": 400,
        "errors": [{"field": "author"}, {"field": "price_cents"}, {"field": "title"}],
    }));
}

#[vesna::test]
async fn books_come_in_sorted_pages(client: Arc<TestClient>) {
    for stock in [2, 3, 1] {
        add(&client, &stock.to_string(), stock).await;
    }
    client.get("/api/books?sort=stock,desc&size=2").await.assert_json_includes(json!({
        "content": [{"stock": 3}, {"stock": 2}],
        "page": {"totalElements": 3, "totalPages": 2},
    }));
    client.get("/api/books?title=MM").await.assert_json_includes(json!({"page": {"totalElements": 3}}));
    client.get("/api/books?title=%25").await.assert_json_includes(json!({"content": []}));
    client.get("/api/books?sort=password").await.assert_status(400);
}

#[vesna::test]
async fn a_checkout_takes_all_of_a_cart_or_nothing(client: Arc<TestClient>) {
    let [(plenty, first), (scarce, _)] = [add(&client, "1", 5).await, add(&client, "2", 1).await];
    let put = |book: i64, quantity: i32| client.put(format!("/api/cart/{book}")).json(json!({"quantity": quantity}));
    client.post("/api/checkout").await.assert_status(409).assert_contains("empty");
    put(99, 1).await.assert_status(404);
    put(plenty, 2).await;
    put(scarce, 2).await.assert_json(json!([{"book_id": plenty, "quantity": 2}, {"book_id": scarce, "quantity": 2}]));
    client.stranger().get("/api/cart").await.assert_json(json!([]));

    client.post("/api/checkout").await.assert_status(409).assert_contains(&format!("book {scarce}"));
    client.get(&first).await.assert_json_includes(json!({"stock": 5}));

    put(scarce, 1).await;
    client.post("/api/checkout").await.assert_status(201).assert_json_includes(json!({"total_cents": 2850}));
    client.get(&first).await.assert_json_includes(json!({"stock": 3}));
    client.get("/api/cart").await.assert_json(json!([]));
    client.delete(&first).as_user(admin()).await.assert_status(409);
}

#[vesna::test]
async fn concurrent_checkouts_never_oversell(client: Arc<TestClient>) {
    let (id, location) = add(&client, "1", 5).await;
    let buyers = Vec::from_iter((0..12).map(|_| client.stranger()).map(|buyer| {
        vesna::spawn(async move {
            buyer.put(format!("/api/cart/{id}")).json(json!({"quantity": 1})).await.assert_status(200);
            buyer.post("/api/checkout").await.status().as_u16()
        })
    }));
    let mut statuses = Vec::new();
    for buyer in buyers {
        statuses.push(buyer.await.unwrap());
    }
    statuses.sort_unstable();
    assert_eq!(statuses, [&[201; 5][..], &[409; 7]].concat());
    client.get(&location).await.assert_json_includes(json!({"stock": 0}));
}

#[vesna::test]
async fn a_double_click_buys_once(client: Arc<TestClient>) {
    let (id, location) = add(&client, "1", 5).await;
    client.put(format!("/api/cart/{id}")).json(json!({"quantity": 1})).await;
    let (one, other) = tokio::join!(client.post("/api/checkout"), client.post("/api/checkout"));
    assert_eq!(one.status().as_u16() + other.status().as_u16(), 201 + 409);
    client.get(&location).await.assert_json_includes(json!({"stock": 4}));
}
