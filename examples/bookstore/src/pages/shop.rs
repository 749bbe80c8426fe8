//! The catalogue, the cart and the checkout.

use crate::cart::Cart;
use crate::catalogue::{Books, Catalogue, Covers, one_line};
use crate::checkout::{Checkout, Refusal};
use crate::entities::book::Model as Book;
use serde::Serialize;
use std::sync::Arc;
use vesna::Result;
use vesna::prelude::*;
use vesna_starter_data::DataError;
use vesna_starter_templates::prelude::*;
use vesna_starter_web::prelude::*;

const PAGE_SIZE: u32 = 12;
const MAX_COPIES: i32 = 1000;

#[derive(Serialize)]
struct Item {
    book: Book,
    quantity: i32,
    cents: i64,
}

#[component]
struct Shop {
    books: Arc<dyn Books>,
    covers: Arc<dyn Covers>,
    catalogue: Arc<Catalogue>,
    checkout: Arc<Checkout>,
}

#[routes]
impl Shop {
    #[get("/")]
    async fn catalogue(
        &self,
        #[query(default)]
        #[garde(custom(one_line))]
        q: String,
        #[query(default)] page: u32,
    ) -> Result<View> {
        let (text, page) = (q.trim(), PageRequest::new(page, PAGE_SIZE));
        let books = self
            .books
            .find_by_title_containing_ignore_case_or_author_containing_ignore_case_order_by_title(text, text, &page);
        Ok(View::new("catalogue").with("books", books.await?).with("q", text))
    }

    #[get("/books/{id}")]
    async fn book(&self, #[path] id: i64) -> Result<View> {
        Ok(View::new("book").with("book", self.catalogue.get(id).await?))
    }

    /// A new picture gets a new id, so browsers may keep it.
    #[get("/covers/{id}")]
    async fn cover(&self, #[path] id: i64) -> Result<Option<Entity<Vec<u8>>>> {
        Ok(self.covers.find_by_id(id).await?.map(|cover| {
            Entity::ok(cover.content)
                .header("content-type", cover.media_type)
                .header("cache-control", "public, max-age=86400")
        }))
    }

    /// A book that has been removed meanwhile leaves the cart.
    async fn summary(&self, view: &str, cart: &Cart) -> Result<View> {
        let (lines, mut items) = (cart.contents().lines(), Vec::new());
        let books = self.books.find_by_id_in(&Vec::from_iter(lines.iter().map(|line| line.book_id))).await?;
        for line in lines {
            match books.iter().find(|book| book.id == line.book_id).cloned() {
                Some(book) => items.push(Item {
                    cents: book.price_cents * i64::from(line.quantity),
                    quantity: line.quantity,
                    book,
                }),
                None => drop(cart.set(line.book_id, None)?),
            }
        }
        Ok(View::new(view).with("total", items.iter().map(|item| item.cents).sum::<i64>()).with("items", items))
    }

    #[get("/cart")]
    async fn cart(&self, cart: Arc<Cart>) -> Result<View> {
        self.summary("cart", &cart).await
    }

    #[post("/cart/{id}")]
    async fn add(
        &self,
        #[path] id: i64,
        #[form]
        #[garde(range(min = 1, max = MAX_COPIES))]
        quantity: i32,
        cart: Arc<Cart>,
        messages: Messages,
        request: &Request<'_>,
    ) -> Result<Flashed> {
        let book = self.catalogue.get(id).await?;
        let before = cart.contents().lines().iter().find(|line| line.book_id == id).map_or(0, |line| line.quantity);
        cart.set(id, Some((before + quantity).min(MAX_COPIES)))?;
        Ok(Redirect::see_other(request.url("Shop::cart", &[])?)
            .flash("notice", messages.get("cart.added", &[&book.title])))
    }

    #[delete("/cart/{id}")]
    fn remove(&self, #[path] id: i64, cart: Arc<Cart>, request: &Request<'_>) -> Result<Redirect> {
        cart.set(id, None)?;
        Ok(Redirect::see_other(request.url("Shop::cart", &[])?))
    }

    #[get("/checkout")]
    async fn review(&self, cart: Arc<Cart>) -> Result<View> {
        self.summary("checkout", &cart).await
    }

    #[post("/checkout")]
    async fn buy(&self, cart: Arc<Cart>, messages: Messages, request: &Request<'_>) -> Result<Flashed> {
        let (contents, to) = (cart.contents(), |route| request.url(route, &[]).map(Redirect::see_other));
        let error = match self.checkout.buy(&contents).await {
            Ok(order) => {
                cart.clear(&contents.version);
                return Ok(to("Shop::catalogue")?.flash("notice", messages.get("checkout.done", &[&order.id])));
            }
            Err(error) => error,
        };
        let warning = match (error.downcast_ref(), error.downcast_ref()) {
            (Some(Refusal::Empty), _) => messages.get("cart.empty", &[]),
            (Some(Refusal::SoldOut(line)), _) => {
                let title = self.books.find_by_id(line.book_id).await?.map(|book| book.title).unwrap_or_default();
                messages.get("checkout.short", &[&title])
            }
            (_, Some(DataError::UniqueViolation(_))) => messages.get("checkout.repeated", &[]),
            _ => return Err(error),
        };
        Ok(to("Shop::cart")?.flash("warning", warning))
    }
}
