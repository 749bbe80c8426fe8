use axum::extract::{Path, Query, State};
use axum::routing::get;
use axum::{Json, Router};
use common::{HELLO, Message, User, UserQuery, UserService, Users};
use std::sync::Arc;

async fn user(users: State<Arc<dyn UserService>>, id: Path<u64>, query: Query<UserQuery>) -> Json<User> {
    Json(users.find(*id, query.verbose))
}

fn main() -> std::io::Result<()> {
    let routes = Router::new()
        .route("/plaintext", get(async || HELLO))
        .route("/json", get(async || Json(Message { message: HELLO })))
        .route("/users/{id}", get(user))
        .with_state(Arc::new(Users));
    tokio::runtime::Runtime::new()?
        .block_on(async { axum::serve(tokio::net::TcpListener::bind(common::address()).await?, routes).await })
}
