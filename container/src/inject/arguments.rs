//! The values for one call of a constructor.

use super::Inject;
use crate::definition::Instance;
use crate::plan::{BeanId, Node, Target, Wire};
use crate::{Context, Fault, FaultKind, ScopeStore};
use std::any::type_name;
use std::sync::Arc;
use std::vec::IntoIter;

/// The values for a constructor's injection points, to be taken in the order in which they were declared.
pub struct Arguments<'a> {
    context: &'a Context,
    node: &'a Node,
    /// The injection point that is being taken.
    current: usize,
    /// The instances that are no singletons, in the order in which they will be asked for.
    prepared: Option<&'a mut IntoIter<Instance>>,
    holder: Option<&'a ScopeStore>,
}

impl<'a> Arguments<'a> {
    #[inline]
    pub(crate) fn new(
        context: &'a Context,
        bean: BeanId,
        first: usize,
        prepared: Option<&'a mut IntoIter<Instance>>,
        holder: Option<&'a ScopeStore>,
    ) -> Self {
        Self { context, node: context.plan().node(bean), current: first, prepared, holder }
    }

    /// Takes the next argument, which was declared with [`Dependency::on`](crate::Dependency::on).
    ///
    /// # Errors
    /// If it was declared with another type, or not at all.
    #[inline]
    pub fn take<I: Inject>(&mut self) -> Result<I, Fault> {
        let declared = self.node.definition.dependencies.get(self.current);
        if declared.is_none_or(|declared| declared.shape() != I::SHAPE) {
            return Err(self.mismatch(type_name::<I>()));
        }
        let argument = I::inject(self);
        self.current += 1;
        argument
    }

    /// Takes the next argument, which was declared with [`Dependency::value`](crate::Dependency::value).
    ///
    /// # Errors
    /// If it was declared with another type, or not at all.
    pub fn value<V: Clone + 'static>(&mut self) -> Result<V, Fault> {
        let value = match self.wire() {
            Some(Wire::Value(value)) => value.downcast_ref::<V>().cloned(),
            _ => None,
        };
        let value = value.ok_or_else(|| self.mismatch(type_name::<V>()));
        self.current += 1;
        value
    }

    pub(super) fn context(&self) -> &'a Context {
        self.context
    }

    /// The store of the nearest bean that will be destroyed.
    pub(super) fn holder(&self) -> Option<&'a ScopeStore> {
        self.holder
    }

    #[inline]
    pub(super) fn count(&self) -> usize {
        self.wire().map_or(0, |wire| wire.targets().len())
    }

    #[inline]
    pub(super) fn target(&self, position: usize) -> Result<Target, Fault> {
        self.wire().and_then(|wire| wire.targets().get(position).copied()).ok_or_else(|| self.mismatch("a bean"))
    }

    pub(super) fn name(&self, position: usize) -> Result<String, Fault> {
        Ok(self.context.plan().node(self.target(position)?.named).definition.name.clone())
    }

    #[inline]
    pub(super) fn bean<T: ?Sized + 'static>(&mut self, position: usize) -> Result<Arc<T>, Fault> {
        let singleton = if let Some(Wire::One(target)) = self.wire() { self.context.ready(*target) } else { None };
        singleton.map_or_else(|| self.other_bean(position), Ok)
    }

    #[inline(never)]
    fn other_bean<T: ?Sized + 'static>(&mut self, position: usize) -> Result<Arc<T>, Fault> {
        let target = self.target(position)?;
        let bean = self.context.ready(target).or_else(|| {
            let node = Some(self.context.plan().node(target.bean)).filter(|node| !node.is_singleton())?;
            node.definition.views[target.view].cast(&self.prepared.as_mut()?.next()?)
        });
        bean.ok_or_else(|| self.context.closed_fault().unwrap_or_else(|| self.mismatch(type_name::<Arc<T>>())))
    }

    #[inline]
    fn wire(&self) -> Option<&'a Wire> {
        self.node.wires.get(self.current)
    }

    #[cold]
    fn mismatch(&self, taken: &str) -> Fault {
        let definition = &self.node.definition;
        let declared = definition.dependencies.get(self.current);
        let declared = declared.map_or_else(|| "nothing".to_owned(), |declared| format!("`{declared:?}`"));
        Fault::new(
            FaultKind::Definition,
            format!(
                "Bean {definition} takes `{}` as argument {}, where it declares {declared}.",
                crate::key::short_name(taken),
                self.current + 1
            ),
            "Take the arguments in the order, and with the types, of the bean's dependencies.",
        )
    }
}
