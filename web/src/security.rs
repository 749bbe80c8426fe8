//! Where security meets the other starters, none of which depends on it.

use crate::{Method, Paths, Route};

/// A bean of paths that stay open to anyone unless one of the application's rules names them, as health probes do.
#[derive(Clone, Debug)]
pub struct OpenPaths(pub Paths);

/// A bean that tells how routes are protected, for documents that describe them.
pub trait RouteSecurity: Send + Sync + 'static {
    /// The ways in which a client can say who it is.
    fn schemes(&self) -> Vec<SecurityScheme>;

    /// Whether every request to a route, with a method, is let through without any of them.
    fn is_open(&self, method: &Method, route: &Route) -> bool;
}

/// A way in which a client says who it is.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SecurityScheme {
    /// HTTP Basic.
    Basic,
    /// A JWT as a bearer token.
    Bearer,
    /// A session, in the cookie of that name.
    Cookie(String),
}
