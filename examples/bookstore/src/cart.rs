//! What a visitor means to buy.

use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};
use vesna::prelude::*;

/// The copies of each book. It is serializable, so that instances can share it.
#[component(scope = session)]
#[derive(Deserialize, Serialize)]
pub(crate) struct Cart(#[default] Mutex<BTreeMap<i64, i32>>);

#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Line {
    pub(crate) book_id: i64,
    pub(crate) quantity: i32,
}

impl Cart {
    fn books(&self) -> MutexGuard<'_, BTreeMap<i64, i32>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// By the books' ids, so that two checkouts lock their rows in the same order and cannot deadlock.
    pub(crate) fn lines(&self) -> Vec<Line> {
        self.books().iter().map(|(&book_id, &quantity)| Line { book_id, quantity }).collect()
    }

    pub(crate) fn set(&self, book_id: i64, quantity: i32) {
        self.books().insert(book_id, quantity);
    }

    pub(crate) fn remove(&self, book_id: i64) {
        self.books().remove(&book_id);
    }
}
