//! Conditions on the kind of application.

use vesna_container::condition::{Condition, ConditionContext, Outcome};
use vesna_container::{Fault, Key};

/// The bean that makes this a web application. Whatever serves the web registers one.
#[derive(Clone, Copy, Debug)]
pub struct WebApplication;

/// Holds if the application serves the web: the web starter is linked, and its server is not switched off.
pub fn web_application() -> impl Condition {
    OnWebApplicationCondition { wanted: true }
}

/// Holds if the application does not serve the web.
pub fn not_web_application() -> impl Condition {
    OnWebApplicationCondition { wanted: false }
}

struct OnWebApplicationCondition {
    wanted: bool,
}

impl Condition for OnWebApplicationCondition {
    fn evaluate(&self, context: &ConditionContext<'_>) -> Result<Outcome, Fault> {
        let is_web = !context.beans(Key::of::<WebApplication>()).is_empty();
        let reason =
            if is_web { "this is a web application" } else { "this is not a web application: no server is planned" };
        Ok(Outcome::new(is_web == self.wanted, reason))
    }
}
