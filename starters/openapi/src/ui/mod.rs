//! Swagger UI, from an archive in the binary.

use crate::Hidden;
use crate::routes::DOCUMENT;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::io::{Cursor, Read};
use std::sync::{Arc, OnceLock};
use utoipa_swagger_ui_vendored::SWAGGER_UI_VENDORED;
use vesna::{Result, anyhow};
use vesna_web::{Bytes, CsrfToken, Entity, Html, Principal, Request, Route, Routes};

const SCRIPT: &str = "text/javascript; charset=utf-8";
const STYLE: &str = "text/css; charset=utf-8";
const INITIALIZER: &str = "swagger-initializer.js";
const FILES: [(&str, &str); 5] = [
    (INITIALIZER, SCRIPT),
    ("swagger-ui-bundle.js", SCRIPT),
    ("swagger-ui.css", STYLE),
    ("index.css", STYLE),
    ("favicon-32x32.png", "image/png"),
];

pub(crate) fn add(mut routes: Routes, path: &str) -> Routes {
    let beside = path.rsplit_once('/').map_or("", |(folder, _)| folder);
    let folder = format!("{}/swagger-ui", beside.trim_end_matches("/swagger-ui"));
    let route = |path: &str, name: &str| Route::get(path).name(format!("openapi::{name}")).attribute(Hidden);
    // Springdoc redirects to the second, so bookmarks have that.
    let index = format!("{folder}/index.html");
    for page_path in [path].into_iter().chain((index != path).then_some(&*index)) {
        routes = routes.route(route(page_path, "ui"), |request| Box::pin(async move { page(request) }));
    }
    FILES.into_iter().fold(routes, |routes, (name, media_type)| {
        let kept = Arc::new(OnceLock::new());
        routes.route(route(&format!("{folder}/{name}"), name), move |_| {
            let entity = |(bytes, hash)| Entity::ok(bytes).header("content-type", media_type).etag(hash);
            let file = file(name, &kept).map(entity);
            Box::pin(async move { Ok(file?.header("cache-control", "no-cache")) })
        })
    })
}

fn page(request: &Request<'_>) -> Result<Html<String>> {
    let url = |name: &str| Ok::<_, vesna::Error>(request.url(name, &[])?.replace('&', "&amp;").replace('"', "&quot;"));
    let script = url(&format!("openapi::{INITIALIZER}"))?;
    let files = script.rsplit_once('/').map_or("", |(folder, _)| folder);
    // A stranger needs none for JSON, and asking for one would begin a session.
    let token = CsrfToken::of(request).filter(|_| request.extensions().get::<Principal>().is_some());
    let token = token.map(|token| token.value()).transpose()?.unwrap_or_default();
    Ok(Html(
        include_str!("index.html")
            .replace("{token}", &token)
            .replace("{files}", files)
            .replace("{document}", &url(DOCUMENT)?),
    ))
}

/// The file and its hash. Both are made once, since anyone may ask for these megabytes.
fn file(name: &str, kept: &OnceLock<(Bytes, u64)>) -> Result<(Bytes, u64)> {
    if let Some(file) = kept.get() {
        return Ok(file.clone());
    }
    let bytes = unpack(name)?;
    let hash = BuildHasherDefault::<DefaultHasher>::new().hash_one(&bytes);
    Ok(kept.get_or_init(|| (bytes, hash)).clone())
}

fn unpack(name: &str) -> Result<Bytes> {
    if name == INITIALIZER {
        return Ok(Bytes::from_static(include_bytes!("swagger-initializer.js")));
    }
    let mut archive = zip::ZipArchive::new(Cursor::new(SWAGGER_UI_VENDORED))?;
    let wanted = format!("dist/{name}");
    for position in 0..archive.len() {
        let mut entry = archive.by_index(position)?;
        // The archive's one folder is named after the version.
        if entry.name_raw().splitn(2, |byte| *byte == b'/').nth(1) == Some(wanted.as_bytes()) {
            let mut bytes = Vec::new();
            entry.read_to_end(&mut bytes)?;
            return Ok(bytes.into());
        }
    }
    Err(anyhow!("the archive of Swagger UI has no file {wanted}"))
}
