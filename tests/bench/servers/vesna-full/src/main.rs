//! With a request-scoped bean, an interceptor, and the actuator's request metrics.

use common::{HELLO, Message, User, UserService, Users};
use std::sync::Arc;
use vesna::prelude::*;
use vesna_starter_web::prelude::*;

#[bean]
fn users() -> Arc<dyn UserService> {
    Arc::new(Users)
}

#[component(scope = request)]
struct Visit(Arc<dyn UserService>);

#[component(provides = dyn Interceptor)]
struct Bans;

#[async_trait]
impl Interceptor for Bans {
    async fn pre_handle(&self, request: &mut Request<'_>) -> vesna::Result<Option<Response>> {
        request.headers().contains_key("x-banned").then(|| StatusCode::FORBIDDEN.into_response(request)).transpose()
    }
}

#[component]
struct Api;

#[routes]
impl Api {
    #[get("/plaintext")]
    async fn plaintext(&self, _visit: Arc<Visit>) -> &'static str {
        HELLO
    }

    #[get("/json")]
    async fn json(&self, _visit: Arc<Visit>) -> Json<Message> {
        Json(Message { message: HELLO })
    }

    #[get("/users/{id}")]
    async fn user(&self, #[path] id: u64, #[query(default)] verbose: bool, visit: Arc<Visit>) -> Json<User> {
        Json(visit.0.find(id, verbose))
    }
}

#[vesna::main]
async fn main() -> vesna::Result<()> {
    Application::new().run().await
}
