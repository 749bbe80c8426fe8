//! Where security meets the other starters, none of which depends on it.

use crate::{FromRequest, Method, Principal, Problem, Request, Response, Route, StatusCode};
use std::fmt;
use std::sync::Arc;
use vesna_container::{Error, Result, anyhow};

/// An [attribute](Route::attribute) of a route that stays open to anyone unless one of the application's rules names it,
/// as a health probe does.
#[derive(Clone, Copy, Debug)]
pub struct OpenRoute;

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

/// What a form must send back to show that it is the application's own. Security puts one into the extensions of each
/// request while form login is on, and a handler can take it as an argument.
#[derive(Clone)]
pub struct CsrfToken(Arc<dyn Fn() -> Result<String> + Send + Sync>);

impl CsrfToken {
    /// The name of the form's field.
    pub const FIELD: &str = "_csrf";
    /// The header that a script can send in place of the field.
    pub const HEADER: &str = "x-csrf-token";

    /// A token whose value is made only when it is asked for.
    pub fn new(value: impl Fn() -> Result<String> + Send + Sync + 'static) -> Self {
        Self(Arc::new(value))
    }

    /// That of a request, unless its forms need none.
    pub fn of(request: &Request<'_>) -> Option<Self> {
        request.extensions().get().cloned()
    }

    /// A value, which needs no escaping. Asking for one begins a session, so it must happen before the response is sent.
    ///
    /// # Errors
    /// If the system has no random numbers.
    pub fn value(&self) -> Result<String> {
        (self.0)()
    }
}

impl fmt::Debug for CsrfToken {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CsrfToken").finish_non_exhaustive()
    }
}

#[diagnostic::do_not_recommend]
impl FromRequest for CsrfToken {
    async fn from_request(request: &mut Request<'_>) -> Result<Self> {
        let remedy = "depend on vesna-starter-security and set vesna.security.form-login.enabled=true";
        Self::of(request).ok_or_else(|| anyhow!("the handler takes a `CsrfToken`, and there is none: {remedy}"))
    }
}

#[diagnostic::do_not_recommend]
impl FromRequest for Principal {
    async fn from_request(request: &mut Request<'_>) -> Result<Self> {
        Ok(request.extensions().get().cloned().ok_or_else(|| Problem::new(StatusCode::UNAUTHORIZED))?)
    }
}

#[diagnostic::do_not_recommend]
impl FromRequest for Option<Principal> {
    async fn from_request(request: &mut Request<'_>) -> Result<Self> {
        Ok(request.extensions().get().cloned())
    }
}

/// In the extensions of a request from another origin that the CORS setting allows to send credentials.
#[derive(Clone, Copy, Debug)]
pub struct TrustedOrigin;

impl<'a> Request<'a> {
    /// Its route, or before it is mapped the one that the router would pick for it as it stands.
    #[doc(hidden)]
    pub fn expected_route(&self) -> Option<&'a Route> {
        self.route().or_else(|| Some(self.pipeline.router.find(self).ok()?.route()))
    }

    /// The path by which the client reaches one of the application's: behind a proxy's prefix and the context path.
    pub fn public_path(&self, local: &str) -> String {
        [self.forwarded_prefix(), &self.pipeline.router.context_path, local].concat()
    }

    /// Whether its route's pattern matches its path, which a [`HandlerMapping`](crate::HandlerMapping) need not see to.
    #[doc(hidden)]
    pub fn fits_route(&self) -> bool {
        self.endpoint.is_some_and(|endpoint| endpoint.pattern.matches(self.local_path()))
    }

    /// The response that the error handlers make of an error, for a filter that goes on to change it.
    pub async fn error_response(&mut self, error: Error) -> Response {
        Box::pin(crate::pipeline::answer(error, self)).await
    }
}
