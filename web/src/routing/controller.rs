//! Handlers, and the beans that they belong to.

use super::Route;
use crate::pipeline::Catch;
use crate::{IntoResponse, Request, Response};
use std::any::Any;
use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;
use vesna_container::{Bean, BeanRef, BeanScope, BoxFuture, Context, Dependency, Error, Fault, Provider, Result};

/// What every bean with routes provides, so that the router depends on them all.
pub trait Controller: Send + Sync {}

impl<C: Send + Sync> Controller for C {}

/// What every bean with an `#[error_handlers]` block provides.
pub trait ErrorAdvice: Send + Sync {}

impl<C: Send + Sync> ErrorAdvice for C {}

type Call<C> = for<'a, 'r> fn(&'a Arc<C>, &'a mut Request<'r>) -> BoxFuture<'a, Result<Response>>;
type Bind = dyn for<'a> Fn(&'a Context, BeanRef<'a>) -> BoxFuture<'a, Result<Box<dyn Bound>, Fault>> + Send + Sync;
type Provide = fn(&Context, BeanRef<'_>, &str) -> Result<Box<dyn Any + Send + Sync>, Fault>;

/// A `Provider` for each bean that a handler takes.
pub(crate) type Beans = [Box<dyn Any + Send + Sync>];

/// A function that answers a request, given its controller `C`. `#[routes]` makes these.
///
/// ```
/// use std::sync::Arc;
/// use vesna_container::Bean;
/// use vesna_web::{ControllerBean, Handler, IntoResponse, Route};
///
/// struct Echo;
///
/// let echo = Handler::new(|_, request| Box::pin(async move { request.path::<String>("word")?.into_response(request) }));
/// let bean = Bean::instance(Arc::new(Echo)).route(Route::get("/echo/{word}"), echo);
/// ```
#[must_use]
pub struct Handler<C>(Declared, PhantomData<fn(&C)>);

/// A handler with its controller's type erased.
#[derive(Clone)]
pub(crate) struct Declared {
    bind: Arc<Bind>,
    needs: Vec<(Dependency, Provide)>,
}

impl<C: Send + Sync + 'static> Handler<C> {
    /// A handler that takes no bean.
    pub fn new(call: Call<C>) -> Self {
        let bind: Arc<Bind> = Arc::new(move |context, bean| {
            Box::pin(async move {
                let controller = context.provider_of::<C>(bean)?;
                Ok(match bean.definition().scope {
                    BeanScope::Singleton => Box::new(Shared(controller.get().await?, call)) as Box<dyn Bound>,
                    _ => Box::new(Scoped(controller, call)),
                })
            })
        });
        Self(Declared { bind, needs: Vec::new() }, PhantomData)
    }

    /// Adds a bean for it to take with [`Request::bean`]. That is checked with the rest of the wiring, as an injection
    /// point of the controller with this name.
    pub fn needs<T: ?Sized + Send + Sync + 'static>(mut self, name: &'static str, qualifier: Option<&str>) -> Self {
        let dependency = qualifier.into_iter().fold(Dependency::on::<Provider<T>>(name), Dependency::qualified);
        self.0.needs.push((dependency, |context, bean, name| Ok(Box::new(context.inject::<Provider<T>>(bean, name)?))));
        self
    }
}

impl<C> fmt::Debug for Handler<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Handler").finish_non_exhaustive()
    }
}

impl Declared {
    pub(super) async fn bind(&self, context: &Context, bean: BeanRef<'_>) -> Result<Callable, Fault> {
        let beans = self.needs.iter().map(|(dependency, provide)| provide(context, bean, dependency.name()));
        Ok(Callable { beans: beans.collect::<Result<_, _>>()?, handler: (self.bind)(context, bean).await?.into() })
    }
}

/// The attribute that holds a controller's routes.
#[derive(Clone, Default)]
pub(super) struct Mapped(pub(super) Vec<(Route, Declared)>);

/// How far down an error's causes a handler's type is, if it is among them.
type Depth = fn(&Error) -> Option<usize>;

/// The attribute that holds a bean's error handlers, each with whether it serves every controller.
#[derive(Clone, Default)]
pub(crate) struct Catchers(Vec<(bool, Depth, Declared)>);

pub(crate) struct Catcher {
    pub(crate) depth: Depth,
    pub(crate) callable: Callable,
}

impl Catchers {
    pub(crate) async fn bind(context: &Context, bean: BeanRef<'_>, global: bool) -> Result<Arc<[Catcher]>, Fault> {
        let mut catchers = Vec::new();
        let declared = bean.definition().attributes.get::<Self>().map_or(&[][..], |declared| &declared.0);
        for (is_global, depth, handler) in declared {
            if *is_global == global {
                catchers.push(Catcher { depth: *depth, callable: handler.bind(context, bean).await? });
            }
        }
        Ok(catchers.into())
    }
}

/// Adds handlers to a [`Bean`], so that the plan knows them.
pub trait ControllerBean<C>: Sized + sealed::Sealed {
    /// Adds a route, which makes the bean a controller.
    #[must_use]
    fn route(self, route: Route, handler: Handler<C>) -> Self;

    /// Adds a handler for the errors of type `E`: those of the bean's own routes or, if it is `global`, of any request.
    #[must_use]
    fn error_handler<E: Catch<How>, How>(self, global: bool, handler: Handler<C>) -> Self;
}

fn with_needs<C>(bean: Bean<C>, handler: &Declared) -> Bean<C> {
    handler.needs.iter().fold(bean, |bean, (dependency, _)| {
        let is_known = bean.definition().dependencies().iter().any(|known| known.name() == dependency.name());
        if is_known { bean } else { bean.needs(dependency.clone()) }
    })
}

impl<C: Send + Sync + 'static> ControllerBean<C> for Bean<C> {
    fn route(self, route: Route, handler: Handler<C>) -> Self {
        let mut mapped = self.definition().attributes.get::<Mapped>().cloned().unwrap_or_default();
        let bean = with_needs(self, &handler.0);
        mapped.0.push((route, handler.0));
        bean.attribute(mapped).provides::<dyn Controller>(|controller| controller)
    }

    fn error_handler<E: Catch<How>, How>(self, global: bool, handler: Handler<C>) -> Self {
        let mut catchers = self.definition().attributes.get::<Catchers>().cloned().unwrap_or_default();
        let bean = with_needs(self, &handler.0);
        catchers.0.push((global, |error| Some(E::find(error)?.0), handler.0));
        let bean = bean.attribute(catchers);
        if global { bean.provides::<dyn ErrorAdvice>(|advice| advice) } else { bean }
    }
}

/// A bean of routes that are made at run time: functions, and mounted tower services.
///
/// ```
/// use vesna_container::bean;
/// use vesna_web::{Route, Routes};
///
/// #[bean]
/// fn greetings() -> Routes {
///     Routes::new().route(Route::get("/hello/{name}"), |request| {
///         Box::pin(async move { Ok(format!("Hello, {}", request.path::<String>("name")?)) })
///     })
/// }
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct Routes(pub(crate) Vec<(Route, Arc<dyn Bound>)>);

impl Routes {
    /// No routes yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a route and its handler.
    pub fn route<R: IntoResponse + 'static>(
        mut self,
        route: Route,
        handler: impl for<'a, 'r> Fn(&'a mut Request<'r>) -> BoxFuture<'a, Result<R>> + Send + Sync + 'static,
    ) -> Self {
        self.0.push((route, Arc::new(Function(handler))));
        self
    }
}

impl fmt::Debug for Routes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.0.iter().map(|(route, _)| route)).finish()
    }
}

/// A handler together with its controller and the beans that it takes.
pub(crate) struct Callable {
    pub(super) handler: Arc<dyn Bound>,
    pub(super) beans: Box<Beans>,
}

impl Callable {
    #[inline]
    pub(crate) fn call<'a, 'r>(&'r self, request: &'a mut Request<'r>) -> BoxFuture<'a, Result<Response>> {
        request.beans = &self.beans;
        self.handler.handle(request)
    }
}

pub(crate) trait Bound: Send + Sync {
    fn handle<'a>(&'a self, request: &'a mut Request<'_>) -> BoxFuture<'a, Result<Response>>;
}

/// A singleton is looked up once, so a request borrows it without even counting a reference.
struct Shared<C>(Arc<C>, Call<C>);

impl<C: Send + Sync> Bound for Shared<C> {
    fn handle<'a>(&'a self, request: &'a mut Request<'_>) -> BoxFuture<'a, Result<Response>> {
        (self.1)(&self.0, request)
    }
}

struct Scoped<C>(Provider<C>, Call<C>);

impl<C: Send + Sync + 'static> Bound for Scoped<C> {
    fn handle<'a>(&'a self, request: &'a mut Request<'_>) -> BoxFuture<'a, Result<Response>> {
        Box::pin(async move { (self.1)(&self.0.get().await?, request).await })
    }
}

struct Function<F>(F);

impl<F, R> Bound for Function<F>
where
    F: for<'a, 'r> Fn(&'a mut Request<'r>) -> BoxFuture<'a, Result<R>> + Send + Sync,
    R: IntoResponse + 'static,
{
    fn handle<'a>(&'a self, request: &'a mut Request<'_>) -> BoxFuture<'a, Result<Response>> {
        Box::pin(async move { (self.0)(request).await?.into_response(request) })
    }
}

mod sealed {
    /// Keeps the trait to Vesna's own types, so that it may gain items.
    pub trait Sealed {}

    impl<C> Sealed for super::Bean<C> {}
}
