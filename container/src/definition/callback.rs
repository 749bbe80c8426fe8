//! Functions that the container calls on a bean: init and destroy callbacks, and listeners.

use super::Instance;
use crate::{BoxFuture, Error, Key, Result};
use std::any::Any;
use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

/// What a callback returns: nothing, or a `Result<(), E>`.
///
/// Only Vesna implements this trait, which may gain items.
#[diagnostic::on_unimplemented(message = "a callback returns `()` or `Result<(), E>`, not `{Self}`")]
pub trait Completion {
    #[doc(hidden)]
    fn into_result(self) -> Result<()>;
}

impl Completion for () {
    fn into_result(self) -> Result<()> {
        Ok(())
    }
}

impl<E: Into<Error>> Completion for Result<(), E> {
    fn into_result(self) -> Result<()> {
        self.map_err(Into::into)
    }
}

/// An init or destroy callback: a plain or async function of `&T`, or an async function of `Arc<T>`.
///
/// `Form` only tells these apart, and is inferred.
///
/// Only Vesna implements this trait, which may gain items.
#[diagnostic::on_unimplemented(
    message = "this is not a callback for `{T}`",
    note = "a callback takes only `&self`, and returns `()` or `Result<(), E>`; if it is async, its future is `Send`"
)]
pub trait Callback<T: ?Sized, Form>: Send + Sync + 'static {
    #[doc(hidden)]
    const BLOCKS: bool = false;

    #[doc(hidden)]
    fn call<'a>(&'a self, bean: &'a Arc<T>) -> BoxFuture<'a, Result<()>>;
}

/// A listener: a plain or async function of `&T` and `&E`.
///
/// `Form` only tells these apart, and is inferred.
///
/// Only Vesna implements this trait, which may gain items.
#[diagnostic::on_unimplemented(
    message = "this is not a listener of `{T}`",
    note = "a listener takes `&self` and `&Event`, and returns `()` or `Result<(), E>`; if it is async, its future is `Send`"
)]
pub trait EventCallback<T: ?Sized, E, Form>: Send + Sync + 'static {
    #[doc(hidden)]
    fn call<'a>(&'a self, bean: &'a T, event: &'a E) -> BoxFuture<'a, Result<()>>;
}

/// They appear in public impls, but no user names them.
mod form {
    use super::{Completion, PhantomData};

    pub struct Plain<R>(PhantomData<R>);
    pub struct Async;
    pub struct Owning<F>(PhantomData<F>);

    /// Names the future of an async function, which borrows from the arguments.
    pub trait Lends<Arguments> {
        type Future: Future<Output: Completion> + Send;
        fn lend(&self, arguments: Arguments) -> Self::Future;
    }

    impl<F: Fn(A) -> Fut, A, Fut: Future<Output: Completion> + Send> Lends<(A,)> for F {
        type Future = Fut;
        fn lend(&self, (first,): (A,)) -> Fut {
            self(first)
        }
    }

    impl<F: Fn(A, B) -> Fut, A, B, Fut: Future<Output: Completion> + Send> Lends<(A, B)> for F {
        type Future = Fut;
        fn lend(&self, (first, second): (A, B)) -> Fut {
            self(first, second)
        }
    }
}

use form::{Async, Lends, Owning, Plain};

fn finish<'a>(future: impl Future<Output: Completion> + Send + 'a) -> BoxFuture<'a, Result<()>> {
    Box::pin(async move { future.await.into_result() })
}

impl<T, F, R> Callback<T, Plain<R>> for F
where
    T: ?Sized + Send + Sync,
    F: Fn(&T) -> R + Send + Sync + 'static,
    R: Completion,
{
    const BLOCKS: bool = true;

    fn call<'a>(&'a self, bean: &'a Arc<T>) -> BoxFuture<'a, Result<()>> {
        Box::pin(async move { self(bean).into_result() })
    }
}

impl<T, F> Callback<T, Async> for F
where
    T: ?Sized + 'static,
    F: for<'a> Lends<(&'a T,)> + Send + Sync + 'static,
{
    fn call<'a>(&'a self, bean: &'a Arc<T>) -> BoxFuture<'a, Result<()>> {
        finish(self.lend((bean,)))
    }
}

impl<T, F, Fut> Callback<T, Owning<Fut>> for F
where
    T: ?Sized,
    F: Fn(Arc<T>) -> Fut + Send + Sync + 'static,
    Fut: Future<Output: Completion> + Send + 'static,
{
    fn call<'a>(&'a self, bean: &'a Arc<T>) -> BoxFuture<'a, Result<()>> {
        finish(self(Arc::clone(bean)))
    }
}

impl<T, E, F, R> EventCallback<T, E, Plain<R>> for F
where
    T: ?Sized + Sync,
    E: Sync,
    F: Fn(&T, &E) -> R + Send + Sync + 'static,
    R: Completion,
{
    fn call<'a>(&'a self, bean: &'a T, event: &'a E) -> BoxFuture<'a, Result<()>> {
        Box::pin(async move { self(bean, event).into_result() })
    }
}

impl<T, E, F> EventCallback<T, E, Async> for F
where
    T: ?Sized + 'static,
    E: 'static,
    F: for<'a> Lends<(&'a T, &'a E)> + Send + Sync + 'static,
{
    fn call<'a>(&'a self, bean: &'a T, event: &'a E) -> BoxFuture<'a, Result<()>> {
        finish(self.lend((bean, event)))
    }
}

pub(crate) type Event = dyn Any + Send + Sync;

trait Invoke: Send + Sync {
    fn invoke<'a>(&'a self, instance: &'a Instance, event: &'a Event) -> Option<BoxFuture<'a, Result<()>>>;
}

/// A callback or a listener with the bean's type erased.
#[derive(Clone)]
pub(crate) struct ErasedCallback {
    function: Arc<dyn Invoke>,
    /// It is no async function, so only another thread can stop waiting for it.
    pub(crate) blocks: bool,
}

type Marker<T, E, Form> = PhantomData<fn(&T, E, Form)>;
struct OnBean<T: ?Sized, Form, F>(F, Marker<T, (), Form>);
struct OnEvent<T: ?Sized, E, Form, F>(F, Marker<T, E, Form>);

impl<T: ?Sized + 'static, Form, F: Callback<T, Form>> Invoke for OnBean<T, Form, F> {
    fn invoke<'a>(&'a self, instance: &'a Instance, _: &'a Event) -> Option<BoxFuture<'a, Result<()>>> {
        Some(self.0.call(instance.downcast()?))
    }
}

impl<T: ?Sized + 'static, E: 'static, Form, F: EventCallback<T, E, Form>> Invoke for OnEvent<T, E, Form, F> {
    fn invoke<'a>(&'a self, instance: &'a Instance, event: &'a Event) -> Option<BoxFuture<'a, Result<()>>> {
        Some(self.0.call(instance.downcast::<T>()?, event.downcast_ref()?))
    }
}

impl ErasedCallback {
    pub(crate) fn new<T: ?Sized + 'static, Form: 'static, F: Callback<T, Form>>(callback: F) -> Self {
        Self { function: Arc::new(OnBean(callback, PhantomData)), blocks: F::BLOCKS }
    }

    /// Init and destroy callbacks ignore the event.
    pub(crate) async fn call(&self, instance: &Instance, event: &Event) -> Result<()> {
        let call = self.function.invoke(instance, event);
        call.ok_or_else(|| Error::msg("the callback was written for another type, which is a bug in Vesna"))?.await
    }
}

#[derive(Clone)]
pub(crate) struct Listener {
    pub(crate) event: Key,
    pub(crate) order: Option<i32>,
    pub(crate) background: bool,
    pub(crate) callback: ErasedCallback,
    /// The path of the function.
    function: &'static str,
}

/// As the subject of a sentence.
impl fmt::Display for Listener {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.function.rsplit("::").next().filter(|name| !name.contains(['{', ' ', '>', ')'])) {
            Some(name) => write!(f, "The listener `{name}(&{})`", self.event),
            None => write!(f, "A listener for `{}`", self.event),
        }
    }
}

impl Listener {
    pub(crate) fn new<T: ?Sized + 'static, E: 'static, Form: 'static>(
        callback: impl EventCallback<T, E, Form>,
        order: Option<i32>,
        background: bool,
    ) -> Self {
        let function = std::any::type_name_of_val(&callback);
        let callback = ErasedCallback { function: Arc::new(OnEvent(callback, PhantomData)), blocks: false };
        Self { event: Key::of::<E>(), order, background, callback, function }
    }
}
