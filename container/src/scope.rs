//! How long beans live.

use crate::context::task::{self, Frame};
use crate::{Context, Fault, FaultKind, ScopeStore, async_trait};
use std::borrow::Cow;
use std::fmt;

/// How long an instance of a bean lives.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BeanScope {
    /// One instance for the life of the context.
    Singleton,
    /// A new instance for every injection and look-up. An injected one is destroyed with its holder; one that was
    /// looked up belongs to the caller, and gets no destroy callback.
    Prototype,
    /// One instance for each unit of the [`Scope`] of that name, such as `request` or `session`.
    Named(Cow<'static, str>),
}

impl From<&str> for BeanScope {
    fn from(name: &str) -> Self {
        match name {
            "singleton" => Self::Singleton,
            "prototype" => Self::Prototype,
            name => Self::Named(name.to_owned().into()),
        }
    }
}

impl fmt::Display for BeanScope {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Singleton => "singleton",
            Self::Prototype => "prototype",
            Self::Named(name) => name,
        })
    }
}

/// Tells which unit of a scope the caller is in: which request, session or tenant.
///
/// A scope is a singleton bean with `defines_scope = "name"`. Each unit's beans live in a [`ScopeStore`], which the
/// scope closes when the unit ends. For a unit that is one piece of async work, [`TaskScope`] does it all.
#[async_trait]
pub trait Scope: Send + Sync + 'static {
    /// The store of the caller's unit, if it is at hand. `name` is the one in the bean's `defines_scope`.
    fn current(&self, name: &str) -> Option<ScopeStore>;

    /// Finds or begins the caller's unit, where [`current`](Scope::current) gave none.
    ///
    /// # Errors
    /// If the caller is in no unit, which is what the default says.
    async fn begin(&self) -> Result<ScopeStore, Fault> {
        Err(Fault::new(
            FaultKind::Scope,
            "The caller is outside that scope.",
            "Ask for the bean where its scope is open. To carry the scope into a task, start the task with Vesna's \
             `spawn` in place of `tokio::spawn`.",
        ))
    }
}

/// A scope whose units are opened with [`Context::open_scope`] under the same name.
///
/// ```
/// use std::sync::Arc;
/// use vesna_container::{TaskScope, prelude::*};
///
/// #[component(scope = job)]
/// struct Scratch;
///
/// # #[tokio::main] async fn main() -> vesna_container::Result<()> {
/// let context = Container::new().register(TaskScope::bean("job", &[])).register(Scratch::bean()).start().await?;
/// let job = async { Ok::<_, Fault>(Arc::ptr_eq(&context.get::<Scratch>().await?, &context.get::<Scratch>().await?)) };
/// assert!(context.open_scope("job").run(job).await?);
/// assert!(context.get::<Scratch>().await.is_err());
/// # Ok(()) }
/// ```
#[derive(Clone, Copy, Debug)]
pub struct TaskScope;

impl TaskScope {
    /// The bean that defines such a scope. Its beans may hold those of the scopes that it lies `inside`.
    #[track_caller]
    pub fn bean(name: &str, inside: &[&str]) -> crate::Bean<Self> {
        crate::Bean::instance(Self.into()).name(format!("{name}_scope")).defines_scope(name, inside)
    }

    /// The store of the innermost open unit of a name.
    pub fn store(name: &str) -> Option<ScopeStore> {
        task::store(name)
    }
}

impl Scope for TaskScope {
    fn current(&self, name: &str) -> Option<ScopeStore> {
        task::store(name)
    }
}

/// One open unit of a [`TaskScope`]. It allocates nothing until a bean of the scope is asked for.
///
/// Dropping it, as a panic or a cancelled task does, destroys its beans in the background.
#[must_use]
pub struct OpenScope(Frame);

impl Context {
    /// Opens a unit of the [`TaskScope`] of that name, inside the scopes that are open here.
    pub fn open_scope(&self, name: &'static str) -> OpenScope {
        OpenScope(Frame::opening(self, name))
    }
}

impl OpenScope {
    /// Gives the unit a number for its store's [`tag`](ScopeStore::tag), such as the id of the session that a request
    /// claims to be in. Unlike an attribute, it costs no allocation.
    #[doc(hidden)]
    pub fn tagged(mut self, tag: Option<std::num::NonZeroU128>) -> Self {
        self.0.tag(tag);
        self
    }

    /// Runs a future inside the unit, and then destroys the unit's beans.
    pub async fn run<F: Future>(mut self, future: F) -> F::Output {
        let output = self.within(future).await;
        self.close().await;
        output
    }

    /// Runs a future inside the unit, which stays open.
    pub fn within<F: Future>(&mut self, future: F) -> impl Future<Output = F::Output> {
        task::Framed::new(&mut self.0, future)
    }

    /// Calls a function inside the unit, which stays open.
    pub fn enter<R>(&mut self, call: impl FnOnce() -> R) -> R {
        self.0.enter(call)
    }

    /// The unit's store.
    pub fn store(&mut self) -> ScopeStore {
        self.0.store()
    }

    /// The unit's store, if anything has needed one.
    #[doc(hidden)]
    pub fn used(&self) -> Option<&ScopeStore> {
        self.0.opened()
    }

    /// Destroys the unit's beans.
    pub async fn close(mut self) {
        if let Some((store, context)) = self.0.take_opened().zip(self.0.context()) {
            store.close(context).await;
        }
    }
}

impl Drop for OpenScope {
    fn drop(&mut self) {
        if let Some((store, context)) = self.0.opened().zip(self.0.context()) {
            store.close_soon(context);
        }
    }
}

impl fmt::Debug for OpenScope {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("OpenScope").finish_non_exhaustive()
    }
}
