use actix_web::web::{Data, Json, Path, Query, get};
use actix_web::{App, HttpServer};
use common::{HELLO, Message, User, UserQuery, UserService, Users};
use std::sync::Arc;

async fn user(users: Data<dyn UserService>, id: Path<u64>, query: Query<UserQuery>) -> Json<User> {
    Json(users.find(*id, query.verbose))
}

#[actix_web::main]
async fn main() -> std::io::Result<()> {
    let users = Data::<dyn UserService>::from(Arc::new(Users) as Arc<_>);
    let routes = move || {
        App::new()
            .app_data(users.clone())
            .route("/plaintext", get().to(|| async { HELLO }))
            .route("/json", get().to(|| async { Json(Message { message: HELLO }) }))
            .route("/users/{id}", get().to(user))
    };
    HttpServer::new(routes).workers(common::workers()).bind(common::address())?.run().await
}
