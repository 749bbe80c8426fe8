//! Typed events between beans.

use crate::context::task::Frame;
use crate::definition::Event;
use crate::plan::BeanId;
use crate::{BeanRef, BoxFuture, Context, Fault, FaultKind, Key};
use std::fmt;
use std::sync::Arc;

/// Whether the publisher waits for a listener.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Delivery {
    /// The publisher waits, and gets the listener's error.
    Awaited,
    /// The listener runs in a task of its own, which shutdown waits for. Its error is logged.
    Background,
}

/// Published once every singleton is built and every [`Lifecycle`](crate::Lifecycle) bean has started.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ContextRefreshed;

/// Published when a context that has started begins to close, before anything stops.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ContextClosed;

/// Publishes events to the listeners of their type. Inject it as it is, without an `Arc`.
///
/// The default one has no listeners, for a unit test that builds a component by hand.
#[derive(Clone, Default)]
pub struct Events(Option<Context>);

impl Events {
    pub(crate) fn new(context: &Context) -> Self {
        Self(Some(context.handle()))
    }

    /// Calls the listeners of the event's type, by their order. A listener's bean is built first if it has to be.
    ///
    /// # Errors
    /// If an awaited listener fails or panics. Those after it are not called.
    pub async fn publish<E: Send + Sync + 'static>(&self, event: E) -> Result<(), Fault> {
        match &self.0 {
            Some(context) => context.publish(event).await,
            None => Ok(()),
        }
    }
}

impl fmt::Debug for Events {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Events").finish_non_exhaustive()
    }
}

impl Context {
    /// Publishes an event, as [`Events::publish`] does.
    ///
    /// # Errors
    /// If an awaited listener fails or panics. Those after it are not called.
    pub async fn publish<E: Send + Sync + 'static>(&self, event: E) -> Result<(), Fault> {
        let key = Key::of::<E>();
        if self.has_listeners(&key)? { self.deliver_upwards(key, Arc::new(event)).await } else { Ok(()) }
    }

    fn family(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |context| context.plan().model().parent.as_ref())
    }

    fn has_listeners(&self, key: &Key) -> Result<bool, Fault> {
        if let Some(pointee) = pointee(key) {
            let description = format!("A `{key}` was published, which the listeners for `{pointee}` would not hear.");
            return Err(Fault::new(FaultKind::Definition, description, format!("Publish the `{pointee}` itself.")));
        }
        Ok(self.family().any(|context| context.plan().model().listeners.contains_key(key)))
    }

    /// Boxed, so that no publisher's crate compiles it again.
    fn deliver_upwards(&self, key: Key, event: Arc<Event>) -> BoxFuture<'_, Result<(), Fault>> {
        Box::pin(async move {
            for context in self.family() {
                context.deliver(&key, event.clone()).await?;
            }
            Ok(())
        })
    }

    /// Publishes an event about this context, which a parent's listeners would take for one about theirs.
    pub(crate) async fn announce<E: Send + Sync + 'static>(&self, event: E) -> Result<(), Fault> {
        self.deliver(&Key::of::<E>(), Arc::new(event)).await
    }

    async fn deliver(&self, key: &Key, event: Arc<Event>) -> Result<(), Fault> {
        for &(bean, position) in self.plan().model().listeners.get(key).into_iter().flatten() {
            if !self.plan().node(bean).definition.rare().listeners[position].background {
                self.call_listener(bean, position, &*event).await?;
                continue;
            }
            let (context, event) = (self.handle(), Arc::clone(&event));
            self.in_background(Frame::detached(self).around(async move {
                match context.call_listener(bean, position, &*event).await {
                    Ok(()) => {}
                    Err(fault) if fault.kind() == FaultKind::Callback => tracing::error!("{}", fault.description()),
                    Err(fault) => tracing::error!("{fault}"),
                }
            }));
        }
        Ok(())
    }

    async fn call_listener(&self, bean: BeanId, position: usize, event: &Event) -> Result<(), Fault> {
        let listener = &self.plan().node(bean).definition.rare().listeners[position];
        let instance = self.obtain(bean, None).await.map_err(|fault| {
            Fault::new(fault.kind(), format!("{listener} cannot be called. {}", fault.description()), fault.action())
        })?;
        self.call(listener, BeanRef::new(self.plan(), bean), listener.callback.call(&instance, event)).await
    }
}

/// What a reference, an `Arc` or a `Box` leads to, where that could be the event itself.
pub(crate) fn pointee(event: &Key) -> Option<String> {
    let name = event.full_name();
    let mut owned = ["alloc::sync::Arc<", "alloc::boxed::Box<"].into_iter();
    let inner =
        name.strip_prefix('&').or_else(|| owned.find_map(|start| name.strip_prefix(start)?.strip_suffix('>')))?;
    (inner != "str" && !inner.starts_with("dyn ") && !inner.starts_with('[')).then(|| crate::key::short_name(inner))
}
