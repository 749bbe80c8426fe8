//! Asking for a part of a list, and the answer.

use serde::{Deserialize, Serialize};
use std::fmt;

/// Which way a property is sorted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// The smallest first.
    Ascending,
    /// The largest first.
    Descending,
}

/// The properties to sort by, the most important first. The default has none.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Sort(Vec<(String, Direction)>);

impl Sort {
    /// Adds a property, which settles the ties of those before it.
    #[must_use]
    pub fn then(mut self, property: impl Into<String>, direction: Direction) -> Self {
        self.0.push((property.into(), direction));
        self
    }

    /// The properties, which a client may have made up.
    pub fn orders(&self) -> &[(String, Direction)] {
        &self.0
    }

    /// The properties, if they are all among these.
    ///
    /// # Errors
    /// For the first that is not. As a handler's error, that is a 400.
    pub fn among(&self, known: &[&str]) -> Result<&[(String, Direction)], UnknownProperty> {
        match self.0.iter().find(|(property, _)| !known.contains(&property.as_str())) {
            Some((property, _)) => Err(UnknownProperty { property: property.clone(), known: known.join(", ") }),
            None => Ok(&self.0),
        }
    }
}

/// A [`Sort`] names a property that cannot be sorted by.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UnknownProperty {
    property: String,
    known: String,
}

impl fmt::Display for UnknownProperty {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "cannot sort by {}, only by {}", self.property, self.known)
    }
}

impl std::error::Error for UnknownProperty {}

/// Which page of a list is wanted.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PageRequest {
    page: u32,
    size: u32,
    sort: Sort,
}

impl PageRequest {
    /// The page of that number, counted from 0, where each has so many items, and at least one.
    pub fn new(page: u32, size: u32) -> Self {
        Self { page, size: size.max(1), sort: Sort::default() }
    }

    /// Sets the order of the list.
    #[must_use]
    pub fn sorted(self, sort: Sort) -> Self {
        Self { sort, ..self }
    }

    /// Its number, counted from 0.
    pub fn page(&self) -> u32 {
        self.page
    }

    /// How many items a page has.
    pub fn size(&self) -> u32 {
        self.size
    }

    /// How many items come before it.
    pub fn offset(&self) -> u64 {
        u64::from(self.page) * u64::from(self.size)
    }

    /// The order of the list.
    pub fn sort(&self) -> &Sort {
        &self.sort
    }
}

/// One page of a list. It is written as Spring Data's is:
/// `{"content": [...], "page": {"size", "number", "totalElements", "totalPages"}}`.
#[derive(Clone, Debug, Deserialize, Serialize, PartialEq, Eq)]
pub struct Page<T> {
    content: Vec<T>,
    page: Numbers,
}

#[derive(Clone, Debug, Deserialize, Serialize, PartialEq, Eq)]
#[serde(rename_all = "camelCase")]
struct Numbers {
    size: u32,
    number: u32,
    total_elements: u64,
    total_pages: u64,
}

impl<T> Page<T> {
    /// The items that were found for a request, of so many in all.
    pub fn new(content: Vec<T>, request: &PageRequest, total: u64) -> Self {
        let PageRequest { page, size, .. } = *request;
        Self {
            content,
            page: Numbers { size, number: page, total_elements: total, total_pages: total.div_ceil(size.into()) },
        }
    }

    /// The page that is asked for of a whole list, which is sorted already.
    pub fn of(all: impl IntoIterator<Item = T, IntoIter: ExactSizeIterator>, request: &PageRequest) -> Self {
        let all = all.into_iter();
        let (total, offset) = (all.len() as u64, request.offset().try_into().unwrap_or(usize::MAX));
        Self::new(all.skip(offset).take(request.size as usize).collect(), request, total)
    }

    /// Its items.
    pub fn content(&self) -> &[T] {
        &self.content
    }

    /// How many items the whole list has.
    pub fn total(&self) -> u64 {
        self.page.total_elements
    }

    /// The same page with each item changed.
    pub fn map<U>(self, change: impl FnMut(T) -> U) -> Page<U> {
        Page { content: self.content.into_iter().map(change).collect(), page: self.page }
    }
}
