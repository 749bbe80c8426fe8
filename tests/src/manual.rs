//! The manual's samples, as doctests.

macro_rules! pages {
    ($($page:ident)*) => {$(
        #[doc = include_str!(concat!("../../docs/", stringify!($page), ".md"))]
        mod $page {}
    )*};
}

pages!(advice beans conditions configuration lifecycle plugins reflection running scopes starters);
pages!(caching data pipeline redis scheduling server testing web);

#[doc = include_str!("../../docs/first-service.md")]
mod first_service {}
