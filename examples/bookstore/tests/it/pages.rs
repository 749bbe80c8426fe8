//! The pages, without a browser.

use crate::api::{add, admin};
use bookstore::Puzzles;
use std::collections::BTreeSet;
use std::sync::Arc;
use vesna_starter_test::{TestClient, TestResponse, json};

pub(crate) const LETTERS: &str = "K7MPX";
pub(crate) const TITLES: [&str; 2] = ["<script>alert(1)</script>", "=1+1"];

pub(crate) fn fixed_puzzle() -> Arc<dyn Puzzles> {
    struct Fixed;

    impl Puzzles for Fixed {
        fn draw(&self) -> Option<(String, Vec<u8>)> {
            Some((LETTERS.to_owned(), include_bytes!("cover.png").into()))
        }
    }
    Arc::new(Fixed)
}

async fn submit(client: &TestClient, page: &str, action: &str, fields: &[(&str, &str)]) -> TestResponse {
    let page = client.get(page).await.text().into_owned();
    let token = page.split(r#"name="_csrf" value=""#).nth(1).and_then(|rest| rest.split('"').next()).unwrap();
    client.post(action).form([fields, &[("_csrf", token)]].concat()).await
}

async fn register(client: &TestClient, name: &str, letters: &str) -> TestResponse {
    submit(
        client,
        "/register",
        "/register",
        &[("username", name), ("password", "a long password"), ("letters", letters)],
    )
    .await
}

#[vesna::test(replace = fixed_puzzle())]
async fn a_picture_allows_one_attempt_and_a_name_one_account(client: Arc<TestClient>) {
    let wrong = "Those were not the characters";
    register(&client, "ada", "").await.assert_contains(wrong);
    client.get("/captcha.png").await;
    let refused = register(&client, "ada", "AAAAA").await;
    assert!(!refused.assert_status(400).assert_contains(r#"value="ada""#).text().contains("a long password"));
    register(&client, "ada", LETTERS).await.assert_contains(wrong);

    for (visitor, name, status) in
        [(&client.stranger(), "admin", 400), (&*client, "ada", 302), (&client.stranger(), "ada", 400)]
    {
        visitor.get("/captcha.png").await;
        register(visitor, name, &LETTERS.to_lowercase()).await.assert_status(status);
    }
    client.get("/").await.assert_contains("Welcome, ada.").assert_contains("Log out ada");
    client.stranger().get("/checkout").basic_auth("ada", "a long password").await.assert_status(200);
    client.get("/admin/books").await.assert_status(403);
}

#[vesna::test]
async fn the_real_pictures_differ_and_are_not_kept(client: Arc<TestClient>) {
    let (one, other) = (client.get("/captcha.png").await, client.get("/captcha.png").await);
    assert!(one.bytes().starts_with(b"\x89PNG") && one.bytes() != other.bytes());
    assert!(one.header("cache-control").unwrap().contains("no-store"));
}

#[vesna::test(profiles = "demo")]
async fn the_catalogue_is_searched_and_paged_without_a_session(client: Arc<TestClient>) {
    client
        .get("/")
        .await
        .assert_no_header("set-cookie")
        .assert_contains("16 books")
        .assert_contains(r#"rel="next" href="/?page=1""#);
    client.get("/?q=+AUSTEN").await.assert_contains("One book").assert_contains("Emma");
    client.get("/?q=%25&page=9").await.assert_contains("nothing on this shelf");
    client
        .get("/books/99")
        .header("accept", "text/html")
        .await
        .assert_status(404)
        .assert_contains("There is no such page");
}

#[vesna::test]
async fn a_cart_that_is_too_large_is_not_ordered_and_says_why(client: Arc<TestClient>) {
    let (id, _) = add(&client, "1", 1).await;
    submit(&client, &format!("/books/{id}"), &format!("/cart/{id}"), &[("quantity", "2")]).await.assert_status(303);
    client.post("/checkout").as_user(admin()).await.assert_header("location", "/cart");
    client.get("/cart").await.assert_contains("Too few copies of “Emma”");
    submit(&client, "/cart", &format!("/cart/{id}"), &[("_method", "DELETE")]).await.assert_status(303);
    client.get("/cart").await.assert_contains("Your cart is empty.");
}

#[vesna::test]
async fn a_cover_outlasts_a_change_without_one_and_goes_with_its_book(client: Arc<TestClient>) {
    let fields = [("title", "Emma"), ("author", "Jane Austen"), ("isbn", "1"), ("price", "9,5"), ("stock", "1")];
    let form = |request| {
        fields
            .into_iter()
            .fold(request, |request: vesna_starter_test::TestRequest<'_>, (name, value)| request.part(name, value))
            .as_user(admin())
    };
    let png = include_bytes!("cover.png");
    form(client.post("/admin/books"))
        .file("cover", "a.png", "image/png", "<svg/>")
        .await
        .assert_status(400)
        .assert_contains("no PNG");
    form(client.post("/admin/books"))
        .file("cover", "a.html", "text/html", png)
        .await
        .assert_header("location", "/books/1");
    form(client.post("/admin/books")).await.assert_status(400).assert_contains("Another book has that ISBN.");
    form(client.put("/admin/books/1")).await.assert_status(303);
    client.get("/api/books/1").await.assert_json_includes(json!({ "price_cents": 950, "cover_id": 1 }));
    client.get("/covers/1").await.assert_header("content-type", "image/png");
    client.delete("/admin/books/1").as_user(admin()).await.assert_status(303);
    client.get("/covers/1").await.assert_status(404);
}

#[vesna::test]
#[ignore = "needs openpyxl and pdftotext"]
async fn a_title_stays_text_in_every_export(client: Arc<TestClient>) {
    for title in TITLES {
        let book = json!({ "title": title, "author": "曹雪芹", "isbn": title, "price_cents": 950, "stock": 3 });
        client.post("/api/books").as_user(admin()).json(book).await.assert_status(201);
    }
    let export = |format: &str| client.get(format!("/admin/books?format={format}&lang=zh")).as_user(admin());
    export("json").await.assert_json_includes(json!([{ "title": TITLES[0] }, { "title": TITLES[1] }]));
    export("csv")
        .await
        .assert_contains(r#""<script>alert(1)</script>","曹雪芹""#)
        .assert_contains(r#""'=1+1","曹雪芹","'=1+1",9.5,3"#);
    let rows = vesna_harness::xlsx_rows(export("xlsx").await.bytes());
    assert_eq!(
        [&rows[0][0], &rows[1][0], &rows[2][0], &rows[2][3]],
        ["s:书名", "s:<script>alert(1)</script>", "s:=1+1", "n:9.5"]
    );
    let text = vesna_harness::pdf_text(export("pdf").await.bytes());
    vesna_harness::assert_in_order(&text, &["库存管理", "书名", TITLES[0], "曹雪芹", TITLES[1]]);
}

#[test]
fn both_languages_have_the_same_keys() {
    let keys = |text: &'static str| BTreeSet::from_iter(text.lines().filter_map(|line| Some(line.split_once('=')?.0)));
    assert_eq!(
        keys(include_str!("../../resources/messages.properties")),
        keys(include_str!("../../resources/messages_zh_CN.properties"))
    );
}

#[vesna::test]
async fn copies_that_are_sold_while_the_form_is_open_stay_sold(client: Arc<TestClient>) {
    let book = json!({ "title": "Ema", "author": "Jane Austen", "isbn": "1", "price_cents": 950, "stock": 2 });
    client.post("/api/books").as_user(admin()).json(book).await.assert_status(201);
    client.get("/admin/books/1").as_user(admin()).await.assert_contains(r#"name="seen" value="2""#);
    let fields = [("title", "Emma"), ("author", "A"), ("isbn", "1"), ("price", "9"), ("stock", "6"), ("seen", "5")];
    client.put("/admin/books/1").as_user(admin()).form(fields).await.assert_status(303);
    client.get("/api/books/1").await.assert_json_includes(json!({ "title": "Emma", "stock": 3 }));
}
