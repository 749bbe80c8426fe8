//! Conditions made of other conditions.

use super::{Condition, ConditionContext, Outcome};
use crate::Fault;
use std::sync::Arc;
use vesna_config::Schema;

/// Holds if every condition does: `all((profile("prod"), property("mail.host")))`.
pub fn all(conditions: impl Conditions) -> impl Condition {
    Junction { settled_by: false, conditions: conditions.into_list() }
}

/// Holds if at least one condition does: `any((profile("dev"), profile("test")))`.
pub fn any(conditions: impl Conditions) -> impl Condition {
    Junction { settled_by: true, conditions: conditions.into_list() }
}

/// Holds if the condition does not.
pub fn not(condition: impl Condition) -> impl Condition {
    Not(Box::new(condition))
}

/// Several conditions: a tuple of up to eight, or an array or `Vec` of one type, such as `Arc<dyn Condition>`.
///
/// Only Vesna implements this trait, which may gain items.
#[diagnostic::on_unimplemented(message = "`{Self}` is not a list of conditions", note = "write them as a tuple")]
pub trait Conditions {
    #[doc(hidden)]
    fn into_list(self) -> Vec<Arc<dyn Condition>>;
}

impl<C: Condition> Conditions for Vec<C> {
    fn into_list(self) -> Vec<Arc<dyn Condition>> {
        self.into_iter().map(|condition| Arc::new(condition) as _).collect()
    }
}

impl<C: Condition, const N: usize> Conditions for [C; N] {
    fn into_list(self) -> Vec<Arc<dyn Condition>> {
        Vec::from(self).into_list()
    }
}

macro_rules! tuples {
    ($(($($condition:ident $index:tt)*))*) => {$(
        impl<$($condition: Condition),*> Conditions for ($($condition,)*) {
            fn into_list(self) -> Vec<Arc<dyn Condition>> {
                vec![$(Arc::new(self.$index)),*]
            }
        }
    )*};
}

tuples! {
    (A 0 B 1) (A 0 B 1 C 2) (A 0 B 1 C 2 D 3) (A 0 B 1 C 2 D 3 E 4) (A 0 B 1 C 2 D 3 E 4 F 5)
    (A 0 B 1 C 2 D 3 E 4 F 5 G 6) (A 0 B 1 C 2 D 3 E 4 F 5 G 6 H 7)
}

struct Junction {
    /// The outcome of one part that settles the whole: a match for `any`, a miss for `all`.
    settled_by: bool,
    conditions: Vec<Arc<dyn Condition>>,
}

impl Condition for Junction {
    fn evaluate(&self, context: &ConditionContext<'_>) -> Result<Outcome, Fault> {
        let start = context.asked();
        let mut outcomes = Vec::new();
        for condition in &self.conditions {
            let before = context.asked();
            let outcome = condition.evaluate(context)?;
            // A property that settles the whole spares it from waiting for beans.
            if outcome.matched == self.settled_by && context.asked() == before {
                context.withdraw(start);
                return Ok(outcome);
            }
            outcomes.push(outcome);
        }
        let settling = (0..outcomes.len()).filter(|position| outcomes[*position].matched == self.settled_by);
        if let Some(settling) = settling.min_by_key(|position| !outcomes[*position].is_final) {
            return Ok(outcomes.swap_remove(settling));
        }
        let reasons: Vec<_> = outcomes.iter().map(Outcome::reason).collect();
        let reason = if reasons.is_empty() { "no conditions were given".to_owned() } else { reasons.join(", and ") };
        Ok(Outcome::new(!self.settled_by, reason))
    }

    fn describe(&self, schema: &mut Schema) {
        self.conditions.iter().for_each(|condition| condition.describe(schema));
    }

    fn name(&self) -> &'static str {
        if self.settled_by { "AnyCondition" } else { "AllConditions" }
    }
}

struct Not(Box<dyn Condition>);

impl Condition for Not {
    fn evaluate(&self, context: &ConditionContext<'_>) -> Result<Outcome, Fault> {
        // A reason states what was found, so it serves the opposite outcome unchanged.
        let outcome = self.0.evaluate(context)?;
        Ok(Outcome { matched: !outcome.matched, ..outcome })
    }

    fn describe(&self, schema: &mut Schema) {
        self.0.describe(schema);
    }

    fn name(&self) -> &'static str {
        "NotCondition"
    }
}
