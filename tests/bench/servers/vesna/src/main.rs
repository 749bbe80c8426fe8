//! An ordinary application, with the web starter's defaults. `FURTHER` adds so many controllers of one route each.

use common::{HELLO, Message, User, UserService, Users};
use std::sync::Arc;
use vesna::prelude::*;
use vesna_starter_web::prelude::*;
use vesna_starter_web::{ControllerBean, Handler, Route};

#[bean]
fn users() -> Arc<dyn UserService> {
    Arc::new(Users)
}

#[component]
struct Api(Arc<dyn UserService>);

#[routes]
impl Api {
    #[get("/plaintext")]
    async fn plaintext(&self) -> &'static str {
        HELLO
    }

    #[get("/json")]
    async fn json(&self) -> Json<Message> {
        Json(Message { message: HELLO })
    }

    #[get("/users/{id}")]
    async fn user(&self, #[path] id: u64, #[query(default)] verbose: bool) -> Json<User> {
        Json(self.0.find(id, verbose))
    }
}

struct Further(usize);

/// Its route lies beside the measured ones, or below them.
fn further(number: usize) -> Bean<Further> {
    let patterns = ["/thing#", "/thing#/{id}", "/users/{id}/part#", "/users/named#"];
    let handler = Handler::<Further>::new(|own, request| Box::pin(async { own.0.to_string().into_response(request) }));
    let bean = Bean::new(move |_: Arc<dyn UserService>| Ok(Arc::new(Further(number)))).name(format!("further{number}"));
    bean.route(Route::get(patterns[number % 4].replace('#', &number.to_string())), handler)
}

#[vesna::main]
async fn main() -> vesna::Result<()> {
    let count = std::env::var("FURTHER").map_or(Ok(0), |count| count.parse())?;
    (0..count).map(further).fold(Application::new(), Application::register).run().await
}
