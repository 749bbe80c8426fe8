//! Type erasure: how a built bean is stored, and how it is seen as one of the types that it provides.

use crate::Key;
use std::any::Any;
use std::marker::PhantomData;
use std::sync::{Arc, Weak};

type Erased = dyn Any + Send + Sync;

/// A built bean. It holds an `Arc<T>` rather than a `T`, because `T` may be a trait object.
#[derive(Clone)]
pub(crate) struct Instance(Arc<Erased>);

impl Instance {
    pub(crate) fn new<T: ?Sized + Send + Sync + 'static>(bean: Arc<T>) -> Self {
        Self(Arc::new(bean))
    }

    /// Erases a bean, unless `out` is an `Option<Arc<T>>`, which takes it as it is.
    pub(crate) fn unless_taken<T: ?Sized + Send + Sync + 'static>(bean: Arc<T>, out: &mut dyn Any) -> Option<Self> {
        let Some(out) = out.downcast_mut() else { return Some(Self::new(bean)) };
        *out = Some(bean);
        None
    }

    pub(crate) fn downgrade(&self) -> WeakInstance {
        WeakInstance(Arc::downgrade(&self.0))
    }

    pub(crate) fn downcast<T: ?Sized + 'static>(&self) -> Option<&Arc<T>> {
        self.0.downcast_ref()
    }
}

pub(crate) struct WeakInstance(Weak<Erased>);

impl WeakInstance {
    pub(crate) fn upgrade(&self) -> Option<Instance> {
        self.0.upgrade().map(Instance)
    }
}

/// One type under which a bean can be injected.
#[derive(Clone)]
pub(crate) struct View {
    key: Key,
    cast: Caster,
}

#[derive(Clone)]
enum Caster {
    /// Every bean has one, so it is not allocated.
    Own(&'static dyn Cast),
    Other(Arc<dyn Cast>),
}

/// A singleton under one of its views. It is weak, so that closing a context frees the bean without a lock here.
pub(crate) struct WeakView(Box<Erased>);

impl WeakView {
    pub(crate) fn of<U: ?Sized + Send + Sync + 'static>(bean: &Arc<U>) -> Self {
        Self(Box::new(Arc::downgrade(bean)))
    }

    #[inline]
    pub(crate) fn upgrade<U: ?Sized + 'static>(&self) -> Option<Arc<U>> {
        self.0.downcast_ref::<Weak<U>>()?.upgrade()
    }
}

impl View {
    pub(crate) fn new<T, U>(key: Key, cast: fn(Arc<T>) -> Arc<U>) -> Self
    where
        T: ?Sized + Send + Sync + 'static,
        U: ?Sized + Send + Sync + 'static,
    {
        Self { key, cast: Caster::Other(Arc::new(cast)) }
    }

    pub(crate) fn own<T: ?Sized + Send + Sync + 'static>() -> Self {
        Self { key: Key::of::<T>(), cast: Caster::Own(&Same::<T>(PhantomData)) }
    }

    fn caster(&self) -> &dyn Cast {
        match &self.cast {
            Caster::Own(cast) => *cast,
            Caster::Other(cast) => &**cast,
        }
    }

    pub(crate) fn key(&self) -> &Key {
        &self.key
    }

    pub(crate) fn cast<U: ?Sized + 'static>(&self, instance: &Instance) -> Option<Arc<U>> {
        let mut seen = None;
        self.cast_into(instance, &mut seen);
        seen
    }

    pub(crate) fn cast_into(&self, instance: &Instance, out: &mut dyn Any) {
        self.caster().cast_into(instance, out);
    }

    /// The weak view, and what must be held to keep it alive: a cast may allocate an adapter.
    pub(crate) fn publish(&self, instance: &Instance, strong: &mut Vec<Instance>) -> Option<WeakView> {
        self.caster().publish(instance, strong)
    }
}

trait Cast: Send + Sync {
    /// Fills an `Option<Arc<U>>`, which spares a box per look-up.
    fn cast_into(&self, instance: &Instance, out: &mut dyn Any);
    fn publish(&self, instance: &Instance, strong: &mut Vec<Instance>) -> Option<WeakView>;
}

struct Same<T: ?Sized>(PhantomData<fn(&T)>);

impl<T: ?Sized + Send + Sync + 'static> Cast for Same<T> {
    fn cast_into(&self, instance: &Instance, out: &mut dyn Any) {
        if let Some(out) = out.downcast_mut::<Option<Arc<T>>>() {
            *out = instance.downcast().cloned();
        }
    }

    fn publish(&self, instance: &Instance, _: &mut Vec<Instance>) -> Option<WeakView> {
        instance.downcast::<T>().map(WeakView::of)
    }
}

impl<T, U> Cast for fn(Arc<T>) -> Arc<U>
where
    T: ?Sized + Send + Sync + 'static,
    U: ?Sized + Send + Sync + 'static,
{
    fn cast_into(&self, instance: &Instance, out: &mut dyn Any) {
        if let Some(out) = out.downcast_mut::<Option<Arc<U>>>() {
            *out = instance.downcast().cloned().map(self);
        }
    }

    fn publish(&self, instance: &Instance, strong: &mut Vec<Instance>) -> Option<WeakView> {
        let bean = instance.downcast::<T>()?;
        let seen = self(Arc::clone(bean));
        let weak = WeakView::of(&seen);
        strong.extend((!std::ptr::addr_eq(Arc::as_ptr(bean), Arc::as_ptr(&seen))).then(|| Instance::new(seen)));
        Some(weak)
    }
}
