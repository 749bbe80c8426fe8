//! No query or form is an error of the server.
#![no_main]

use serde::Deserialize;
use std::collections::BTreeMap;
use std::sync::LazyLock;
use tokio::runtime::{Builder, Runtime};
use vesna::prelude::*;
use vesna_starter_web::prelude::*;
use vesna_starter_web::{Body, Dispatcher, http};

#[derive(Deserialize)]
#[expect(dead_code, reason = "it is only bound")]
enum Kind {
    A,
    B(u8),
}

#[derive(Deserialize)]
#[expect(dead_code, reason = "it is only bound")]
struct Fields {
    n: Option<i16>,
    f: Option<f32>,
    b: bool,
    k: Option<Kind>,
    v: Vec<u8>,
    l: Vec<Fields>,
    m: Option<BTreeMap<String, Fields>>,
    o: Option<Box<Fields>>,
}

#[component]
struct Api;

#[routes]
impl Api {
    #[post("/{id}")]
    async fn bind(&self, #[query] _query: Fields, #[form] _form: Fields, #[matrix] _m: Vec<u8>, _page: PageRequest) {}
}

static STARTED: LazyLock<(Runtime, vesna::Running)> = LazyLock::new(|| {
    let runtime = Builder::new_current_thread().enable_all().build().unwrap();
    let application =
        Application::new().property("server.address", "127.0.0.1").property("server.port", "0").options(false);
    let context = runtime.block_on(application.commands(false).start()).unwrap();
    (runtime, context)
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut parts = bytes.splitn(3, |byte| *byte == b'\n');
    let [target, charset, body] = [(); 3].map(|()| parts.next().unwrap_or_default());
    let media_type = [b"application/x-www-form-urlencoded", charset].concat();
    let request = http::Request::post([b"/1", target].concat()).header("content-type", media_type);
    let Ok(request) = request.body(Body::from(body.to_vec())) else { return };
    let (runtime, context) = &*STARTED;
    let response = runtime.block_on(async { context.get::<Dispatcher>().await.unwrap().dispatch(request).await });
    assert!(!response.status().is_server_error());
});
