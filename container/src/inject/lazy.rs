//! A handle that looks its bean up once, on first use.

use super::Provider;
use crate::context::{Release, lock};
use crate::{BeanScope, Fault, FaultKind, Key, ScopeStore};
use std::fmt;
use std::sync::{Arc, Mutex, Weak};
use tokio::sync::OnceCell;

/// Looks a bean up on first use, and gives the same one from then on.
///
/// The bean need not exist when its holder is built, so a `Lazy` may close a cycle. It lets go of the bean when its
/// holder's scope ends, so such a cycle does not leak.
pub struct Lazy<T: ?Sized>(Arc<Shared<T>>);

struct Shared<T: ?Sized> {
    provider: Provider<T>,
    found: OnceCell<Weak<T>>,
    /// Keeps the bean alive; apart from `found`, so that reading takes no lock.
    held: Mutex<Option<Arc<T>>>,
    holder: Option<Weak<crate::context::Store>>,
}

impl<T: ?Sized + Send + Sync + 'static> Lazy<T> {
    pub(crate) fn new(provider: Provider<T>, holder: Option<&ScopeStore>) -> Self {
        let holder = holder.map(ScopeStore::downgrade);
        Self(Arc::new(Shared { provider, found: OnceCell::new(), held: Mutex::new(None), holder }))
    }

    /// A handle on this bean, for a unit test that builds a component by hand.
    pub fn of(bean: Arc<T>) -> Self {
        Self::new(Provider::of(bean), None)
    }

    /// The bean, which is built first if it has to be.
    ///
    /// # Errors
    /// If its constructor fails or waits for the caller's own, or its holder's scope has ended.
    pub async fn get(&self) -> Result<Arc<T>, Fault> {
        let shared = &self.0;
        // The container builds any other bean once by itself, and there it can tell a wait that would never end.
        let is_shared = shared.provider.bean().is_some_and(|bean| bean.definition().scope != BeanScope::Prototype);
        let mut first =
            if is_shared && !shared.found.initialized() { Some(shared.provider.get().await?) } else { None };
        let found = shared.found.get_or_try_init(|| async {
            let bean = match &mut first {
                Some(bean) => bean,
                none => {
                    none.insert(shared.provider.get_for(shared.holder.as_ref().and_then(ScopeStore::upgrade)).await?)
                }
            };
            *lock(&shared.held) = Some(Arc::clone(bean));
            if let Some(holder) = &shared.holder {
                ScopeStore::release_at_end(holder, Arc::clone(shared) as Arc<dyn Release>);
            }
            Ok::<_, Fault>(Arc::downgrade(bean))
        });
        found.await?.upgrade().ok_or_else(|| {
            Fault::new(
                FaultKind::Closed,
                format!("A `Lazy<{}>` was used after the scope of the bean that holds it had ended.", Key::of::<T>()),
                "Finish the work before the scope ends, or keep the `Arc` that `get` returns.",
            )
        })
    }
}

impl<T: ?Sized + Send + Sync> Release for Shared<T> {
    fn release(&self) {
        let held = lock(&self.held).take();
        drop(held);
    }
}

impl<T: ?Sized> Clone for Lazy<T> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

impl<T: ?Sized + 'static> fmt::Debug for Lazy<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Lazy<{}>", Key::of::<T>())
    }
}
