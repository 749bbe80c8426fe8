//! The values for one call of a constructor.

use super::Inject;
use crate::definition::Instance;
use crate::plan::{BeanId, Target, Wire};
use crate::{Context, Fault, FaultKind, ScopeStore};
use std::any::type_name;
use std::sync::Arc;

/// The values for a constructor's injection points, to be taken in the order in which they were declared.
pub struct Arguments<'a> {
    context: &'a Context,
    bean: BeanId,
    /// The injection point that is being taken.
    current: usize,
    /// The instances that are no singletons, in the order in which they will be asked for.
    prepared: std::vec::IntoIter<Instance>,
    holder: Option<&'a ScopeStore>,
}

impl<'a> Arguments<'a> {
    pub(crate) fn new(
        context: &'a Context,
        bean: BeanId,
        first: usize,
        prepared: Vec<Instance>,
        holder: Option<&'a ScopeStore>,
    ) -> Self {
        Self { context, bean, current: first, prepared: prepared.into_iter(), holder }
    }

    /// Takes the next argument, which was declared with [`Dependency::on`](crate::Dependency::on).
    ///
    /// # Errors
    /// If it was declared with another type, or not at all.
    pub fn take<I: Inject>(&mut self) -> Result<I, Fault> {
        let declared = self.context.plan().node(self.bean).definition.dependencies.get(self.current);
        if declared.is_none_or(|declared| declared.shape() != I::dependency().shape()) {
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

    pub(super) fn count(&self) -> usize {
        self.wire().map_or(0, |wire| wire.targets().len())
    }

    pub(super) fn target(&self, position: usize) -> Result<Target, Fault> {
        self.wire().and_then(|wire| wire.targets().get(position).copied()).ok_or_else(|| self.mismatch("a bean"))
    }

    pub(super) fn name(&self, position: usize) -> Result<String, Fault> {
        Ok(self.context.plan().node(self.target(position)?.named).definition.name.clone())
    }

    pub(super) fn bean<T: ?Sized + 'static>(&mut self, position: usize) -> Result<Arc<T>, Fault> {
        let target = self.target(position)?;
        let node = self.context.plan().node(target.bean);
        let bean = if node.is_singleton() {
            self.context.ready(target)
        } else {
            self.prepared.next().and_then(|instance| node.definition.views[target.view].cast(&instance))
        };
        bean.ok_or_else(|| self.context.closed_fault().unwrap_or_else(|| self.mismatch(type_name::<Arc<T>>())))
    }

    fn wire(&self) -> Option<&'a Wire> {
        self.context.plan().node(self.bean).wires.get(self.current)
    }

    fn mismatch(&self, taken: &str) -> Fault {
        let definition = &self.context.plan().node(self.bean).definition;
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
