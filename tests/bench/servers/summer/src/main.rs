use common::{HELLO, Message, User, UserQuery, UserService, Users};
use std::sync::Arc;
use summer::plugin::MutableComponentRegistry;
use summer_web::axum::Json;
use summer_web::extractor::{Component, Path, Query};
use summer_web::{WebConfigurator, WebPlugin, get};

#[get("/plaintext")]
async fn plaintext() -> &'static str {
    HELLO
}

#[get("/json")]
async fn json() -> Json<Message> {
    Json(Message { message: HELLO })
}

#[get("/users/{id}")]
async fn user(users: Component<Arc<dyn UserService>>, id: Path<u64>, query: Query<UserQuery>) -> Json<User> {
    Json(users.find(*id, query.verbose))
}

fn main() -> std::io::Result<()> {
    // Without this it would listen on every interface.
    let settings = format!("[web]\nbinding = '127.0.0.1'\nport = {}", common::address().port());
    tokio::runtime::Runtime::new()?.block_on(async {
        let mut application = summer::App::new();
        application.use_config_str(&settings).add_component(Arc::new(Users) as Arc<dyn UserService>);
        application.add_router(summer_web::handler::auto_router()).add_plugin(WebPlugin).run().await;
    });
    Ok(())
}
