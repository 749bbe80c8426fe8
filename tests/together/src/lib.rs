//! The samples of the manual's pages whose starters would change the other pages' applications, as doctests.

#[cfg(doctest)]
macro_rules! pages {
    ($($page:ident $file:literal)*) => {$(
        #[doc = include_str!(concat!("../../../docs/", $file, ".md"))]
        mod $page {}
    )*};
}

#[cfg(doctest)]
pages! {
    actuator "actuator" http_client "http-client" languages "languages" openapi "openapi"
    security "security" templates "templates" websocket "websocket"
}

/// A cache may not stand outside `#[secured]`.
///
/// ```compile_fail
/// #[vesna_starter_cache::cacheable("salaries")]
/// #[vesna_starter_security::secured(role = "HR")]
/// async fn total() -> vesna::Result<u32> {
///     Ok(1)
/// }
/// ```
///
/// ```
/// #[vesna_starter_security::secured(role = "HR")]
/// #[vesna_starter_cache::cacheable("salaries")]
/// async fn total() -> vesna::Result<u32> {
///     Ok(1)
/// }
/// ```
#[cfg(doctest)]
mod order_of_advice {}
