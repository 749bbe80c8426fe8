//! A service made of two starters and one controller. Run it with `--debug` to see where each bean came from.

use greeting_starter::Greeter;
use serde::Serialize;
use std::sync::Arc;
use vesna::prelude::*;
use vesna_starter_web::prelude::*;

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
    async fn hello(&self, #[path] name: String) -> Json<Greeting> {
        Json(Greeting { text: self.greeter.greet(&name) })
    }
}

#[vesna::main]
async fn main() -> vesna::Result<()> {
    Application::new().run().await
}
