//! An API with every kind of argument and result.

use chrono::NaiveDate;
use garde::Validate;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use vesna::prelude::*;
use vesna_starter_openapi::prelude::*;
use vesna_starter_openapi::{Doc, PageSchema};
use vesna_starter_web::prelude::*;
use vesna_starter_web::{Route, Routes};

/// A book of the catalogue.
#[derive(Deserialize, Serialize, Validate, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[garde(allow_unvalidated)]
struct Book {
    /// As it stands on the cover.
    #[garde(length(chars, min = 1, max = 40))]
    title: String,
    price_cents: i64,
    #[serde(default)]
    genre: Genre,
    #[garde(dive)]
    #[schemars(example = ())]
    sequel: Option<Box<Book>>,
}

#[derive(Clone, Copy, Default, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum Genre {
    #[default]
    Novel,
    Poetry,
}

fn emma() -> Book {
    Book { title: "Emma".into(), price_cents: 950, genre: Genre::Novel, sequel: None }
}

#[derive(Deserialize, Serialize, JsonSchema)]
struct Search {
    /// A part of the title.
    text: String,
    in_stock: bool,
    genres: Vec<Genre>,
    price: Option<Range>,
    lines: Vec<Range>,
    labels: BTreeMap<String, u8>,
}

#[derive(Deserialize, Serialize, JsonSchema)]
struct Range {
    from: u16,
}

#[derive(Serialize, JsonSchema)]
struct Shelf {
    #[schemars(with = "PageSchema<Book>")]
    books: Page<Book>,
}

const MAX_COPIES: u64 = 5_000_000_000;

#[component]
struct Books;

/// What the shop sells.
#[routes("/books")]
impl Books {
    /// Lists the books,
    /// a page at a time.
    ///
    /// The *newest* come first.
    #[get]
    fn list(&self, #[query(default = Genre::Poetry)] genre: Genre, page: PageRequest) -> Json<Page<Book>> {
        Json(Page::of([Book { genre, ..emma() }], &page))
    }

    /// Finds a book.
    #[get("/{id}")]
    async fn find(
        &self,
        /// The number of the book.
        #[path]
        id: i64,
    ) -> vesna::Result<Option<Negotiated<Book>>> {
        Ok((id == 1).then(|| Negotiated(emma())))
    }

    /// Adds a book.
    ///
    /// # Responses
    /// - 201: The book, as it
    ///   was stored.
    /// - `409`: Another book has that title.
    #[post]
    fn add(&self, #[body] book: Book) -> Result<Entity<Json<Book>>, Problem> {
        if book.title.len() == 1 {
            return Err(Problem::new(StatusCode::CONFLICT));
        }
        Ok(Entity::created("/books/1", Json(book)))
    }

    #[put("/{number}")]
    fn change(&self, #[path] number: i64, book: Json<Option<Book>>) -> (StatusCode, Json<Option<Book>>) {
        ([StatusCode::OK, StatusCode::NOT_FOUND, StatusCode::GONE][number.rem_euclid(3) as usize], book)
    }

    #[delete("/{id}")]
    fn remove(&self, #[path] id: i64) -> StatusCode {
        if id == 1 { StatusCode::NO_CONTENT } else { StatusCode::NOT_FOUND }
    }

    #[get("/search")]
    fn search(&self, #[query] search: Search) -> Entity<Json<Search>> {
        Entity::ok(Json(search)).etag(1)
    }

    #[get("/shelf")]
    #[deprecated]
    fn shelf(&self) -> Json<Shelf> {
        Json(Shelf { books: Page::of([emma()], &PageRequest::new(0, 5)) })
    }

    #[get("/secret", attribute = Hidden)]
    fn secret(&self) {}
}

#[derive(Deserialize, JsonSchema)]
struct Cover {
    caption: Option<String>,
    image: Upload,
}

mod stock {
    use vesna_starter_openapi::prelude::*;

    #[derive(serde::Deserialize, serde::Serialize, JsonSchema)]
    pub(super) struct Book {
        copies: u32,
    }
}

#[component]
struct Others;

#[routes(attribute = Tag("Everything else"))]
impl Others {
    #[get("/rules")]
    fn rules(
        &self,
        #[query("q")]
        #[garde(length(chars, min = 2, max = 5), prefix("a."))]
        text: String,
        #[query(default = 7)]
        #[garde(range(min = 1, max = MAX_COPIES))]
        copies: u64,
        #[query]
        #[garde(length(max = 3), inner(range(min = -5)))]
        steps: Vec<i8>,
        #[query(format = "%d.%m.%Y")] day: Option<NaiveDate>,
        #[header] x_shop: Option<String>,
        #[cookie(default = "light")] theme: String,
    ) -> String {
        format!("{text} {copies} {steps:?} {day:?} {x_shop:?} {theme}")
    }

    #[post("/covers")]
    fn cover(&self, #[form] cover: Cover) -> String {
        format!("{:?} {}", cover.caption, cover.image.size())
    }

    #[post("/theme")]
    fn theme(&self, #[form] _name: String, #[form] _remember: bool) -> Redirect {
        Redirect::see_other("/books")
    }

    #[post("/stock")]
    fn stock(&self, #[body] book: stock::Book) -> Json<stock::Book> {
        Json(book)
    }

    #[post("/notes")]
    fn note(&self, #[body] text: String) -> Html<String> {
        Html(format!("<p>{}</p>", text.len()))
    }

    #[put("/blobs", blocking)]
    fn blob(&self, bytes: Bytes) -> Vec<u8> {
        bytes.into()
    }

    #[get("/files/{name:[a-z]+}.{extension}", "/archive/{*name}")]
    fn file(&self, #[path] name: String) -> Download {
        Download::bytes("notes.txt", name)
    }

    #[get("/cars/{id}/parts")]
    fn car(&self, #[matrix(of = "id")] colour: u8, #[matrix] year: Option<u16>) -> String {
        format!("{colour} {year:?}")
    }

    #[get("/news")]
    fn news(&self) -> EventStream {
        EventStream::channel().1
    }

    /// Reports as JSON.
    #[get("/report")]
    fn report(&self, #[query] year: u16) -> Json<u16> {
        Json(year)
    }

    /// Reports as a table.
    #[get("/report", params = "format=csv", produces = "text/csv")]
    fn table(&self) -> (StatusCode, &'static str) {
        (StatusCode::ACCEPTED, "a,b")
    }

    #[get("/beta", headers = "X-Beta=on")]
    fn beta(&self) {}
}

#[bean]
fn further() -> Routes {
    let legacy = axum::Router::new().fallback(async || "old");
    let hello = Route::get("/hello/{name}").attribute(Doc("Greets."));
    let health = Route::get("/actuator/health").name("actuator::health");
    [hello, health]
        .into_iter()
        .fold(Routes::new(), |routes, route| routes.route(route, |_| Box::pin(async { Ok("Hello") })))
        .mount("/legacy", legacy)
}
