//! The floor: no framework, no limits and no timeouts.

use common::{HELLO, Message, UserQuery, UserService, Users};
use http_body_util::Full;
use hyper::body::{Bytes, Incoming};
use hyper::header::{CONTENT_TYPE, HeaderValue};
use hyper::{Method, Request, Response, StatusCode};
use std::convert::Infallible;
use std::sync::Arc;

fn content(request: &Request<Incoming>, users: &dyn UserService) -> Option<(&'static str, Bytes)> {
    let json = match (request.method() == Method::GET).then_some(request.uri().path())? {
        "/plaintext" => return Some(("text/plain; charset=utf-8", HELLO.into())),
        "/json" => serde_json::to_vec(&Message { message: HELLO }),
        path => {
            let query: UserQuery = serde_urlencoded::from_str(request.uri().query().unwrap_or_default()).ok()?;
            serde_json::to_vec(&users.find(path.strip_prefix("/users/")?.parse().ok()?, query.verbose))
        }
    };
    Some(("application/json", json.ok()?.into()))
}

fn answer(request: &Request<Incoming>, users: &dyn UserService) -> Response<Full<Bytes>> {
    let Some((media_type, bytes)) = content(request, users) else {
        let mut missing = Response::default();
        *missing.status_mut() = StatusCode::NOT_FOUND;
        return missing;
    };
    let mut response = Response::new(Full::new(bytes));
    response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static(media_type));
    response
}

fn main() -> std::io::Result<()> {
    tokio::runtime::Runtime::new()?.block_on(async {
        let (listener, users) = (tokio::net::TcpListener::bind(common::address()).await?, Arc::new(Users));
        loop {
            let (stream, users) = (hyper_util::rt::TokioIo::new(listener.accept().await?.0), Arc::clone(&users));
            let call = move |request| std::future::ready(Ok::<_, Infallible>(answer(&request, &*users)));
            tokio::spawn(
                hyper::server::conn::http1::Builder::new().serve_connection(stream, hyper::service::service_fn(call)),
            );
        }
    })
}
