//! The conditions on one property.

use super::{Condition, ConditionContext, Outcome};
use crate::Fault;

/// Holds if the property is set to anything but `false`, in any letter case.
pub fn property(key: impl Into<String>) -> OnPropertyCondition {
    OnPropertyCondition { key: key.into(), value: None, if_missing: false }
}

/// The condition that [`property`] makes.
#[derive(Clone, Debug)]
#[must_use]
pub struct OnPropertyCondition {
    key: String,
    value: Option<String>,
    if_missing: bool,
}

impl OnPropertyCondition {
    /// Holds only for this value, which is compared as text, ignoring case.
    pub fn having_value(mut self, value: impl Into<String>) -> Self {
        // Spring reads an empty value as none given.
        self.value = Some(value.into()).filter(|value| !value.is_empty());
        self
    }

    /// Also holds if the property is not set at all.
    pub fn match_if_missing(mut self) -> Self {
        self.if_missing = true;
        self
    }
}

impl Condition for OnPropertyCondition {
    fn describe(&self, schema: &mut vesna_config::Schema) {
        // Any other key may be a host or a path that only has to be there.
        if self.key.ends_with("enabled") && self.value.as_deref().is_none_or(|value| value == "true") {
            schema.key::<bool>(&self.key, Some(if self.if_missing { "true" } else { "false" }), "");
        } else {
            schema.key::<serde::de::IgnoredAny>(&self.key, None, "");
        }
    }

    fn evaluate(&self, context: &ConditionContext<'_>) -> Result<Outcome, Fault> {
        let key = &self.key;
        let Some(property) = context.environment().get(key)? else {
            let remark = if self.if_missing { ", and need not be" } else { "" };
            return Ok(Outcome::new(self.if_missing, format!("property {key} is not set{remark}")));
        };
        let is = |text: &str| property.value().trim().to_lowercase() == text.trim().to_lowercase();
        let found = format!("property {key} is \"{}\" ({})", property.shown(), property.origin());
        Ok(match &self.value {
            Some(wanted) if !is(wanted) => Outcome::new(false, format!("{found}, not \"{wanted}\"")),
            Some(_) => Outcome::new(true, found),
            None => Outcome::new(!is("false"), found),
        })
    }
}

/// Holds if the property is `true`, or `on`, `yes` or `1`. Unlike with [`property`], a value that is no boolean is a fault.
pub fn enabled(key: impl Into<String>) -> OnEnabledCondition {
    OnEnabledCondition { key: key.into(), default: false, description: "" }
}

/// The condition that [`enabled`] makes.
#[derive(Clone, Debug)]
#[must_use]
pub struct OnEnabledCondition {
    key: String,
    default: bool,
    description: &'static str,
}

impl OnEnabledCondition {
    /// Also holds if the property is not set.
    pub fn by_default(self) -> Self {
        Self { default: true, ..self }
    }

    /// Sets what `--config-schema` says of the key.
    pub fn described(self, description: &'static str) -> Self {
        Self { description, ..self }
    }
}

impl Condition for OnEnabledCondition {
    fn describe(&self, schema: &mut vesna_config::Schema) {
        schema.key::<bool>(&self.key, Some(if self.default { "true" } else { "false" }), self.description);
    }

    fn evaluate(&self, context: &ConditionContext<'_>) -> Result<Outcome, Fault> {
        let (key, environment) = (&self.key, context.environment());
        let value = environment.bind::<Option<bool>>(key).map_err(|failure| failure.faults()[0].clone())?;
        Ok(match value.zip(environment.get(key)?) {
            Some((value, property)) => {
                Outcome::new(value, format!("property {key} is {value} ({})", property.origin()))
            }
            None => Outcome::new(self.default, format!("property {key} is not set, which means {}", self.default)),
        })
    }
}
