//! What an application's own tests and handlers see.

use crate::fixture::{Book, Books, LOCATIONS, book};
use std::sync::Arc;
use vesna::prelude::*;
use vesna_starter_data::Unavailable;
use vesna_starter_data::prelude::*;
use vesna_starter_test::{TestClient, json};
use vesna_starter_web::prelude::*;

#[repository(book::Entity)]
#[cfg_attr(test, mockall::automock)]
trait Catalog {
    async fn find_by_title(&self, title: &str) -> DataResult<Option<Book>>;
}

#[component]
struct Counter(Arc<dyn Catalog>);

#[routes]
impl Counter {
    #[get("/books")]
    async fn list(&self, page: PageRequest) -> DataResult<Json<Page<Book>>> {
        Ok(Json(self.0.find_page(&page).await?))
    }

    #[get("/books/{title}")]
    async fn stock(&self, #[path] title: String) -> DataResult<String> {
        Ok(self.0.find_by_title(&title).await?.unwrap_or_default().stock.to_string())
    }

    #[post("/books/{title}")]
    #[transactional]
    async fn add(&self, #[path] title: String) -> vesna::Result<Json<Book>> {
        Ok(Json(self.0.insert(Book { title, ..Book::default() }).await?))
    }

    #[error_handler]
    fn taken(&self, _error: &UniqueViolation) -> StatusCode {
        StatusCode::CONFLICT
    }
}

#[vesna::test(components = ["it::fixture", module_path!()], properties = format!("vesna.flyway.locations={LOCATIONS}"))]
#[transactional(rollback)]
async fn handlers_run_in_the_tests_transaction(client: Arc<TestClient>, books: Arc<dyn Books>) {
    client.post("/books/Emma").await.assert_status(200);
    client.post("/books/Emma").await.assert_status(409);
    client.get("/books?sort=title,desc").await.assert_json_includes(json!({"page": {"totalElements": 1}}));
    client.get("/books?sort=price").await.assert_status(400).assert_contains("price");
    assert_eq!(books.titles().await, ["Emma"]);
    assert_eq!(tokio::spawn(async move { books.count().await }).await.unwrap().unwrap(), 0);
}

fn mock() -> Arc<dyn Catalog> {
    let mut catalog = MockCatalog::new();
    catalog.expect_find_by_title().returning(|_| Ok(Some(Book { stock: 4, ..Book::default() })));
    catalog.expect_find_page().returning(|_| Err(Unavailable::new("it is down").into()));
    Arc::new(catalog)
}

#[vesna::test(components = module_path!(), replace = mock())]
async fn a_repository_can_be_mocked(client: Arc<TestClient>) {
    client.get("/books/Emma").await.assert_text("4");
    client.get("/books").await.assert_status(503);
}
