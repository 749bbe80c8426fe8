//! A third-party starter in its smallest form: a trait, its properties, and a default that steps aside.

use serde::Deserialize;
use std::sync::Arc;
use vesna::prelude::*;

/// Greets people.
pub trait Greeter: Send + Sync {
    /// The greeting for someone.
    fn greet(&self, name: &str) -> String;
}

#[properties(prefix = "greeting")]
#[derive(Deserialize)]
#[serde(default)]
struct GreetingProperties {
    /// The word that opens a greeting.
    salutation: String,
}

impl Default for GreetingProperties {
    fn default() -> Self {
        Self { salutation: "Hello".to_owned() }
    }
}

struct PoliteGreeter(Arc<GreetingProperties>);

impl Greeter for PoliteGreeter {
    fn greet(&self, name: &str) -> String {
        format!("{}, {name}!", self.0.salutation)
    }
}

/// Provides a [`Greeter`], unless the application has its own or `greeting.enabled` is `false`.
pub struct GreetingAutoConfiguration;

#[auto_configuration(when = property("greeting.enabled").match_if_missing())]
impl GreetingAutoConfiguration {
    #[bean(when = missing_bean::<dyn Greeter>())]
    fn greeter(properties: Arc<GreetingProperties>) -> Arc<dyn Greeter> {
        Arc::new(PoliteGreeter(properties))
    }
}
