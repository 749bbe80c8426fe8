//! What a visitor means to buy.

use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};
use vesna::prelude::*;
use vesna::{Result, anyhow};
use vesna_starter_openapi::prelude::*;

/// It is serializable, so that instances can share it.
#[component(scope = session)]
#[derive(Deserialize, Serialize)]
pub(crate) struct Cart(#[default] Mutex<Contents>);

#[derive(Clone, Default, Deserialize, Serialize)]
pub(crate) struct Contents {
    /// The copies of each book.
    books: BTreeMap<i64, i32>,
    /// Drawn anew with each change. An order records it, so that a double click buys only once.
    pub(crate) version: String,
}

#[derive(Clone, Copy, Debug, JsonSchema, Serialize)]
pub(crate) struct Line {
    pub(crate) book_id: i64,
    pub(crate) quantity: i32,
}

impl Contents {
    /// By the books' ids, so that two checkouts lock their rows in the same order and cannot deadlock.
    pub(crate) fn lines(&self) -> Vec<Line> {
        self.books.iter().map(|(&book_id, &quantity)| Line { book_id, quantity }).collect()
    }
}

impl Cart {
    fn lock(&self) -> MutexGuard<'_, Contents> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn contents(&self) -> Contents {
        self.lock().clone()
    }

    /// Sets the copies of a book, or with `None` removes it.
    pub(crate) fn set(&self, book_id: i64, quantity: Option<i32>) -> Result<Vec<Line>> {
        let draw = || getrandom::u64().map_err(|error| anyhow!("no random number could be drawn: {error}"));
        let mut contents = self.lock();
        contents.version = format!("{:016x}{:016x}", draw()?, draw()?);
        match quantity {
            Some(quantity) => contents.books.insert(book_id, quantity),
            None => contents.books.remove(&book_id),
        };
        Ok(contents.lines())
    }

    /// Empties it, unless it has changed since that version.
    pub(crate) fn clear(&self, version: &str) {
        let mut contents = self.lock();
        if contents.version == version {
            *contents = Contents::default();
        }
    }
}
