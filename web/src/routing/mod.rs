//! Which handler a request goes to.

mod pattern;
mod route;
mod table;
mod tree;

pub use route::{Controller, ControllerBean, Handler, Route};
pub use table::{RouteInfo, routes_of};

pub(crate) use pattern::Pattern;
pub(crate) use route::{Beans, Bound};
pub(crate) use table::Table;
pub(crate) use tree::{Found, Tree};
