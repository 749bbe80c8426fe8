//! Conditions, which decide whether a bean or a configuration exists.
//!
//! They are ordinary values: pass one to `when`, and combine them with [`all`], [`any`] and [`not`].

mod beans;
mod context;
mod expression;
mod logic;
mod platform;
mod property;

pub use beans::{bean, bean_named, missing_bean, missing_bean_named, single_candidate};
pub use context::ConditionContext;
pub use expression::expression;
pub use logic::{Conditions, all, any, not};
pub use platform::{missing_starter, profile, resource, rust_version, starter};
pub use property::{OnEnabledCondition, OnPropertyCondition, enabled, property};

pub(crate) use context::{Beans, Query};

use crate::Fault;
use std::sync::Arc;
use vesna_config::Schema;

/// Decides whether a bean or a configuration exists.
///
/// A closure from `&ConditionContext` to `Result<Outcome, Fault>` is one, too. A condition that asks about beans is
/// evaluated again once those have been decided, so it must depend on nothing but its context.
///
/// ```
/// use vesna_container::Fault;
/// use vesna_container::condition::{Condition, ConditionContext, Outcome};
///
/// struct OnLinux;
///
/// impl Condition for OnLinux {
///     fn evaluate(&self, _: &ConditionContext<'_>) -> Result<Outcome, Fault> {
///         let system = std::env::consts::OS;
///         Ok(Outcome::new(system == "linux", format!("the system is {system}")))
///     }
/// }
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a condition",
    note = "use one such as `property(\"key\")`, `profile(\"dev\")` or `missing_bean::<T>()`, or implement `Condition`"
)]
pub trait Condition: Send + Sync + 'static {
    /// Whether the condition holds, and why.
    ///
    /// # Errors
    /// If it cannot be decided, which stops start-up.
    fn evaluate(&self, context: &ConditionContext<'_>) -> Result<Outcome, Fault>;

    /// Adds the properties that it reads to the schema of the configuration, so that they count as known.
    fn describe(&self, _schema: &mut Schema) {}

    /// The name that the condition report gives, which is the type's by default.
    fn name(&self) -> &'static str {
        let name = std::any::type_name::<Self>();
        let mut parts = name.split('<').next().unwrap_or(name).rsplit(':');
        parts.find(|part| !part.is_empty() && *part != "{{closure}}").unwrap_or(name)
    }
}

#[diagnostic::do_not_recommend]
impl<F: Fn(&ConditionContext<'_>) -> Result<Outcome, Fault> + Send + Sync + 'static> Condition for F {
    fn evaluate(&self, context: &ConditionContext<'_>) -> Result<Outcome, Fault> {
        self(context)
    }
}

#[diagnostic::do_not_recommend]
impl Condition for Arc<dyn Condition> {
    fn evaluate(&self, context: &ConditionContext<'_>) -> Result<Outcome, Fault> {
        (**self).evaluate(context)
    }

    fn describe(&self, schema: &mut Schema) {
        (**self).describe(schema);
    }

    fn name(&self) -> &'static str {
        (**self).name()
    }
}

/// Whether a condition holds, and why.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Outcome {
    matched: bool,
    reason: String,
    condition: &'static str,
    /// What was looked for and not found, so that a message can go on to say why not.
    pub(crate) lacked: Option<Query>,
    /// No further bean could change it.
    pub(crate) is_final: bool,
}

impl Outcome {
    /// An outcome. The reason states what was found, as a clause in lower case: `property mail.host is not set`.
    pub fn new(matched: bool, reason: impl Into<String>) -> Self {
        Self { matched, reason: reason.into(), condition: "", lacked: None, is_final: false }
    }

    pub(crate) fn of(self, condition: &'static str) -> Self {
        Self { condition, ..self }
    }

    /// Whether the condition holds.
    pub fn matched(&self) -> bool {
        self.matched
    }

    /// What was found.
    pub fn reason(&self) -> &str {
        &self.reason
    }

    /// The [name](Condition::name) of the condition, once the outcome is part of a plan.
    pub fn condition(&self) -> &str {
        self.condition
    }
}
