//! The typed builder of a definition.

use super::{Callback, Constructor, Definition, ErasedCallback, EventCallback, Factory, Instance, Listener};
use super::{ScopeDefinition, View};
use crate::key::bean_name;
use crate::{
    Arguments, BeanScope, Condition, Delivery, Dependency, Environment, Failure, Key, Location, Result, Scope,
};
use serde::de::DeserializeOwned;
use std::marker::PhantomData;
use std::sync::Arc;
use vesna_config::Shape;

/// A type that describes its own bean. `#[component]` and `#[properties]` implement it.
#[diagnostic::on_unimplemented(message = "`{Self}` is not a component", note = "put `#[component]` on the struct")]
pub trait Component: Send + Sync + 'static {
    /// The bean, ready to be registered or changed first.
    fn bean() -> Bean<Self>;
}

/// Builds the [`Definition`] of a bean of type `T`. The macros expand to calls of this builder.
///
/// ```
/// use std::sync::Arc;
/// use vesna_container::prelude::*;
///
/// trait Clock: Send + Sync {}
/// struct SystemClock;
/// impl Clock for SystemClock {}
/// struct Alarm(Arc<dyn Clock>);
///
/// # #[tokio::main] async fn main() -> vesna_container::Result<()> {
/// let context = Container::new()
///     .register(Bean::instance(Arc::new(SystemClock)).provides::<dyn Clock>(|clock| clock))
///     .register(Bean::new(|clock: Arc<dyn Clock>| Ok(Arc::new(Alarm(clock)))).name("alarm"))
///     .start()
///     .await?;
/// context.get::<Alarm>().await?;
/// context.close().await;
/// # Ok(()) }
/// ```
#[must_use = "a bean does nothing until it is registered"]
pub struct Bean<T: ?Sized> {
    /// Boxed, since each step of the builder moves it.
    definition: Box<Definition>,
    bean: PhantomData<fn(&T)>,
}

impl<T: ?Sized + Send + Sync + 'static> Bean<T> {
    /// A bean that a function builds from its injected parameters.
    #[track_caller]
    pub fn new<P, F: Constructor<P, Output = Result<Arc<T>>>>(constructor: F) -> Self {
        Self::from_arguments(F::dependencies(), move |arguments| constructor.call(arguments)?)
    }

    /// A bean that an async function builds from its injected parameters.
    #[track_caller]
    pub fn new_async<P, F>(constructor: F) -> Self
    where
        F: Constructor<P, Output: Future<Output = Result<Arc<T>>> + Send + 'static>,
    {
        Self::from_arguments_async(F::dependencies(), move |arguments| Ok(constructor.call(arguments)?))
    }

    /// A bean that exists already.
    #[track_caller]
    pub fn instance(bean: Arc<T>) -> Self {
        Self::from_arguments(Vec::new(), move |_| Ok(Arc::clone(&bean)))
    }

    /// A bean whose injection points are data. The function takes one argument for each, in their order.
    #[track_caller]
    pub fn from_arguments(
        dependencies: Vec<Dependency>,
        construct: impl Fn(&mut Arguments<'_>) -> Result<Arc<T>> + Send + Sync + 'static,
    ) -> Self {
        let factory =
            Factory::Sync(Arc::new(move |arguments, out| Ok(Instance::unless_taken(construct(arguments)?, out))));
        Self::with(dependencies, factory)
    }

    /// Like [`Bean::from_arguments`], where the function takes its arguments and then returns a future.
    #[track_caller]
    pub fn from_arguments_async<F: Future<Output = Result<Arc<T>>> + Send + 'static>(
        dependencies: Vec<Dependency>,
        construct: impl Fn(&mut Arguments<'_>) -> Result<F> + Send + Sync + 'static,
    ) -> Self {
        let factory = Factory::Async(Arc::new(move |arguments| {
            let future = construct(arguments)?;
            Ok(Box::pin(async move { future.await.map(Instance::new) }))
        }));
        Self::with(dependencies, factory)
    }

    /// A bean made from configuration alone. The function runs while planning, so its faults are reported with the
    /// wiring's, before any constructor runs.
    #[track_caller]
    pub fn from_environment(bind: impl Fn(&Environment) -> Result<Arc<T>, Failure> + Send + Sync + 'static) -> Self {
        Self::with(Vec::new(), Factory::Bound(Arc::new(move |environment, _| bind(environment).map(Instance::new))))
    }

    /// The properties under a prefix, as `#[properties]` binds them. That also makes the bean a fallback.
    #[track_caller]
    pub fn properties(prefix: impl Into<String>) -> Self
    where
        T: DeserializeOwned,
    {
        Self::validated_properties(prefix, |_| Vec::new())
    }

    /// Like [`Bean::properties`], with a check of the bound value. That gives each invalid field's path, such as
    /// `servers[0].port`, and its problem, such as `must be at least 1`.
    #[track_caller]
    pub fn validated_properties(prefix: impl Into<String>, validate: fn(&T) -> Vec<(String, String)>) -> Self
    where
        T: DeserializeOwned,
    {
        let bind = move |environment: &Environment, prefix: &str| {
            let bound =
                environment.bind_checked(prefix, |bound| with_keys(prefix, Shape::of::<T>(), validate(bound)))?;
            Ok(Instance::new(Arc::new(bound)))
        };
        let bean = Self::with(Vec::new(), Factory::Bound(Arc::new(bind)));
        bean.edit(|definition| {
            let rare = definition.rare_mut();
            (rare.prefix, rare.shape) = (Some(prefix.into()), Some(Shape::of::<T>()));
        })
    }

    #[track_caller]
    fn with(dependencies: Vec<Dependency>, factory: Factory) -> Self {
        let definition = untyped(View::own::<T>(), dependencies, factory);
        Self { definition, bean: PhantomData }
    }

    /// Goes on building a definition.
    ///
    /// # Errors
    /// The definition itself, if its type is not `T`.
    pub fn typed(definition: Definition) -> Result<Self, Box<Definition>> {
        if *definition.key() == Key::of::<T>() {
            Ok(Self { definition: definition.into(), bean: PhantomData })
        } else {
            Err(definition.into())
        }
    }

    /// Also provides the bean as a trait object: `.provides::<dyn Greeter>(|bean| bean)`.
    pub fn provides<U: ?Sized + Send + Sync + 'static>(self, cast: fn(Arc<T>) -> Arc<U>) -> Self {
        self.provides_key(Key::of::<U>(), cast)
    }

    /// Also provides the bean under any key. Injection points with that key must ask for `U`.
    pub fn provides_key<U: ?Sized + Send + Sync + 'static>(mut self, key: Key, cast: fn(Arc<T>) -> Arc<U>) -> Self {
        if self.definition.view_of(&key).is_none() {
            self.definition.views.push(View::new(key, cast));
        }
        self
    }

    /// Wraps every bean that provides `U`. The decorator has one `Arc<U>` injection point without a qualifier, which
    /// receives the wrapped bean. Of several decorators, the one with the lowest order is outermost.
    pub fn decorates<U: ?Sized + Send + Sync + 'static>(mut self, cast: fn(Arc<T>) -> Arc<U>) -> Self {
        self.definition.decorates = Some(Key::of::<U>());
        self.provides(cast)
    }

    /// Makes the bean the [`Scope`] of a name. Its beans may hold those of the scopes that it lies `inside`.
    pub fn defines_scope(mut self, name: &str, inside: &[&str]) -> Self
    where
        T: Scope + Sized,
    {
        let inside = inside.iter().map(|outer| (*outer).to_owned()).collect();
        self.definition.rare_mut().defines_scope = Some(ScopeDefinition { name: name.to_owned(), inside });
        self.provides::<dyn Scope>(|scope| scope)
    }

    /// Adds a callback that runs after the constructor. An error fails the bean.
    pub fn init<Form: 'static>(mut self, callback: impl Callback<T, Form>) -> Self {
        self.definition.rare_mut().init.push(ErasedCallback::new(callback));
        self
    }

    /// Adds a callback that runs when the bean's scope ends, before those of the beans that it needs.
    pub fn destroy<Form: 'static>(mut self, callback: impl Callback<T, Form>) -> Self {
        self.definition.rare_mut().destroy.push(ErasedCallback::new(callback));
        self
    }

    /// Adds a listener for events of type `E`. Lower orders are called first; `None` takes the bean's order.
    pub fn listener<E: Send + Sync + 'static, Form: 'static>(
        mut self,
        delivery: Delivery,
        order: Option<i32>,
        callback: impl EventCallback<T, E, Form>,
    ) -> Self {
        self.definition.rare_mut().listeners.push(Listener::new(callback, order, delivery == Delivery::Background));
        self
    }
}

impl<T: ?Sized> Bean<T> {
    fn edit(mut self, edit: impl FnOnce(&mut Definition)) -> Self {
        edit(&mut self.definition);
        self
    }

    /// Lifts the deadlines of its stop and its destroy callbacks, for a bean that stands for many and times each itself.
    #[doc(hidden)]
    pub fn self_timed(self) -> Self {
        self.edit(|definition| definition.self_timed = true)
    }

    /// The definition so far.
    pub fn definition(&self) -> &Definition {
        &self.definition
    }

    /// Sets the name, which is otherwise the type's in snake case.
    pub fn name(self, name: impl Into<String>) -> Self {
        self.edit(|definition| (definition.name, definition.named_after_type) = (name.into(), false))
    }

    /// Adds another name.
    pub fn alias(self, alias: impl Into<String>) -> Self {
        self.edit(|definition| definition.aliases.push(alias.into()))
    }

    /// Adds a label that injection points can ask for.
    pub fn qualifier(self, label: impl Into<String>) -> Self {
        self.edit(|definition| definition.qualifiers.push(label.into()))
    }

    /// Sets the scope, which is otherwise singleton.
    pub fn scope(self, scope: impl Into<BeanScope>) -> Self {
        self.edit(|definition| definition.scope = scope.into())
    }

    /// Makes it win over the other beans of its types.
    pub fn primary(self) -> Self {
        self.edit(|definition| definition.primary = true)
    }

    /// Makes it lose to the other beans of its types.
    pub fn fallback(self) -> Self {
        self.edit(|definition| definition.fallback = true)
    }

    /// Sets its place in a list of beans: lower comes first.
    pub fn order(self, order: i32) -> Self {
        self.edit(|definition| definition.order = Some(order))
    }

    /// Builds a singleton on first use, or at start-up, whatever `vesna.main.lazy-initialization` says.
    pub fn lazy(self, lazy: bool) -> Self {
        self.edit(|definition| definition.lazy = Some(lazy))
    }

    /// With `false`, only an injection point with a qualifier reaches the bean.
    pub fn autowire(self, autowire: bool) -> Self {
        self.edit(|definition| definition.autowire = autowire)
    }

    /// Leaves the bean out of the plan unless a planned bean needs it.
    pub fn on_demand(self) -> Self {
        self.edit(|definition| definition.on_demand = true)
    }

    /// Builds the bean of that name first, and destroys it later, without injecting it.
    pub fn depends_on(self, name: impl Into<String>) -> Self {
        self.edit(|definition| definition.depends_on.push(name.into()))
    }

    /// Adds a condition. All of them must hold.
    pub fn when(self, condition: impl Condition) -> Self {
        self.edit(|definition| definition.conditions.push(Arc::new(condition)))
    }

    /// Makes the bean come and go with the configuration or auto-configuration of that short or full name.
    pub fn owner(self, configuration: impl Into<String>) -> Self {
        self.edit(|definition| definition.owner = Some(configuration.into()))
    }

    /// Narrows the injection point at a position to the beans with that name or label. A position that the
    /// constructor lacks is reported when planning.
    pub fn qualify_parameter(self, position: usize, qualifier: impl Into<String>) -> Self {
        self.edit(|definition| match definition.dependencies.get_mut(position) {
            Some(dependency) => dependency.set_qualifier(qualifier),
            None => definition.dependencies.push(Dependency::absent(position)),
        })
    }

    /// Adds an injection point after the constructor's own, for [`Context::inject`](crate::Context::inject).
    pub fn needs(self, dependency: Dependency) -> Self {
        self.edit(|definition| definition.dependencies.push(dependency))
    }

    /// Attaches a fact for starters to read.
    pub fn attribute<A: Send + Sync + 'static>(self, attribute: A) -> Self {
        self.edit(|definition| definition.attributes.insert(attribute))
    }

    /// Sets the place that messages give, which is otherwise where the builder was made.
    pub fn location(self, location: Location) -> Self {
        self.edit(|definition| definition.location = location)
    }
}

impl<T: ?Sized> From<Bean<T>> for Definition {
    fn from(bean: Bean<T>) -> Self {
        *bean.definition
    }
}

/// Turns the path of each invalid field into its key.
fn with_keys(prefix: &str, shape: Shape, invalid: Vec<(String, String)>) -> Vec<(String, String)> {
    if invalid.is_empty() {
        return invalid;
    }
    let mut schema = crate::plan::described();
    schema.bound(prefix, shape);
    invalid.into_iter().map(|(path, problem)| (schema.key_of(prefix, &path), problem)).collect()
}

/// Kept apart from [`Bean`], so that it is compiled once rather than for every bean.
#[track_caller]
fn untyped(own: View, dependencies: Vec<Dependency>, factory: Factory) -> Box<Definition> {
    Box::new(Definition {
        name: bean_name(own.key().full_name()),
        aliases: Vec::new(),
        qualifiers: Vec::new(),
        scope: BeanScope::Singleton,
        primary: false,
        fallback: false,
        order: None,
        lazy: None,
        autowire: true,
        depends_on: Vec::new(),
        conditions: Vec::new(),
        owner: None,
        location: Location::caller(),
        attributes: crate::Attributes::default(),
        views: vec![own],
        dependencies,
        factory,
        rare: None,
        decorates: None,
        on_demand: false,
        self_timed: false,
        named_after_type: true,
        extended: false,
        inherited: None,
        is_spare: false,
    })
}
