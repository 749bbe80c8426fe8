//! A service that greets with every greeter, its plugins' included.
//!
//! ```sh
//! cargo build -p plugin-greeter
//! mkdir -p target/plugins && cp target/debug/libplugin_greeter.so target/plugins/
//! cargo run -p plugin-host -- --vesna.plugins.dir=target/plugins --vesna.plugins.watch=true
//! ```

use plugin_api::{Greeter, Venue};
use std::sync::Arc;
use vesna::prelude::*;
use vesna_starter_web::prelude::*;

#[component(provides = dyn Greeter, order = 0)]
struct HostGreeter;

#[async_trait]
impl Greeter for HostGreeter {
    async fn greet(&self, name: &str) -> String {
        format!("Hello, {name}!")
    }
}

#[component(provides = dyn Venue)]
struct Harbour(#[value("${venue.name:the harbour}")] String);

impl Venue for Harbour {
    fn name(&self) -> String {
        self.0.clone()
    }
}

#[component]
struct GreetingsController {
    greeters: Vec<Arc<dyn Greeter>>,
}

#[routes]
impl GreetingsController {
    #[get("/greetings/{name}")]
    async fn greetings(&self, #[path] name: String) -> Json<Vec<String>> {
        let mut greetings = Vec::new();
        for greeter in &self.greeters {
            greetings.push(greeter.greet(&name).await);
        }
        Json(greetings)
    }
}

#[vesna::main]
async fn main() -> vesna::Result<()> {
    Application::new().run().await
}
