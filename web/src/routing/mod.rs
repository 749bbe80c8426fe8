//! Which handler a request goes to.

mod conditions;
mod controller;
mod paths;
mod pattern;
mod route;
mod router;
mod table;
#[cfg(feature = "describe")]
pub(crate) mod template;
mod tree;
mod url;

pub use conditions::RouteCondition;
pub use controller::{Controller, ControllerBean, ErrorAdvice, Handler, Routes};
pub use paths::Paths;
pub use route::{Route, RouteConditions};
pub use router::{Endpoint, HandlerMapping, Router};
pub use table::routes_of;

pub(crate) use controller::{Beans, Callable, Catcher, Catchers};
pub(crate) use pattern::{Pattern, raw_segments};
pub(crate) use url::encode_url;
