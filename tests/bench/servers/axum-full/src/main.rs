//! With a value for each request, a check around the handler, and request metrics, all in one middleware.

use axum::extract::{MatchedPath, Path, Query, Request, State};
use axum::http::StatusCode;
use axum::middleware::{Next, from_fn_with_state};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use axum::{Extension, Json, Router};
use common::{HELLO, Message, User, UserQuery, UserService, Users};
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::histogram::Histogram;
use std::sync::Arc;
use std::time::Instant;

type Labels = (axum::http::Method, String, u16);

struct Shared {
    users: Arc<dyn UserService>,
    requests: Family<Labels, Histogram, fn() -> Histogram>,
}

struct Visit(Arc<dyn UserService>);

async fn around(State(shared): State<Arc<Shared>>, route: MatchedPath, mut request: Request, next: Next) -> Response {
    let (began, method) = (Instant::now(), request.method().clone());
    request.extensions_mut().insert(Arc::new(Visit(Arc::clone(&shared.users))));
    let response = if request.headers().contains_key("x-banned") {
        StatusCode::FORBIDDEN.into_response()
    } else {
        next.run(request).await
    };
    let labels = (method, route.as_str().to_owned(), response.status().as_u16());
    shared.requests.get_or_create(&labels).observe(began.elapsed().as_secs_f64());
    response
}

async fn user(visit: Extension<Arc<Visit>>, id: Path<u64>, query: Query<UserQuery>) -> Json<User> {
    Json(visit.0.0.find(*id, query.verbose))
}

fn main() -> std::io::Result<()> {
    let shared = Shared { users: Arc::new(Users), requests: Family::new_with_constructor(|| Histogram::new([])) };
    let routes = Router::new()
        .route("/plaintext", get(async |_: Extension<Arc<Visit>>| HELLO))
        .route("/json", get(async |_: Extension<Arc<Visit>>| Json(Message { message: HELLO })))
        .route("/users/{id}", get(user))
        .route_layer(from_fn_with_state(Arc::new(shared), around));
    tokio::runtime::Runtime::new()?
        .block_on(async { axum::serve(tokio::net::TcpListener::bind(common::address()).await?, routes).await })
}
