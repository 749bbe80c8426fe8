//! Advice: a bean's logic around the body of a method.

use crate::{Context, Fault, FaultKind, Key, Location};
use std::fmt;
use std::pin::pin;
use std::sync::Arc;
use std::task::{self, Poll, Waker};

/// A bean that wraps the async methods marked `#[advice(ThatBean)]`.
///
/// `R` is what the method returns, and `A` is what the attribute's `with = ...` gives. The body is wrapped in place,
/// so advice applies to private methods and to calls on `self` as well.
///
/// ```
/// use vesna_container::{Advice, AdvisedMethod, Result, prelude::*};
///
/// #[component]
/// struct Audit;
///
/// impl<T: Send> Advice<Result<T>> for Audit {
///     async fn around(&self, method: &AdvisedMethod, (): (), body: impl Future<Output = Result<T>> + Send) -> Result<T> {
///         let outcome = body.await;
///         println!("{method} succeeded: {}", outcome.is_ok());
///         outcome
///     }
/// }
///
/// struct Till;
///
/// impl Till {
///     #[advice(Audit)]
///     async fn open(&self) -> Result<u32> {
///         Ok(50)
///     }
/// }
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is no advice for an async method that returns `{R}`",
    note = "implement `Advice<{R}, {A}>` for it; the second type is that of `with = ...`"
)]
pub trait Advice<R, A = ()>: Send + Sync + 'static {
    /// Runs in place of the method. The body does nothing until it is awaited, and need not be.
    fn around(
        &self,
        method: &AdvisedMethod,
        with: A,
        body: impl Future<Output = R> + Send,
    ) -> impl Future<Output = R> + Send;
}

/// [`Advice`] for methods that are not async.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is no advice for a plain method that returns `{R}`",
    note = "implement `SyncAdvice<{R}, {A}>` for it, or make the method async"
)]
pub trait SyncAdvice<R, A = ()>: Send + Sync + 'static {
    /// Runs in place of the method. The body need not be called.
    fn around(&self, method: &AdvisedMethod, with: A, body: impl FnOnce() -> R) -> R;
}

/// The method that advice is running around. It displays as `Type::method`.
#[derive(Clone, Debug)]
pub struct AdvisedMethod {
    name: &'static str,
    /// The path of an item inside the method, which is the only way to learn the method's own.
    inner: &'static str,
    location: &'static Location,
}

impl AdvisedMethod {
    /// The method's name.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// Its full path, such as `shop::Till::open`.
    pub fn path(&self) -> &'static str {
        let path = self.inner.rsplit_once("::").map_or(self.inner, |(path, _)| path);
        path.trim_end_matches("::{{closure}}")
    }

    /// Where it is declared.
    pub fn location(&self) -> &Location {
        self.location
    }

    /// The path of its type, or for a plain function that of its module.
    pub fn owner(&self) -> &'static str {
        let owner = self.path().rsplit_once("::").map_or("", |(owner, _)| owner);
        // A block away from its type has a path like `sales::<impl shop::Open for shop::Till>`.
        if let Some(block) = owner.split_once("<impl ").and_then(|(_, block)| block.strip_suffix('>')) {
            return block.rsplit(" for ").next().unwrap_or(block);
        }
        // A trait's method has one like `<shop::Till as shop::Open>`.
        owner.strip_prefix('<').and_then(|owner| owner.split(" as ").next()).unwrap_or(owner)
    }

    fn unadvised<B: ?Sized + 'static>(&self, cause: &Fault) -> Fault {
        let description = format!(
            "`{self}` ({}) cannot run without its advice `{}`. {}",
            self.location,
            Key::of::<B>(),
            cause.description()
        );
        Fault::new(cause.kind(), description, cause.action())
    }
}

impl fmt::Display for AdvisedMethod {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}::{}", crate::key::short_name(self.owner()), self.name)
    }
}

/// What `#[advice]` expands to.
#[doc(hidden)]
pub mod expansion {
    use super::*;

    /// A return type that can say that the advice is missing.
    #[diagnostic::on_unimplemented(
        message = "an advised method returns `Result<T, E>` with `E: From<Fault>`, not `{Self}`",
        note = "the error is for a call outside any context; `#[advice(Bean, optional)]` runs the bare body there instead"
    )]
    pub trait Fallible {
        fn from_fault(fault: Fault) -> Self;
    }

    #[diagnostic::do_not_recommend]
    impl<T, E: From<Fault>> Fallible for Result<T, E> {
        fn from_fault(fault: Fault) -> Self {
            Err(fault.into())
        }
    }

    /// What to return where there is no advice; `None` runs the bare body.
    pub type Otherwise<R> = Option<fn(Fault) -> R>;

    pub fn required<R: Fallible>() -> Otherwise<R> {
        Some(R::from_fault)
    }

    pub fn method(name: &'static str, inner: &'static str, location: &'static Location) -> AdvisedMethod {
        AdvisedMethod { name, inner, location }
    }

    /// It is no `async fn`, since inferring `Send` in the caller fails where `R` holds a trait object.
    pub fn around<B: Advice<R, A>, R, A: Send>(
        method: AdvisedMethod,
        otherwise: Otherwise<R>,
        with: A,
        body: impl Future<Output = R> + Send,
    ) -> impl Future<Output = R> + Send {
        // Each layer holds its body several times over, so a few of them would overflow the stack.
        let body = Box::pin(body);
        async move {
            match (find::<B>().await, otherwise) {
                (Ok(advice), _) => advice.around(&method, with, body).await,
                (Err(fault), Some(fail)) => fail(method.unadvised::<B>(&fault)),
                (Err(fault), None) => {
                    skipped::<B>(&method, &fault);
                    body.await
                }
            }
        }
    }

    pub fn around_sync<B: SyncAdvice<R, A>, R, A>(
        method: AdvisedMethod,
        otherwise: Otherwise<R>,
        with: A,
        body: impl FnOnce() -> R,
    ) -> R {
        match (find_now::<B>(), otherwise) {
            (Ok(advice), _) => advice.around(&method, with, body),
            (Err(fault), Some(fail)) => fail(method.unadvised::<B>(&fault)),
            (Err(fault), None) => {
                skipped::<B>(&method, &fault);
                body()
            }
        }
    }
}

async fn find<B: Send + Sync + 'static>() -> Result<Arc<B>, Fault> {
    match Context::current() {
        Some(context) => context.get().await,
        None => Err(Fault::new(
            FaultKind::NoContext,
            "It was called outside any context.",
            "Start the task with Vesna's `spawn` in place of `tokio::spawn`, or run the call in `Context::enter`.",
        )),
    }
}

fn find_now<B: Send + Sync + 'static>() -> Result<Arc<B>, Fault> {
    // Unconstrained, or a busy task would be told to yield and be taken for a bean that is not ready.
    match pin!(tokio::task::unconstrained(find())).poll(&mut task::Context::from_waker(Waker::noop())) {
        Poll::Ready(found) => found,
        Poll::Pending => Err(Fault::new(
            FaultKind::Callback,
            "The method is not async, so it cannot wait for that bean to be built.",
            "Make the advice a singleton with `lazy = false`, and name it in `depends_on` if a constructor calls the method.",
        )),
    }
}

/// Optional advice may be absent, but advice that is there and broken must not pass in silence.
fn skipped<B: 'static>(method: &AdvisedMethod, fault: &Fault) {
    if !matches!(fault.kind(), FaultKind::NoContext | FaultKind::MissingBean | FaultKind::Closed) {
        tracing::warn!("`{method}` runs without its optional advice `{}`. {}", Key::of::<B>(), fault.description());
    }
}
