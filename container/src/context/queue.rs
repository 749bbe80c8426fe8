//! Which bean start-up begins next.

use crate::Plan;
use crate::plan::BeanId;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;
use vesna_config::FastMap;

/// Hands out positions in a sorted list of beans, lowest first, each once its prerequisites in that list are done.
pub(super) enum Queue {
    /// No bean has had to wait, so there is nothing to count.
    InOrder(Range<usize>),
    Counted {
        ready: BinaryHeap<Reverse<usize>>,
        missing: Vec<usize>,
        dependents: Vec<Vec<usize>>,
    },
}

impl Queue {
    /// Lets others pass the bean that was just handed out.
    pub(super) fn overtake(&mut self, plan: &Plan, beans: &[BeanId], waiting: usize) {
        let Self::InOrder(rest) = self else { return };
        let positions: FastMap<BeanId, usize> = beans.iter().copied().zip(0..).skip(waiting).collect();
        let (mut missing, mut dependents) = (vec![0; beans.len()], vec![Vec::new(); beans.len()]);
        for position in rest.clone() {
            for needed in plan.node(beans[position]).prerequisites.iter().filter_map(|needed| positions.get(needed)) {
                missing[position] += 1;
                dependents[*needed].push(position);
            }
        }
        let ready = rest.filter(|position| missing[*position] == 0).map(Reverse).collect();
        *self = Self::Counted { ready, missing, dependents };
    }

    pub(super) fn next_if(&mut self, allowed: bool) -> Option<usize> {
        match self {
            _ if !allowed => None,
            Self::InOrder(rest) => rest.next(),
            Self::Counted { ready, .. } => ready.pop().map(|Reverse(position)| position),
        }
    }

    pub(super) fn done(&mut self, position: usize) {
        let Self::Counted { ready, missing, dependents } = self else { return };
        for &dependent in &dependents[position] {
            missing[dependent] -= 1;
            if missing[dependent] == 0 {
                ready.push(Reverse(dependent));
            }
        }
    }
}
