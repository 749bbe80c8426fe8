use serde::{Deserialize, Serialize};
use std::sync::Arc;
use vesna::prelude::*;
use vesna_starter_web::prelude::*;

trait Greeter: Send + Sync {
    fn greet(&self, name: &str) -> String;
}

#[properties(prefix = "greeting")]
#[derive(Deserialize)]
struct GreetingProperties {
    /// The word that opens a greeting.
    salutation: Option<String>,
}

#[component(provides = dyn Greeter)]
struct PoliteGreeter {
    properties: Arc<GreetingProperties>,
}

impl Greeter for PoliteGreeter {
    fn greet(&self, name: &str) -> String {
        format!("{}, {name}!", self.properties.salutation.as_deref().unwrap_or("Hello"))
    }
}

#[derive(Serialize)]
struct Greeting {
    text: String,
}

#[component]
struct HelloController {
    greeter: Arc<dyn Greeter>,
}

#[routes]
impl HelloController {
    #[get("/hello/{name}")]
    async fn hello(&self, #[path] name: String, #[query] shout: Option<bool>) -> Json<Greeting> {
        let text = self.greeter.greet(&name);
        Json(Greeting { text: if shout == Some(true) { text.to_uppercase() } else { text } })
    }

    #[get("/ping")]
    async fn ping(&self) -> &'static str {
        "pong"
    }
}

#[vesna::main]
async fn main() -> vesna::Result<()> {
    Application::new().run().await
}
