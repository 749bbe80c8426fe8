//! Builds a bean on the spot, where nothing has to be awaited.
//!
//! Most beans are a plain struct of singletons. There are many, or they are asked for in every request, so they are spared the futures
//! and the bookkeeping of `build.rs`, which takes over wherever this gives `None`.

use super::build::{ended, failed, publish};
use super::store::{Lookup, Record};
use super::{Context, Slot, task};
use crate::definition::{Factory, Instance};
use crate::plan::{BeanId, Node, Target};
use crate::unwind::catch;
use crate::{Arguments, BeanScope, Fault, Scope, ScopeStore};
use std::any::Any;
use std::sync::atomic::Ordering;
use std::time::Instant;

impl Context {
    /// Fills `out`, an `Option<Arc<T>>`, unless `T` is not what the target's view casts to.
    pub(super) fn fetch_directly(&self, target: &Target, out: &mut dyn Any) -> Option<Result<(), Fault>> {
        if self.inner.closed.load(Ordering::Relaxed) {
            return None;
        }
        let (bean, node) = (target.bean, self.plan().node(target.bean));
        let can_build = self.can_build(node);
        let built = match &node.definition.scope {
            // As its own type, it is handed over without being erased.
            BeanScope::Prototype if can_build && target.view == 0 => {
                return Some(self.make(bean, None, out)?.map(drop));
            }
            BeanScope::Prototype if can_build => self.make(bean, None, &mut ())?,
            BeanScope::Named(name) => self.scoped(bean, node, name, can_build)?,
            _ => return None,
        };
        Some(built.map(|erased| erased.iter().for_each(|one| node.definition.views[target.view].cast_into(one, out))))
    }

    #[inline]
    fn can_build(&self, node: &Node) -> bool {
        // Once start-up has built them, the singletons stay.
        node.is_plain
            && ((node.needs_only_eager && self.inner.refreshed.load(Ordering::Acquire))
                || node.prerequisites.iter().all(|needed| self.is_built(*needed)))
    }

    /// For start-up, which has built what the singleton needs.
    pub(super) fn build_directly(&self, bean: BeanId) -> Option<Result<(), Fault>> {
        let node = self.plan().node(bean);
        if !self.can_build(node) {
            return None;
        }
        let Lookup::Claimed(claim) = self.inner.singletons.clone().claim_now(self.slot(bean), true)? else {
            return None;
        };
        let (began, unit) = (Instant::now(), Some((claim.slot, &claim.store)));
        let instance = match self.enter_unscoped_sync(|| self.make(bean, unit, &mut ()))? {
            Ok(instance) => instance?,
            Err(fault) => return Some(Err(fault)),
        };
        let mut strong = Vec::new();
        self.announce_built(bean, &instance, publish(&node.definition, &instance, &mut strong), Some(began));
        let record = Record { context: self.handle(), bean, instance, _views: strong };
        Some(claim.fulfil_with(record).then_some(()).ok_or_else(|| ended(node)))
    }

    #[inline(never)]
    fn scoped(&self, bean: BeanId, node: &Node, name: &str, can_build: bool) -> Option<Made> {
        if node.definition.is_inherited() || task::store(task::CLOSING).is_some() {
            return None;
        }
        let store = self.ready::<dyn Scope>(node.rare().scope?)?.current(name)?;
        let claim = match store.claim_now(self.slot(bean), can_build)? {
            Lookup::Built(instance) => return Some(Ok(Some(instance))),
            Lookup::Claimed(claim) => claim,
            Lookup::Ended => return Some(Err(ended(node))),
        };
        let instance = match self.make(bean, Some((claim.slot, &claim.store)), &mut ())? {
            Ok(instance) => instance?,
            Err(fault) => return Some(Err(fault)),
        };
        let record = Record { context: self.handle(), bean, instance: instance.clone(), _views: Vec::new() };
        Some(claim.fulfil_with(record).then_some(Some(instance)).ok_or_else(|| ended(node)))
    }

    #[inline(always)]
    fn make(&self, bean: BeanId, unit: Option<(Slot, &ScopeStore)>, out: &mut dyn Any) -> Option<Made> {
        let definition = &self.plan().node(bean).definition;
        let Factory::Sync(construct) = &definition.factory else { return None };
        let (slot, store) = unit.unzip();
        let mut arguments = Arguments::new(self, bean, 0, None, store);
        let made = task::constructing(self, slot, || catch(|| construct(&mut arguments, out)));
        let made = made.unwrap_or_else(|panic| Err(panic.into()));
        Some(made.map_err(|error| failed("The constructor", definition, &error)))
    }
}

/// Without an instance, the bean has gone straight to the caller.
type Made = Result<Option<Instance>, Fault>;
