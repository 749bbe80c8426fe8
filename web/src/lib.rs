//! Vesna's HTTP server, routing and request binding, on hyper.
//!
//! It starts nothing by itself: `vesna-starter-web` makes the [`Dispatcher`] and the [`WebServer`] beans, and
//! re-exports this crate. A controller is any bean with a [`#[routes]`](macro@routes) block.

mod body;
mod dispatcher;
mod json;
mod parameters;
mod problem;
mod request;
mod response;
mod routing;
mod scopes;
mod server;
mod session;

pub use body::Body;
pub use bytes::Bytes;
pub use dispatcher::{Dispatcher, Limits};
pub use http::{self, HeaderMap, Method, StatusCode, Uri};
pub use hyper::body::{Body as HttpBody, Frame};
pub use json::Json;
pub use problem::Problem;
pub use request::{FromRequest, Request};
pub use response::{IntoResponse, Response};
pub use routing::{Controller, ControllerBean, Handler, Route, RouteInfo, routes_of};
pub use scopes::REQUEST_SCOPE;
pub use server::{ServerSettings, WebServer, WebServerInitialized};
pub use session::{SameSite, SessionCookie, SessionSettings, Sessions};
pub use vesna_web_macros::routes;

/// The names that most controllers use.
pub mod prelude {
    pub use crate::{IntoResponse, Json, Problem, Response, Sessions, StatusCode, routes};
}

/// What the macros' expansions call. Nothing here is a stable interface.
#[doc(hidden)]
pub mod support {
    pub use vesna_container as container;

    use crate::{FromRequest, Request};

    /// Its future is a named type without bounds, so a type that cannot be bound is reported once, where it stands.
    pub fn from_request<'a, T: FromRequest + 'a>(
        request: &'a mut Request<'_>,
    ) -> container::BoxFuture<'a, container::Result<T>> {
        Box::pin(T::from_request(request))
    }
}
