//! The routes below `/api`.

use crate::cart::{Cart, Line};
use crate::catalogue::{Catalogue, Draft, one_line};
use crate::checkout::{Checkout, Refusal};
use crate::entities::{book::Model as Book, order::Model as Order};
use garde::Validate;
use serde::Deserialize;
use std::sync::Arc;
use vesna::Result;
use vesna::prelude::*;
use vesna_starter_data::{ForeignKeyViolation, NotFound, UniqueViolation};
use vesna_starter_openapi::prelude::*;
use vesna_starter_web::prelude::*;

#[component]
struct BooksApi(Arc<Catalogue>);

/// Anyone reads the books, and the admin changes them.
#[routes("/api/books", attribute = Tag("Books"))]
impl BooksApi {
    /// Lists the books.
    #[get]
    async fn list(
        &self,
        /// A part of the title, in any case.
        #[query(default)]
        #[garde(custom(one_line))]
        title: String,
        page: PageRequest,
    ) -> Result<Json<Page<Book>>> {
        self.0.search(&title, &page).await.map(Json)
    }

    /// Adds a book.
    ///
    /// # Responses
    /// - 201: The book, as it was stored.
    /// - 409: Another book has that ISBN.
    #[post]
    async fn add(&self, #[body] draft: Draft, request: &Request<'_>) -> Result<Entity<Json<Book>>> {
        let book = self.0.add(draft, None).await?;
        Ok(Entity::created(request.url("BooksApi::get", &[("id", &book.id)])?, Json(book)))
    }

    /// Finds a book.
    #[get("/{id}")]
    async fn get(&self, #[path] id: i64) -> Result<Json<Book>> {
        self.0.get(id).await.map(Json)
    }

    /// Changes a book.
    ///
    /// # Responses
    /// - 409: Another book has that ISBN.
    #[put("/{id}")]
    async fn change(&self, #[path] id: i64, #[body] draft: Draft) -> Result<Json<Book>> {
        self.0.change(id, draft, None, None).await.map(Json)
    }

    /// Removes a book.
    ///
    /// # Responses
    /// - 204: It is gone.
    /// - 409: It has been ordered.
    #[delete("/{id}")]
    async fn remove(&self, #[path] id: i64) -> Result<StatusCode> {
        self.0.remove(id).await.map(|()| StatusCode::NO_CONTENT)
    }

    #[error_handler]
    fn repeated(&self, _: &UniqueViolation) -> Problem {
        Problem::new(StatusCode::CONFLICT).detail("Another book has that ISBN.")
    }

    #[error_handler]
    fn ordered(&self, _: &ForeignKeyViolation) -> Problem {
        Problem::new(StatusCode::CONFLICT).detail("The book has been ordered, so it stays. Set its stock to 0.")
    }
}

#[derive(Deserialize, JsonSchema, Validate)]
struct Copies {
    #[garde(range(min = 1, max = 1000))]
    quantity: i32,
}

#[component]
struct CartApi {
    catalogue: Arc<Catalogue>,
    checkout: Arc<Checkout>,
}

/// The session cookie names the cart.
#[routes("/api", attribute = Tag("Cart"))]
impl CartApi {
    /// Gives the cart.
    #[get("/cart")]
    fn get(&self, cart: Arc<Cart>) -> Json<Vec<Line>> {
        Json(cart.contents().lines())
    }

    /// Sets the copies of a book.
    #[put("/cart/{book_id}")]
    async fn set(&self, #[path] book_id: i64, #[body] copies: Copies, cart: Arc<Cart>) -> Result<Json<Vec<Line>>> {
        cart.set(self.catalogue.get(book_id).await?.id, Some(copies.quantity)).map(Json)
    }

    /// Takes a book out.
    #[delete("/cart/{book_id}")]
    fn remove(&self, #[path] book_id: i64, cart: Arc<Cart>) -> Result<Json<Vec<Line>>> {
        cart.set(book_id, None).map(Json)
    }

    /// Buys all of the cart, or nothing.
    ///
    /// # Responses
    /// - 201: The order.
    /// - 409: The cart is empty, or a book is sold out.
    #[post("/checkout")]
    async fn check_out(&self, cart: Arc<Cart>) -> Result<(StatusCode, Json<Order>)> {
        let contents = cart.contents();
        let order = self.checkout.buy(&contents).await?;
        cart.clear(&contents.version);
        Ok((StatusCode::CREATED, Json(order)))
    }

    #[error_handler]
    fn repeated(&self, _: &UniqueViolation) -> Problem {
        Problem::new(StatusCode::CONFLICT).detail("This cart has been ordered already.")
    }

    #[error_handler]
    fn refused(&self, refusal: &Refusal) -> Problem {
        Problem::new(StatusCode::CONFLICT).detail(refusal.to_string())
    }
}

#[component]
struct Errors;

#[error_handlers]
impl Errors {
    #[error_handler]
    fn unknown(&self, _: &NotFound) -> Problem {
        Problem::new(StatusCode::NOT_FOUND).detail("There is no such book.")
    }
}
