//! The samples of the manual's pages whose starters would change the other pages' applications, as doctests.

#[cfg(doctest)]
macro_rules! pages {
    ($($page:ident)*) => {$(
        #[doc = include_str!(concat!("../../../docs/", stringify!($page), ".md"))]
        mod $page {}
    )*};
}

#[cfg(doctest)]
pages!(actuator openapi security);
