//! Which requests a handler takes.

use super::RouteCondition;
use crate::Cors;
use http::Method;
use std::fmt;
use std::sync::Arc;
use std::time::Duration;
use vesna_container::{Attributes, Location};

/// Which requests a handler takes. `#[routes]` makes one of each `#[get(...)]` and the like, whose options are the
/// methods here. It is checked when the routes are gathered.
///
/// ```
/// use vesna_web::Route;
///
/// let route = Route::post("/books/{id:[0-9]+}").consumes("text/csv").params("!dry-run");
/// assert_eq!(route.to_string(), "POST /books/{id:[0-9]+}");
/// ```
#[derive(Clone)]
#[must_use]
pub struct Route {
    pub(super) methods: Vec<Method>,
    pub(super) pattern: String,
    pub(super) parameters: Vec<String>,
    pub(super) headers: Vec<String>,
    pub(super) consumes: Vec<String>,
    pub(super) produces: Vec<String>,
    pub(super) conditions: Vec<Arc<dyn RouteCondition>>,
    pub(super) name: Option<String>,
    pub(super) location: Location,
    pub(super) attributes: Attributes,
    pub(crate) timeout: Option<Duration>,
    pub(crate) cors: Option<Cors>,
    pub(super) is_fallback: bool,
}

/// What a [`Route`] asks of a request besides its path and its method, as it was written.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct RouteConditions<'a> {
    /// The expressions given to [`Route::params`].
    pub params: &'a [String],
    /// The expressions given to [`Route::headers`].
    pub headers: &'a [String],
    /// The types given to [`Route::consumes`].
    pub consumes: &'a [String],
    /// The types given to [`Route::produces`].
    pub produces: &'a [String],
}

macro_rules! with_method {
    ($($name:ident $method:ident)*) => {$(
        #[doc = concat!("A route for ", stringify!($method), ".")]
        #[track_caller]
        pub fn $name(pattern: impl Into<String>) -> Self {
            Self::any(pattern).method(Method::$method)
        }
    )*};
}

impl Route {
    /// A route for every method but OPTIONS, until one is named.
    #[track_caller]
    pub fn any(pattern: impl Into<String>) -> Self {
        Self {
            methods: Vec::new(),
            pattern: pattern.into(),
            parameters: Vec::new(),
            headers: Vec::new(),
            consumes: Vec::new(),
            produces: Vec::new(),
            conditions: Vec::new(),
            name: None,
            location: Location::caller(),
            attributes: Attributes::default(),
            timeout: None,
            cors: None,
            is_fallback: false,
        }
    }

    with_method!(get GET post POST put PUT patch PATCH delete DELETE);

    fn edit(mut self, edit: impl FnOnce(&mut Self)) -> Self {
        edit(&mut self);
        self
    }

    /// Adds a method.
    pub fn method(self, method: Method) -> Self {
        self.edit(|route| route.methods.push(method))
    }

    /// Asks for a query parameter: `name`, `!name`, `name=value` or `name!=value`. A miss is 400.
    pub fn params(self, expression: impl Into<String>) -> Self {
        self.edit(|route| route.parameters.push(expression.into()))
    }

    /// Asks for a header, in the same forms. A miss is 404.
    pub fn headers(self, expression: impl Into<String>) -> Self {
        self.edit(|route| route.headers.push(expression.into()))
    }

    /// Adds a type that the body may have, such as `text/*` or `!application/xml`. A miss is 415.
    pub fn consumes(self, media_type: impl Into<String>) -> Self {
        self.edit(|route| route.consumes.push(media_type.into()))
    }

    /// Adds a type that the response can have. A miss is 406.
    pub fn produces(self, media_type: impl Into<String>) -> Self {
        self.edit(|route| route.produces.push(media_type.into()))
    }

    /// Adds a condition of your own.
    pub fn when(self, condition: impl RouteCondition) -> Self {
        self.edit(|route| route.conditions.push(Arc::new(condition)))
    }

    /// Attaches a value for interceptors and filters to read, one of each type.
    pub fn attribute<A: Send + Sync + 'static>(self, attribute: A) -> Self {
        self.edit(|route| route.attributes.insert(attribute))
    }

    /// Sets how long the handler may take before it is cancelled with a 503; zero is no limit.
    pub fn timeout(self, timeout: Duration) -> Self {
        self.edit(|route| route.timeout = Some(timeout))
    }

    /// Sets which other sites' scripts may call it, in place of the global setting.
    pub fn cors(self, cors: Cors) -> Self {
        self.edit(|route| route.cors = Some(cors))
    }

    /// Lets it take only paths that no other route has with any method, as static files do.
    pub fn fallback(self) -> Self {
        self.edit(|route| route.is_fallback = true)
    }

    /// Sets the name by which messages give it and [URLs](crate::Request::url) are built.
    pub fn name(self, name: impl Into<String>) -> Self {
        self.edit(|route| route.name = Some(name.into()))
    }

    /// Sets the place that messages give, which is otherwise where the route was made.
    pub fn location(self, location: Location) -> Self {
        self.edit(|route| route.location = location)
    }

    /// Whether it is a [fallback](Route::fallback).
    pub fn is_fallback(&self) -> bool {
        self.is_fallback
    }

    /// Its methods; none means any.
    pub fn methods(&self) -> &[Method] {
        &self.methods
    }

    /// Its path pattern.
    pub fn pattern(&self) -> &str {
        &self.pattern
    }

    /// Its conditions on the query, the headers and the media types.
    pub fn conditions(&self) -> RouteConditions<'_> {
        let Self { parameters: params, headers, consumes, produces, .. } = self;
        RouteConditions { params, headers, consumes, produces }
    }

    /// The names of its pattern's variables.
    pub fn variables(&self) -> Vec<String> {
        super::Pattern::parse(&self.pattern)
            .map(|pattern| pattern.names().map(str::to_owned).collect())
            .unwrap_or_default()
    }

    /// Its name, which for a handler method is `Type::method` unless it was given one.
    pub fn handler_name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// The values that were attached to it.
    pub fn attributes(&self) -> &Attributes {
        &self.attributes
    }
}

impl fmt::Display for Route {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let methods = Vec::from_iter(self.methods.iter().map(Method::as_str)).join(",");
        write!(f, "{} {}", if methods.is_empty() { "ANY" } else { &methods }, self.pattern)
    }
}

/// With its name and place.
impl fmt::Debug for Route {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = self.name.as_ref().map(|name| format!(" to `{name}`")).unwrap_or_default();
        write!(f, "{self}{name} ({})", self.location)
    }
}
