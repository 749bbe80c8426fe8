//! Conditions on other beans.

use super::{Condition, ConditionContext, Outcome, Query};
use crate::definition::pick;
use crate::{Definition, Fault, Key};

/// Holds if a bean provides `T`.
pub fn bean<T: ?Sized + 'static>() -> impl Condition {
    OnBeanCondition { query: Query::Key(Key::of::<T>()), wanted: Wanted::Some }
}

/// Holds if no other bean provides `T`. It is how a default steps aside for the application's own bean.
pub fn missing_bean<T: ?Sized + 'static>() -> impl Condition {
    OnBeanCondition { query: Query::Key(Key::of::<T>()), wanted: Wanted::None }
}

/// Holds if an `Arc<T>` could be injected: one bean provides `T`, or one of several is the primary or the only one
/// that is no fallback.
pub fn single_candidate<T: ?Sized + 'static>() -> impl Condition {
    OnBeanCondition { query: Query::Key(Key::of::<T>()), wanted: Wanted::Single }
}

/// Holds if a bean has that name or alias.
pub fn bean_named(name: impl Into<String>) -> impl Condition {
    OnBeanCondition { query: Query::Name(name.into()), wanted: Wanted::Some }
}

/// Holds if no other bean has that name or alias.
pub fn missing_bean_named(name: impl Into<String>) -> impl Condition {
    OnBeanCondition { query: Query::Name(name.into()), wanted: Wanted::None }
}

#[derive(PartialEq)]
enum Wanted {
    Some,
    None,
    Single,
}

struct OnBeanCondition {
    query: Query,
    wanted: Wanted,
}

impl Condition for OnBeanCondition {
    fn evaluate(&self, context: &ConditionContext<'_>) -> Result<Outcome, Fault> {
        let found = context.ask(self.query.clone());
        let fits = match &self.query {
            Query::Key(key) => format!("of type `{key}`"),
            Query::Name(name) => format!("named `{name}`"),
        };
        if found.is_empty() {
            let outcome = Outcome::new(self.wanted == Wanted::None, format!("found no bean {fits}"));
            return Ok(Outcome { lacked: Some(self.query.clone()), ..outcome });
        }
        let reason = format!("found {} {fits}: {}", count(found.len()), list(&found));
        Ok(match (&self.wanted, pick(&found, |definition| definition)) {
            (Wanted::Single, None) => Outcome::new(false, format!("{reason}; no single one is primary")),
            (Wanted::Single, Some(one)) if found.len() > 1 => {
                Outcome::new(true, format!("{reason}; `{}` wins", one.name))
            }
            (wanted, _) => {
                Outcome { is_final: *wanted != Wanted::Single, ..Outcome::new(*wanted != Wanted::None, reason) }
            }
        })
    }
}

fn count(beans: usize) -> String {
    if beans == 1 { "a bean".to_owned() } else { format!("{beans} beans") }
}

fn list(found: &[&Definition]) -> String {
    const SHOWN: usize = 5;
    let mut shown: Vec<_> = found.iter().take(SHOWN).map(ToString::to_string).collect();
    if found.len() > SHOWN {
        shown.push("…".to_owned());
    }
    shown.join(", ")
}
