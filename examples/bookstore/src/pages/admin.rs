//! The admin's list of books, its exports, and the form for one.

use crate::catalogue::{Books, Catalogue, Draft, one_line};
use crate::entities::cover::Model as Cover;
use garde::Validate;
use serde::{Deserialize, Serialize};
use std::sync::Arc;
use vesna::Result;
use vesna::prelude::*;
use vesna_starter_data::prelude::*;
use vesna_starter_templates::prelude::*;
use vesna_starter_web::prelude::*;

#[derive(Deserialize, Validate)]
struct BookForm {
    #[garde(length(chars, min = 1, max = 200), custom(one_line))]
    title: String,
    #[garde(length(chars, min = 1, max = 200), custom(one_line))]
    author: String,
    #[garde(length(chars, min = 1, max = 32), custom(one_line))]
    isbn: String,
    #[garde(custom(|text: &str, _| cents(text).map(drop).ok_or_else(|| garde::Error::new("{book.price.malformed}"))))]
    price: String,
    #[garde(range(min = 0, max = 1_000_000))]
    stock: i32,
    /// The stock when the form was opened.
    #[garde(range(min = 0, max = 1_000_000))]
    seen: Option<i32>,
}

/// Of `9`, `9.5` or `9,50`, below a million.
fn cents(price: &str) -> Option<i64> {
    let (whole, fraction) = price.trim().split_once(['.', ',']).unwrap_or((price.trim(), ""));
    let is_digits = whole.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit());
    (is_digits && (1..=6).contains(&whole.len()) && fraction.len() <= 2)
        .then(|| format!("{whole}{fraction:0<2}").parse().ok())?
}

/// By its first bytes, since a client can claim any type. SVG is left out, because it can hold scripts.
fn picture(content: &[u8]) -> Option<Cover> {
    let kind = match content {
        [0x89, b'P', b'N', b'G', ..] => "png",
        [0xff, 0xd8, 0xff, ..] => "jpeg",
        [b'R', b'I', b'F', b'F', _, _, _, _, b'W', b'E', b'B', b'P', ..] => "webp",
        _ => return None,
    };
    Some(Cover { media_type: format!("image/{kind}"), content: content.to_vec(), ..Cover::default() })
}

#[derive(Serialize)]
struct Row {
    id: i64,
    title: String,
    author: String,
    isbn: String,
    price: f64,
    stock: i32,
}

#[component]
struct Admin {
    books: Arc<dyn Books>,
    catalogue: Arc<Catalogue>,
}

#[routes("/admin/books")]
impl Admin {
    #[get]
    async fn list(&self) -> Result<View> {
        let books = self.books.find_all_sorted(&Sort::default().then("title", Direction::Ascending)).await?;
        let rows = books.into_iter().map(|book| {
            let price = book.price_cents as f64 / 100.0;
            Row { id: book.id, title: book.title, author: book.author, isbn: book.isbn, price, stock: book.stock }
        });
        let fields = ["title", "author", "isbn", "price", "stock"];
        let table = fields
            .into_iter()
            .fold(Table::of("books"), |table, field| table.column(field, format!("{{book.{field}}}")));
        Ok(View::new("admin/books").with("books", Vec::from_iter(rows)).export(table.title("{admin.title}")))
    }

    #[get("/new", "/{id:[0-9]+}")]
    async fn form(&self, #[path] id: Option<i64>) -> Result<View> {
        let book = if let Some(id) = id { Some(self.catalogue.get(id).await?) } else { None };
        Ok(View::new("admin/form").with("book", book))
    }

    #[post]
    #[put("/{id:[0-9]+}")]
    async fn save(
        &self,
        #[path] id: Option<i64>,
        #[form] form: Result<BookForm, FieldErrors>,
        #[form] cover: Option<Upload>,
        messages: Messages,
        request: &Request<'_>,
    ) -> Result<Either<Flashed, View>> {
        let mut errors = form.as_ref().err().cloned().unwrap_or_default();
        let cover = if let Some(file) = cover { Some(picture(&file.bytes().await?)) } else { None };
        if let Some(None) = cover {
            errors.add("cover", "{book.cover.malformed}");
        }
        if let Some(BookForm { title, author, isbn, price, stock, seen }) = form.ok().filter(|_| errors.is_empty()) {
            let draft = Draft { title, author, isbn, price_cents: cents(&price).unwrap_or_default(), stock };
            let saved = match id {
                Some(id) => self.catalogue.change(id, draft, cover.flatten(), seen).await,
                None => self.catalogue.add(draft, cover.flatten()).await,
            };
            match saved {
                Err(error) if matches!(error.downcast_ref(), Some(DataError::UniqueViolation(_))) => {
                    errors.add("isbn", "{book.isbn.taken}")
                }
                saved => {
                    let page = Redirect::see_other(request.url("Shop::book", &[("id", &saved?.id)])?);
                    return Ok(Either::Left(page.flash("notice", messages.get("admin.saved", &[]))));
                }
            }
        }
        Ok(Either::Right(self.form(id).await?.errors(errors)))
    }

    #[delete("/{id:[0-9]+}")]
    async fn remove(&self, #[path] id: i64, messages: Messages, request: &Request<'_>) -> Result<Flashed> {
        let list = Redirect::see_other(request.url("Admin::list", &[])?);
        Ok(match self.catalogue.remove(id).await {
            Err(error) if matches!(error.downcast_ref(), Some(DataError::ForeignKeyViolation(_))) => {
                list.flash("warning", messages.get("admin.ordered", &[]))
            }
            removed => removed.map(|()| list.flash("notice", messages.get("admin.removed", &[])))?,
        })
    }
}
