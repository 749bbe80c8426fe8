//! A handle that looks its bean up on every use.

use crate::plan::Target;
use crate::{BeanRef, Context, Fault, Key};
use std::fmt;
use std::sync::Arc;

/// Looks a bean up on every use: a new prototype each time, or the instance of the current request or session.
///
/// It is how a long-lived bean reaches a short-lived one. Which bean it gives is settled and checked in the plan.
pub struct Provider<T: ?Sized>(Source<T>);

enum Source<T: ?Sized> {
    Planned(Context, Target),
    Fixed(Arc<T>),
}

impl<T: ?Sized + Send + Sync + 'static> Provider<T> {
    pub(crate) fn new(context: &Context, target: Target) -> Self {
        Self(Source::Planned(context.handle(), target))
    }

    /// A provider that always gives this bean, for a unit test that builds a component by hand.
    pub fn of(bean: Arc<T>) -> Self {
        Self(Source::Fixed(bean))
    }

    /// The bean, which is built first if it has to be.
    ///
    /// # Errors
    /// If its scope is not open, its constructor fails, or the context is closed.
    #[inline]
    pub async fn get(&self) -> Result<Arc<T>, Fault> {
        match &self.0 {
            Source::Planned(context, target) => context.fetch(*target).await,
            Source::Fixed(bean) => Ok(Arc::clone(bean)),
        }
    }

    /// Like [`get`](Provider::get), where a prototype is destroyed with a store.
    pub(super) async fn get_for(&self, holder: Option<crate::ScopeStore>) -> Result<Arc<T>, Fault> {
        match &self.0 {
            Source::Planned(context, target) => context.fetch_for(*target, holder).await,
            Source::Fixed(bean) => Ok(Arc::clone(bean)),
        }
    }

    /// What the plan knows of the bean, unless the provider was made by hand.
    pub fn bean(&self) -> Option<BeanRef<'_>> {
        match &self.0 {
            Source::Planned(context, target) => Some(BeanRef::new(context.plan(), target.named)),
            Source::Fixed(_) => None,
        }
    }
}

impl<T: ?Sized> Clone for Provider<T> {
    fn clone(&self) -> Self {
        Self(match &self.0 {
            Source::Planned(context, target) => Source::Planned(context.clone(), *target),
            Source::Fixed(bean) => Source::Fixed(Arc::clone(bean)),
        })
    }
}

impl<T: ?Sized + 'static> fmt::Debug for Provider<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Provider<{}>", Key::of::<T>())
    }
}
