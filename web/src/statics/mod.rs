//! Static files, from the binary or from folders.

mod folder;

use crate::filters::accepts;
use crate::{Download, IntoResponse, Problem, Redirect, Request, Response, Route, Routes};
use folder::{Folder, Found};
use http::header::{CACHE_CONTROL, CONTENT_ENCODING, VARY};
use http::{HeaderValue, StatusCode};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use std::sync::Arc;
use std::{fmt, io};
use vesna_container::Result;
use vesna_container::config::Resources;

const CODINGS: [(&str, &str); 2] = [("br", "br"), ("gzip", "gz")];
const PATH: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// Which static files are served, and how.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct StaticSettings {
    /// Each folder, after the plain path below which it is served. The first that has a file wins.
    pub folders: Vec<(String, Resources)>,
    /// For a file that is asked for without its hash. The default is `no-cache`.
    pub cache_control: HeaderValue,
    /// Whether `NAME.br` or `NAME.gz` is sent for `NAME` to clients that accept it, which by default it is not.
    pub compressed: bool,
    /// Whether a file on disk has a `Last-Modified`, as it does by default.
    pub last_modified: bool,
}

impl Default for StaticSettings {
    fn default() -> Self {
        Self {
            folders: Vec::new(),
            cache_control: HeaderValue::from_static("no-cache"),
            compressed: false,
            last_modified: true,
        }
    }
}

/// Serves static files, and gives their content-hashed paths.
pub struct StaticFiles {
    /// Each path begins and ends with a slash.
    folders: Vec<(String, Folder)>,
    settings: StaticSettings,
}

/// What a request is answered with.
struct Choice {
    name: String,
    found: Found,
    coding: Option<&'static str>,
    /// For a path with a hash, whether that is the file's.
    is_current: Option<bool>,
}

/// `app.min.css` is divided before `.css`.
fn divide(path: &str) -> (&str, &str) {
    path.split_at(path.rfind(['.', '/']).filter(|at| path[*at..].starts_with('.')).unwrap_or(path.len()))
}

fn without_hash(path: &str) -> Option<(String, u64)> {
    let (stem, extension) = divide(path);
    let (stem, hash) = stem.rsplit_once('-').filter(|(_, hash)| hash.len() == 16)?;
    Some((format!("{stem}{extension}"), u64::from_str_radix(hash, 16).ok()?))
}

impl StaticFiles {
    /// It reads no file on disk yet.
    pub fn new(settings: StaticSettings) -> Self {
        let mount = |path: &str| format!("/{}/", path.trim_matches('/')).replace("//", "/");
        Self {
            folders: settings.folders.iter().map(|(path, files)| (mount(path), Folder::new(files))).collect(),
            settings,
        }
    }

    /// A [fallback](Route::fallback) for each path that has a folder.
    pub fn routes(self: &Arc<Self>) -> Routes {
        let paths = vesna_container::support::distinct(self.folders.iter().map(|(path, _)| path));
        paths.into_iter().fold(Routes::new(), |routes, path| {
            let own = Arc::clone(self);
            routes.route(Route::get(format!("{path}**")).fallback(), move |request| {
                Box::pin(Arc::clone(&own).serve(request))
            })
        })
    }

    /// The path, without the context path, under which browsers may keep a file for ever: `/app.css` gives
    /// `/app-0123456789abcdef.css`. `None` if there is no such file. A file on disk is read once for each version.
    ///
    /// # Errors
    /// If the file cannot be read.
    pub fn hashed_path(&self, path: &str) -> io::Result<Option<String>> {
        let path = format!("/{}", path.trim_start_matches('/'));
        let Some((folder, _, found)) = self.find(&path)? else { return Ok(None) };
        let (stem, extension) = divide(&path);
        Ok(Some(utf8_percent_encode(&format!("{stem}-{:016x}{extension}", folder.hash(&found)?), PATH).to_string()))
    }

    /// With the file's path in its folder.
    fn find<'a>(&self, path: &'a str) -> io::Result<Option<(&Folder, &'a str, Found)>> {
        for (name, folder) in
            self.folders.iter().filter_map(|(start, folder)| Some((path.strip_prefix(start)?, folder)))
        {
            if let Some(found) = folder.find(name)? {
                return Ok(Some((folder, name, found)));
            }
        }
        Ok(None)
    }

    fn choose(&self, path: &str, codings: &[(&'static str, &str)]) -> io::Result<Option<Choice>> {
        let unhashed = without_hash(path);
        let (found, hash) = match (self.find(path)?, &unhashed) {
            (None, Some((plain, hash))) => (self.find(plain)?, Some(*hash)),
            (found, _) => (found, None),
        };
        let Some((folder, name, found)) = found else { return Ok(None) };
        let is_current = hash.map(|hash| folder.hash(&found).map(|own| own == hash)).transpose()?;
        for (coding, extension) in codings {
            if let Some(found) = folder.find(&format!("{name}.{extension}"))? {
                return Ok(Some(Choice { name: name.to_owned(), found, coding: Some(coding), is_current }));
            }
        }
        Ok(Some(Choice { name: name.to_owned(), found, coding: None, is_current }))
    }

    fn cache_control(&self, is_hashed: bool) -> HeaderValue {
        let configured = &self.settings.cache_control;
        let has = |word| configured.to_str().is_ok_and(|text| text.contains(word));
        match () {
            () if !is_hashed || has("no-store") => configured.clone(),
            () if has("private") => HeaderValue::from_static("private, max-age=31536000, immutable"),
            () => HeaderValue::from_static("max-age=31536000, immutable"),
        }
    }

    async fn serve(self: Arc<Self>, request: &mut Request<'_>) -> Result<Response> {
        let missing = || Problem::new(StatusCode::NOT_FOUND);
        // Each is read as the rules of security have read it, and one that hides a slash names no file.
        let names = request.local_path().split('/').map(|raw| {
            percent_decode_str(raw.split(';').next()?).decode_utf8().ok().filter(|name| !name.contains('/'))
        });
        let mut path = names.collect::<Option<Vec<_>>>().ok_or_else(missing)?.join("/");
        path.extend(path.ends_with('/').then_some("index.html"));
        let is_wanted = |(coding, _): &(&str, _)| self.settings.compressed && accepts(request.headers(), coding);
        let (own, codings) = (Arc::clone(&self), Vec::from_iter(CODINGS.into_iter().filter(is_wanted)));
        let choose = move || own.choose(&path, &codings);
        let is_on_disk = self.folders.iter().any(|(_, folder)| matches!(folder, Folder::Disk { .. }));
        let choice = if is_on_disk { tokio::task::spawn_blocking(choose).await? } else { choose() };
        let Choice { name, found, coding, is_current } = choice?.ok_or_else(missing)?;
        if is_current == Some(false) {
            // A page from before a deployment still gets the file, under the path that the rules of security know.
            let plain = utf8_percent_encode(name.rsplit('/').next().unwrap_or_default(), PATH);
            return Redirect::to(format!("./{plain}")).into_response(request);
        }

        let media = mime_guess::from_path(&name).first_or_octet_stream();
        let charset = if media.type_() == "text" { "; charset=utf-8" } else { "" };
        let download = match found {
            Found::Embedded(file) => {
                Download::bytes(name, file.bytes).served(Some(format!("{:016x}", file.hash())), false)
            }
            Found::Disk(path, _) => {
                let file = tokio::fs::File::open(path).await?;
                Download::opened(name, &file.metadata().await?, file).served(None, self.settings.last_modified)
            }
        };
        let mut response = download.content_type(format!("{media}{charset}")).into_response(request)?;
        let headers = response.headers_mut();
        headers.insert(CACHE_CONTROL, self.cache_control(is_current.is_some()));
        headers.extend(coding.map(|coding| (CONTENT_ENCODING, HeaderValue::from_static(coding))));
        headers.extend(self.settings.compressed.then_some((VARY, HeaderValue::from_static("accept-encoding"))));
        Ok(response)
    }
}

impl fmt::Debug for StaticFiles {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.settings.fmt(f)
    }
}
