//! Refuses a look-up from a constructor that would wait for that same constructor.
//!
//! The plan rules out cycles of `Arc`s, but cannot see whether a constructor uses its `Lazy` or `Provider` at once.

use super::{Context, lock, task};
use crate::plan::BeanId;
use crate::{Fault, FaultKind};
use std::collections::HashSet;
use std::sync::Mutex;

/// Pairs of a bean under construction and a bean that its code is waiting for.
#[derive(Default)]
pub(super) struct Waits(Mutex<Vec<(BeanId, BeanId)>>);

pub(super) struct Waiting<'a>(&'a Waits, (BeanId, BeanId));

impl Drop for Waiting<'_> {
    fn drop(&mut self) {
        let mut waits = lock(&self.0.0);
        if let Some(position) = waits.iter().position(|wait| *wait == self.1) {
            waits.swap_remove(position);
        }
    }
}

impl Context {
    pub(super) fn wait_for(&self, wanted: BeanId) -> Result<Option<Waiting<'_>>, Fault> {
        let Some(waiter) = task::building().filter(|slot| slot.context == self.inner.id) else { return Ok(None) };
        let mut waits = lock(&self.inner.waits.0);
        let mut seen = HashSet::new();
        let mut pending = vec![wanted];
        while let Some(bean) = pending.pop() {
            if bean == waiter.bean {
                return Err(self.deadlock(waiter.bean, wanted));
            }
            if !self.is_built(bean) && seen.insert(bean) {
                pending.extend(&self.plan().node(bean).prerequisites);
                pending.extend(waits.iter().filter(|(from, _)| *from == bean).map(|(_, to)| *to));
            }
        }
        waits.push((waiter.bean, wanted));
        Ok(Some(Waiting(&self.inner.waits, (waiter.bean, wanted))))
    }

    fn deadlock(&self, waiter: BeanId, wanted: BeanId) -> Fault {
        let model = self.plan().model();
        let (waiter, wanted) = (model.definition(waiter), model.definition(wanted));
        Fault::new(
            FaultKind::Cycle,
            format!(
                "While bean {waiter} was being built, it asked for {wanted}, which cannot be had before `{}` is.",
                waiter.name
            ),
            "Use the `Lazy` or `Provider`, or publish the event, later than in the constructor or an init callback.",
        )
    }
}
