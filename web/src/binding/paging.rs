//! `page`, `size` and `sort`, as Spring Data reads them from a query.

use super::{FromRequest, Source, query_values};
use crate::{FieldErrors, Problem, Request};
use std::num::NonZeroU32;
use vesna_container::Result;
use vesna_contracts::{Direction, PageRequest, Sort, UnknownProperty};

const MAX_PROPERTIES: usize = 16;

fn refuse(message: impl Into<String>) -> Problem {
    Problem::invalid(Source::Query.kind(), FieldErrors::one("sort", message))
}

impl From<&UnknownProperty> for Problem {
    fn from(unknown: &UnknownProperty) -> Self {
        refuse(unknown.to_string())
    }
}

#[diagnostic::do_not_recommend]
impl FromRequest for PageRequest {
    async fn from_request(request: &mut Request<'_>) -> Result<Self> {
        let settings = &request.pipeline.settings;
        let page = request.query::<Option<u32>>("page")?.unwrap_or(0);
        let size = request.query::<Option<u64>>("size")?.unwrap_or(settings.default_page_size.into());
        let size = u32::try_from(size).unwrap_or(u32::MAX).min(settings.max_page_size);
        let empty = || Problem::invalid(Source::Query.kind(), FieldErrors::one("size", "must be at least 1"));
        Ok(Self::new(page, NonZeroU32::new(size).ok_or_else(empty)?.get()).sorted(Sort::from_request(request).await?))
    }
}

#[diagnostic::do_not_recommend]
impl FromRequest for Sort {
    async fn from_request(request: &mut Request<'_>) -> Result<Self> {
        let mut sort = Self::default();
        let values = request.edited(Source::Query, query_values(request.uri().query().unwrap_or_default()))?;
        for (_, value) in values.iter().filter(|(name, _)| name == "sort") {
            let words = value.as_deref().ok_or_else(|| Source::Query.garbled("sort"))?.split(',').map(str::trim);
            let words: Vec<_> = words.filter(|word| !word.is_empty()).collect();
            let (properties, direction) = match &words[..] {
                [rest @ .., last] if last.eq_ignore_ascii_case("desc") => (rest, Direction::Descending),
                [rest @ .., last] if last.eq_ignore_ascii_case("asc") => (rest, Direction::Ascending),
                all => (all, Direction::Ascending),
            };
            // A property may end up in SQL.
            if !properties.iter().all(|name| name.chars().all(|c| c.is_ascii_alphanumeric() || matches!(c, '_' | '.')))
            {
                return Err(refuse("must be names of properties and then asc or desc, as in name,desc").into());
            }
            sort = properties.iter().fold(sort, |sort, property| sort.then(*property, direction));
        }
        if sort.orders().len() > MAX_PROPERTIES {
            return Err(refuse(format!("may name at most {MAX_PROPERTIES} properties")).into());
        }
        Ok(sort)
    }
}
