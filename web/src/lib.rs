//! Vesna's HTTP server and request pipeline, on hyper.
//!
//! It starts nothing by itself: `vesna-starter-web` makes the [`Router`], the [`Dispatcher`] and the [`WebServer`] beans,
//! and re-exports this crate. A controller is any bean with a [`#[routes]`](macro@routes) block.

extern crate self as vesna_web;

mod binding;
mod body;
#[cfg(feature = "describe")]
#[doc(hidden)]
pub mod describe;
#[doc(hidden)]
pub mod filters;
mod media;
mod pipeline;
mod problem;
mod request;
mod respond;
mod routing;
mod scopes;
mod security;
mod server;
mod session;
mod settings;
mod statics;
#[doc(hidden)]
pub mod support;

pub use binding::{Binder, FromRequest, Source, Upload, Validator};
pub use body::{Body, BoxError};
pub use bytes::Bytes;
pub use filters::{Cors, RequestId};
pub use http::{self, HeaderMap, Method, StatusCode, Uri};
pub use hyper::body::{Body as HttpBody, Frame};
pub use pipeline::{
    Catch, Deferred, Dispatcher, ErrorRenderer, Filter, Forward, Interceptor, LayerFilter, Next, Onward,
    ProblemDetails, Stages, UnhandledError,
};
pub use problem::{FieldError, FieldErrors, Problem};
pub use request::Request;
pub use respond::{
    AnyBody, BodyAdvice, Converter, Cookie, Download, Either, Entity, Event, EventSender, EventStream, Html,
};
pub use respond::{IntoResponse, Json, JsonConverter, Negotiated, Redirect, Response, SameSite, Target, XmlConverter};
pub use routing::{Controller, ControllerBean, Endpoint, ErrorAdvice, Handler, HandlerMapping, Paths, Route};
pub use routing::{RouteCondition, RouteConditions, Router, Routes, routes_of};
#[doc(hidden)]
pub use scopes::REQUEST_SCOPE;
pub use security::{CsrfToken, OpenRoute, RouteSecurity, SecurityScheme, TrustedOrigin};
pub use server::{ServerSettings, Transport, Upgrade, WebServer, WebServerInitialized};
#[cfg(feature = "tls")]
pub use server::{Tls, TlsProblem};
pub use session::{SessionCookie, SessionSettings, Sessions};
pub use settings::WebSettings;
pub use statics::{StaticFiles, StaticSettings};
pub use vesna_contracts::{Direction, Page, PageRequest, Principal, RateLimiter, SessionChanges, SessionStore, Sort};
pub use vesna_web_macros::{error_handlers, routes};

/// The names that most controllers use.
pub mod prelude {
    pub use crate::{
        Bytes, Cookie, Cors, Download, Either, Entity, Event, EventStream, FieldErrors, Filter, Forward, FromRequest,
        HeaderMap, Html, Interceptor, IntoResponse, Json, Method, Negotiated, Next, Page, PageRequest, Paths, Problem,
        Redirect, Request, Response, Sessions, Sort, StatusCode, Upload, Uri, Validator, error_handlers, routes,
    };
}
