//! The routes that serve the document.

use crate::{Hidden, OpenApi};
use serde_json::{Value, json};
use std::sync::Arc;
use vesna::{Provider, Result};
use vesna_web::{Entity, Request, Route, Routes};

/// The name of the route that serves the document as JSON.
pub(crate) const DOCUMENT: &str = "openapi::document";

/// The answer is bytes and no `Json`, which the application's `BodyAdvice` would wrap.
pub(crate) fn routes(path: &str, document: Provider<OpenApi>) -> Routes {
    type Write = fn(&Value) -> Result<Vec<u8>>;
    let formats: [(&str, &str, &str, Write); 2] = [
        (DOCUMENT, "", "application/json", |document| Ok(serde_json::to_vec(document)?)),
        ("openapi::yaml", ".yaml", "application/yaml", |document| Ok(serde_yaml::to_string(document)?.into())),
    ];
    let shared = Arc::new((path.to_owned(), document));
    formats.into_iter().fold(Routes::new(), |routes, (name, suffix, media_type, write)| {
        let shared = Arc::clone(&shared);
        routes.route(Route::get(format!("{path}{suffix}")).name(name).attribute(Hidden), move |request| {
            let shared = Arc::clone(&shared);
            Box::pin(async move {
                let (path, document) = &*shared;
                let document = document.get().await?.json().clone();
                Ok(Entity::ok(write(&with_server(document, path, request)?)?).header("content-type", media_type))
            })
        })
    })
}

/// The server is a path alone, so it is right under whichever host and scheme the document was fetched.
fn with_server(mut document: Value, path: &str, request: &Request<'_>) -> Result<Value> {
    let url = request.url(DOCUMENT, &[])?;
    let base = url.strip_suffix(path).filter(|base| !base.is_empty()).unwrap_or("/");
    if let Some(members) = document.as_object_mut() {
        members.entry("servers").or_insert_with(|| json!([{ "url": base }]));
    }
    Ok(document)
}
