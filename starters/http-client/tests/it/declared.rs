//! A remote API as a trait.

use crate::{runner, server};
use serde::{Deserialize, Serialize};
use std::sync::Arc;
use vesna::prelude::*;
use vesna_harness::assert_in_order;
use vesna_starter_http_client::prelude::*;
use vesna_starter_test::Value;

#[derive(Debug, Deserialize, PartialEq, Serialize)]
struct Book {
    title: String,
    cents: u32,
}

#[derive(Debug, PartialEq)]
enum Refusal {
    Told(String),
    Other(ClientErrorKind),
}

impl From<ClientError> for Refusal {
    fn from(error: ClientError) -> Self {
        let detail =
            error.response().and_then(|response| Some(response.json::<Value>().ok()?["detail"].as_str()?.to_owned()));
        detail.map_or(Self::Other(error.kind()), Self::Told)
    }
}

#[http_client("book-shop")]
trait Shop {
    #[get("/books/{id}")]
    async fn find(&self, #[path] id: u32) -> ClientResult<Option<Book>>;

    #[get("/books/{id}")]
    async fn get(&self, #[path("id")] number: u32) -> Result<Book, Refusal>;

    #[get("/echo/{name}/x?fixed=1")]
    async fn search(
        &self,
        #[path] name: &str,
        #[query("q")] text: Option<&str>,
        #[query] weights: &[f32],
        #[header] x_trace_id: Option<&str>,
    ) -> ClientResult<String>;

    #[put("/echo")]
    async fn store(&self, #[query] like: &Book, #[body] book: &Book) -> vesna::Result<String>;

    #[post("/echo")]
    async fn post(&self, #[form] name: &str, #[form] agreed: bool) -> ClientResult<ClientResponse>;

    #[delete("/echo")]
    async fn clear(&self) -> ClientResult<()>;

    #[get("/latin")]
    async fn latin(&self) -> ClientResult<String>;

    async fn title(&self) -> ClientResult<Option<String>> {
        Ok(self.find(1).await?.map(|book| book.title))
    }
}

fn call(test: impl AsyncFnOnce(Arc<dyn Shop>)) {
    let (_server, url) = server();
    let variables = [("SPRING_HTTP_SERVICECLIENT_BOOKSHOP_BASEURL", format!("{url}/v1/"))];
    let started =
        runner(module_path!()).with(|application| application.sources(|builder| builder.variables(variables))).start();
    let shop = started.bean();
    started.block_on(test(shop));
}

#[test]
fn every_value_is_encoded_for_its_place() {
    call(async |shop| {
        let found = shop.search("a/../b?c#ü %", Some("x&y=+ z"), &[0.1, 2.0], Some("7")).await.unwrap();
        assert_eq!(
            found,
            "GET /v1/echo/a%2F..%2Fb%3Fc%23%C3%BC%20%25/x?fixed=1&q=x%26y%3D%2B%20z&weights=0.1&weights=2.0 7 "
        );
        assert_eq!(shop.search("{name}", None, &[], None).await.unwrap(), "GET /v1/echo/%7Bname%7D/x?fixed=1  ");
        for (name, header) in [("..", "a"), (".", "a"), ("", "a"), ("a", "a\r\nb: c")] {
            assert_eq!(shop.search(name, None, &[], Some(header)).await.unwrap_err().kind(), ClientErrorKind::Request);
        }
        let book = Book { title: "Emma".into(), cents: 1 };
        let stored = shop.store(&book, &book).await.unwrap();
        assert!(
            stored.contains("cents=1") && stored.ends_with(r#" application/json {"title":"Emma","cents":1}"#),
            "{stored}"
        );
        assert_eq!(
            shop.post("a&b", true).await.unwrap().text(),
            "POST /v1/echo application/x-www-form-urlencoded name=a%26b&agreed=true"
        );
        shop.clear().await.unwrap();
        assert_eq!(shop.latin().await.unwrap(), "Brontë");
    });
}

#[test]
fn errors_have_types_and_quote_no_value() {
    call(async |shop| {
        assert_eq!(shop.title().await.unwrap().as_deref(), Some("Emma"));
        assert_eq!(shop.find(404).await.unwrap(), None);
        assert_eq!(shop.find(3).await.unwrap(), None);
        assert_eq!(shop.get(404).await, Err(Refusal::Told("It is out of print.".into())));
        assert_eq!(shop.get(2).await, Err(Refusal::Other(ClientErrorKind::Decode)));
        assert_eq!(shop.find(410).await.unwrap_err().to_string(), "GET book-shop/books/{id} has answered 410 Gone");
        let misfit = format!("{:?}", shop.find(2).await.unwrap_err());
        assert!(misfit.contains("at `cents`, expected u32") && !misfit.contains("hunter2"), "{misfit}");
    });
}

#[test]
fn a_missing_or_bad_address_is_a_fault_of_the_plan() {
    let key = "vesna.http.serviceclient.book-shop.base-url";
    let modules = Discovery::modules(["vesna_starter_http_client", module_path!()]);
    let failure = Application::isolated().discovery(modules).plan().and_then(|plan| plan.check()).unwrap_err();
    assert_in_order(&failure.to_string(), &["`book-shop` has no address", key]);
    assert_in_order(
        &runner(module_path!()).property(key, "shop:80").failure().to_string(),
        &[key, "begins with http://"],
    );
}
