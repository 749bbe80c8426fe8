//! Conditions on where and how the application runs: profiles, starters, resources and the compiler.

use super::{Condition, ConditionContext, Outcome};
use crate::{Fault, FaultKind};

/// Holds if the profiles in force satisfy an expression, such as `prod & (eu | us)` or `!dev`.
pub fn profile(expression: impl Into<String>) -> impl Condition {
    ProfileCondition(expression.into())
}

struct ProfileCondition(String);

impl Condition for ProfileCondition {
    fn evaluate(&self, context: &ConditionContext<'_>) -> Result<Outcome, Fault> {
        let environment = context.environment();
        let matched = environment.accepts_profiles(&self.0)?;
        let listed = |profiles| environment.shown_profiles(profiles).join(", ");
        let profiles = match environment.active_profiles() {
            [] => format!("no profile is active, so [{}] applies", listed(environment.default_profiles())),
            active => format!("the active profiles are [{}]", listed(active)),
        };
        let verb = if matched { "holds" } else { "does not hold" };
        Ok(Outcome::new(matched, format!("profile \"{}\" {verb}: {profiles}", self.0)))
    }
}

/// Holds if the starter with that package name is linked into the application, like Spring's on-class.
pub fn starter(package: impl Into<String>) -> impl Condition {
    OnStarterCondition { package: package.into(), wanted: true }
}

/// Holds if the starter with that package name is not linked into the application.
pub fn missing_starter(package: impl Into<String>) -> impl Condition {
    OnStarterCondition { package: package.into(), wanted: false }
}

struct OnStarterCondition {
    package: String,
    wanted: bool,
}

impl Condition for OnStarterCondition {
    fn evaluate(&self, context: &ConditionContext<'_>) -> Result<Outcome, Fault> {
        let linked = context.starters().iter().any(|starter| starter.is_named(&self.package));
        let verb = if linked { "is" } else { "is not" };
        Ok(Outcome::new(linked == self.wanted, format!("starter {} {verb} linked", self.package)))
    }
}

/// Holds if a file exists: `classpath:` names one in the crate's `resources/`, and `file:` or a bare path one on disk.
/// The location may hold placeholders.
pub fn resource(location: impl Into<String>) -> impl Condition {
    OnResourceCondition(location.into())
}

struct OnResourceCondition(String);

impl Condition for OnResourceCondition {
    fn describe(&self, schema: &mut vesna_config::Schema) {
        schema.template(&self.0, vesna_config::Shape::of::<serde::de::IgnoredAny>(), "");
    }

    fn evaluate(&self, context: &ConditionContext<'_>) -> Result<Outcome, Fault> {
        let environment = context.environment();
        let exists = environment.resource_exists(&environment.resolve(&self.0)?);
        let verb = if exists { "exists" } else { "does not exist" };
        Ok(Outcome::new(exists, format!("resource {} {verb}", self.0)))
    }
}

/// Holds if the application was compiled by a Rust version that meets a requirement: `1.95` or `>=1.95` for that one
/// or newer, or one after `>`, `<`, `<=` or `=`. Commas join several, as in `>=1.95, <2`. Only as many parts are
/// compared as the requirement has.
pub fn rust_version(requirement: impl Into<String>) -> impl Condition {
    OnRustCondition(requirement.into())
}

struct OnRustCondition(String);

impl Condition for OnRustCondition {
    fn evaluate(&self, _: &ConditionContext<'_>) -> Result<Outcome, Fault> {
        let compiler = env!("VESNA_RUST_VERSION");
        let met: Option<Vec<bool>> = self.0.split(',').map(|bound| meets(compiler, bound.trim())).collect();
        let met = met.ok_or_else(|| {
            Fault::new(
                FaultKind::Condition,
                format!("\"{}\" is not a requirement on the Rust version.", self.0),
                "Write a version such as 1.95, after one of >=, >, <=, < and = if you like.",
            )
        })?;
        let matched = met.iter().all(|met| *met);
        let verb = if matched { "meets" } else { "does not meet" };
        Ok(Outcome::new(matched, format!("Rust {compiler} {verb} \"{}\"", self.0)))
    }
}

fn meets(compiler: &str, bound: &str) -> Option<bool> {
    let parts = |version: &str| version.split('.').map(|part| part.parse().ok()).collect::<Option<Vec<u32>>>();
    let (operator, wanted) = bound.split_at(bound.find(|c: char| c.is_ascii_digit())?);
    let wanted = parts(wanted)?;
    let ordering = parts(compiler)?.get(..wanted.len())?.cmp(&wanted);
    match operator.trim() {
        "" | ">=" => Some(ordering.is_ge()),
        ">" => Some(ordering.is_gt()),
        "<=" => Some(ordering.is_le()),
        "<" => Some(ordering.is_lt()),
        "=" => Some(ordering.is_eq()),
        _ => None,
    }
}
