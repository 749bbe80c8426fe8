//! A route, as a fact about a controller's definition.

use crate::{Request, Response};
use http::Method;
use std::any::Any;
use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;
use vesna_container::{Bean, BeanRef, BeanScope, BoxFuture, Context, Dependency, Fault, Location, Provider, Result};

/// What every bean with routes provides, so that the dispatcher depends on them all.
pub trait Controller: Send + Sync {}

impl<C: Send + Sync> Controller for C {}

/// Answers a request, given its controller.
pub type Handler<C> = for<'a> fn(&'a C, Request<'a>) -> BoxFuture<'a, Result<Response>>;

/// A method and a path pattern, and the handler of a controller `C` that they lead to. `#[routes]` makes these.
///
/// In a pattern, `{name}` takes one segment that is not empty, and a final `{*name}` takes the rest of the path.
///
/// ```
/// use std::sync::Arc;
/// use vesna_container::Bean;
/// use vesna_web::{ControllerBean, IntoResponse, Method, Route};
///
/// struct Echo;
///
/// let echo = Bean::instance(Arc::new(Echo)).route(Route::new(Method::GET, "/echo/{word}", |_, request| {
///     Box::pin(async move { request.path::<String>("word")?.into_response() })
/// }));
/// ```
#[must_use]
pub struct Route<C>(Declared, PhantomData<fn(&C)>);

type Bind = dyn for<'a> Fn(&'a Context, BeanRef<'a>) -> BoxFuture<'a, Result<Box<dyn Bound>, Fault>> + Send + Sync;

/// A route with its controller's type erased.
#[derive(Clone)]
pub(super) struct Declared {
    pub(super) method: Method,
    pub(super) pattern: String,
    pub(super) name: Option<&'static str>,
    pub(super) location: Location,
    pub(super) bind: Arc<Bind>,
    pub(super) needs: Vec<(Dependency, Provide)>,
}

/// A `Provider` for each bean that a handler takes.
pub(crate) type Beans = Vec<Box<dyn Any + Send + Sync>>;

type Provide = fn(&Context, BeanRef<'_>, &str) -> Result<Box<dyn Any + Send + Sync>, Fault>;

/// The attribute that holds a controller's routes.
#[derive(Clone, Default)]
pub(super) struct Routes(pub(super) Vec<Declared>);

impl<C: Send + Sync + 'static> Route<C> {
    /// A route. Its pattern is checked while planning.
    #[track_caller]
    pub fn new(method: Method, pattern: impl Into<String>, handler: Handler<C>) -> Self {
        let bind: Arc<Bind> = Arc::new(move |context, bean| {
            Box::pin(async move {
                let controller = context.provider_of::<C>(bean)?;
                Ok(match bean.definition().scope {
                    BeanScope::Singleton => Box::new(Shared(controller.get().await?, handler)) as Box<dyn Bound>,
                    _ => Box::new(Scoped(controller, handler)),
                })
            })
        });
        Self(
            Declared {
                method,
                pattern: pattern.into(),
                name: None,
                location: Location::caller(),
                bind,
                needs: Vec::new(),
            },
            PhantomData,
        )
    }

    /// Adds a bean for the handler to take with [`Request::bean`]. It is checked with the rest of the wiring, as an
    /// injection point of the controller with that name.
    pub fn needs<T: ?Sized + Send + Sync + 'static>(mut self, name: &'static str, qualifier: Option<&str>) -> Self {
        let dependency = qualifier.into_iter().fold(Dependency::on::<Provider<T>>(name), Dependency::qualified);
        self.0.needs.push((dependency, |context, bean, name| Ok(Box::new(context.inject::<Provider<T>>(bean, name)?))));
        self
    }

    /// Names the handler, for messages.
    pub fn name(mut self, name: &'static str) -> Self {
        self.0.name = Some(name);
        self
    }

    /// Sets the place that messages give, which is otherwise where the route was made.
    pub fn location(mut self, location: Location) -> Self {
        self.0.location = location;
        self
    }
}

impl<C> fmt::Debug for Route<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.0.method, self.0.pattern)
    }
}

/// Adds routes to a [`Bean`].
pub trait ControllerBean<C> {
    /// Adds a route, which makes the bean a controller.
    #[must_use]
    fn route(self, route: Route<C>) -> Self;
}

impl<C: Send + Sync + 'static> ControllerBean<C> for Bean<C> {
    fn route(mut self, route: Route<C>) -> Self {
        for (dependency, _) in &route.0.needs {
            if !self.definition().dependencies().iter().any(|known| known.name() == dependency.name()) {
                self = self.needs(dependency.clone());
            }
        }
        let mut routes = self.definition().attributes.get::<Routes>().cloned().unwrap_or_default();
        routes.0.push(route.0);
        self.attribute(routes).provides::<dyn Controller>(|controller| controller)
    }
}

/// A handler together with its controller.
pub(crate) trait Bound: Send + Sync {
    fn handle<'a>(&'a self, request: Request<'a>) -> BoxFuture<'a, Result<Response>>;
}

/// A singleton is looked up once, so a request borrows it without even counting a reference.
struct Shared<C>(Arc<C>, Handler<C>);

impl<C: Send + Sync> Bound for Shared<C> {
    fn handle<'a>(&'a self, request: Request<'a>) -> BoxFuture<'a, Result<Response>> {
        (self.1)(&self.0, request)
    }
}

struct Scoped<C>(Provider<C>, Handler<C>);

impl<C: Send + Sync + 'static> Bound for Scoped<C> {
    fn handle<'a>(&'a self, request: Request<'a>) -> BoxFuture<'a, Result<Response>> {
        Box::pin(async move {
            let controller = self.0.get().await?;
            (self.1)(&controller, request).await
        })
    }
}
