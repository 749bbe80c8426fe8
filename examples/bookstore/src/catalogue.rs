//! The books. Every change goes through here, so that the cache and the open pages hear of it.

use crate::entities::book::{self, Model as Book};
use crate::entities::cover::{self, Model as Cover};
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
    pub(crate) title: String,
    #[garde(length(chars, min = 1, max = 200), custom(one_line))]
    pub(crate) author: String,
    #[garde(length(chars, min = 1, max = 32), custom(one_line))]
    pub(crate) isbn: String,
    #[garde(range(min = 0, max = 100_000_000))]
    pub(crate) price_cents: i64,
    #[garde(range(min = 0, max = 1_000_000))]
    pub(crate) stock: i32,
}

/// PostgreSQL cannot store NUL, and no title needs the other control characters.
pub(crate) fn one_line(text: &str, (): &()) -> garde::Result {
    if text.contains(char::is_control) { Err(garde::Error::new("must be one line of text")) } else { Ok(()) }
}

impl Draft {
    fn into_book(self, id: i64, cover_id: Option<i64>) -> Book {
        let Self { title, author, isbn, price_cents, stock } = self;
        Book { id, title, author, isbn, price_cents, stock, cover_id, ..Book::default() }
    }
}

/// The stock of the book with this id may have changed.
pub(crate) struct StockChanged(pub(crate) i64);

#[repository(cover::Entity)]
pub(crate) trait Covers {}

#[repository(book::Entity)]
pub(crate) trait Books {
    async fn find_by_title_containing_ignore_case(&self, part: &str, page: &PageRequest) -> DataResult<Page<Book>>;

    async fn find_by_title_containing_ignore_case_or_author_containing_ignore_case_order_by_title(
        &self,
        in_title: &str,
        in_author: &str,
        page: &PageRequest,
    ) -> DataResult<Page<Book>>;

    async fn find_by_id_for_update(&self, id: i64) -> DataResult<Book>;

    async fn find_by_id_in(&self, ids: &[i64]) -> DataResult<Vec<Book>>;

    async fn count_by_stock(&self, stock: i32) -> DataResult<u64>;

    /// The database checks and takes in one step, so that no two buyers get the same copy.
    #[query("update books set stock = stock - :copies where id = :id and stock >= :copies")]
    async fn take(&self, id: i64, copies: i32) -> DataResult<u64>;
}

#[component]
pub(crate) struct Catalogue {
    books: Arc<dyn Books>,
    covers: Arc<dyn Covers>,
    events: Events,
}

impl Catalogue {
    pub(crate) async fn search(&self, title: &str, page: &PageRequest) -> Result<Page<Book>> {
        Ok(self.books.find_by_title_containing_ignore_case(title, page).await?)
    }

    #[cacheable("books")]
    pub(crate) async fn get(&self, id: i64) -> Result<Book> {
        Ok(self.books.get_by_id(id).await?)
    }

    async fn store(&self, cover: Option<Cover>) -> Result<Option<i64>> {
        let Some(cover) = cover else { return Ok(None) };
        Ok(Some(self.covers.insert(cover).await?.id))
    }

    #[transactional]
    pub(crate) async fn add(&self, draft: Draft, cover: Option<Cover>) -> Result<Book> {
        Ok(self.books.insert(draft.into_book(0, self.store(cover).await?)).await?)
    }

    /// Without a new cover, the book keeps its own. Copies that were sold since the editor saw the stock `seen` stay sold.
    #[transactional]
    #[cache_evict("books", key = id)]
    pub(crate) async fn change(
        &self,
        id: i64,
        mut draft: Draft,
        cover: Option<Cover>,
        seen: Option<i32>,
    ) -> Result<Book> {
        let (Book { cover_id: old, stock, .. }, new) =
            (self.books.find_by_id_for_update(id).await?, self.store(cover).await?);
        draft.stock = (draft.stock + seen.map_or(0, |seen| stock - seen)).clamp(0, 1_000_000);
        let book = self.books.update(draft.into_book(id, new.or(old))).await?;
        if let Some(replaced) = new.and(old) {
            self.covers.delete_by_id(replaced).await?;
        }
        self.events.publish_after_commit(StockChanged(id)).await?;
        Ok(book)
    }

    #[transactional]
    #[cache_evict("books", key = id)]
    pub(crate) async fn remove(&self, id: i64) -> Result<()> {
        let book = self.books.find_by_id_for_update(id).await?;
        self.books.delete_by_id(id).await?;
        if let Some(cover) = book.cover_id {
            self.covers.delete_by_id(cover).await?;
        }
        Ok(())
    }

    /// Takes copies from the stock, and gives the price of one. `None` if there are not so many.
    #[cache_evict("books", key = id)]
    pub(crate) async fn take(&self, id: i64, copies: i32) -> Result<Option<i64>> {
        if self.books.take(id, copies).await? == 0 {
            return Ok(None);
        }
        self.events.publish_after_commit(StockChanged(id)).await?;
        Ok(Some(self.books.get_by_id(id).await?.price_cents))
    }
}
