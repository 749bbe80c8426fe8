//! The books. Every change goes through here, so that the cache hears of it.

use crate::entities::book::{self, Model as Book};
use garde::Validate;
use serde::Deserialize;
use std::sync::Arc;
use vesna::Result;
use vesna::prelude::*;
use vesna_starter_cache::prelude::*;
use vesna_starter_data::prelude::*;
use vesna_starter_openapi::prelude::*;

/// What a client sends of a book.
#[derive(Deserialize, JsonSchema, Validate)]
pub(crate) struct Draft {
    #[garde(length(chars, min = 1, max = 200), custom(one_line))]
    title: String,
    #[garde(length(chars, min = 1, max = 200), custom(one_line))]
    author: String,
    #[garde(length(chars, min = 1, max = 32), custom(one_line))]
    isbn: String,
    #[garde(range(min = 0, max = 100_000_000))]
    price_cents: i64,
    #[garde(range(min = 0, max = 1_000_000))]
    stock: i32,
}

/// PostgreSQL cannot store NUL, and no title needs the other control characters.
pub(crate) fn one_line(text: &str, (): &()) -> garde::Result {
    if text.contains(char::is_control) { Err(garde::Error::new("must be one line of text")) } else { Ok(()) }
}

impl Draft {
    fn into_book(self, id: i64) -> Book {
        let Self { title, author, isbn, price_cents, stock } = self;
        Book { id, title, author, isbn, price_cents, stock, ..Book::default() }
    }
}

#[repository(book::Entity)]
pub(crate) trait Books {
    async fn find_by_title_containing_ignore_case(&self, part: &str, page: &PageRequest) -> DataResult<Page<Book>>;

    async fn count_by_stock(&self, stock: i32) -> DataResult<u64>;

    /// The database checks and takes in one step, so that no two buyers get the same copy.
    #[query("update books set stock = stock - :copies where id = :id and stock >= :copies")]
    async fn take(&self, id: i64, copies: i32) -> DataResult<u64>;
}

#[component]
pub(crate) struct Catalogue {
    books: Arc<dyn Books>,
}

impl Catalogue {
    pub(crate) async fn search(&self, title: &str, page: &PageRequest) -> Result<Page<Book>> {
        Ok(self.books.find_by_title_containing_ignore_case(title, page).await?)
    }

    #[cacheable("books")]
    pub(crate) async fn get(&self, id: i64) -> Result<Book> {
        Ok(self.books.get_by_id(id).await?)
    }

    pub(crate) async fn add(&self, draft: Draft) -> Result<Book> {
        Ok(self.books.insert(draft.into_book(0)).await?)
    }

    #[cache_evict("books", key = id)]
    pub(crate) async fn change(&self, id: i64, draft: Draft) -> Result<Book> {
        Ok(self.books.update(draft.into_book(id)).await?)
    }

    #[cache_evict("books", key = id)]
    pub(crate) async fn remove(&self, id: i64) -> Result<()> {
        Ok(self.books.delete_by_id(id).await?)
    }

    /// Takes copies from the stock, and gives the price of one. `None` if there are not so many.
    #[cache_evict("books", key = id)]
    pub(crate) async fn take(&self, id: i64, copies: i32) -> Result<Option<i64>> {
        if self.books.take(id, copies).await? == 0 {
            return Ok(None);
        }
        Ok(Some(self.books.get_by_id(id).await?.price_cents))
    }
}
