//! Static files, under Spring's keys.

use crate::auto_configuration::bound;
use crate::mvc::MvcProperties;
use serde::Deserialize;
use std::sync::Arc;
use std::time::Duration;
use vesna::prelude::*;
use vesna::{Failure, Plan};
use vesna_web::{Router, Routes, StaticFiles, StaticSettings};

const PREFIX: &str = "vesna.web.resources";
const PATTERN: &str = "vesna.mvc.static-path-pattern";

#[properties(prefix = "vesna.web.resources")]
#[derive(Default, Deserialize)]
#[serde(default)]
struct ResourceProperties {
    /// The folders of static files, as paths, `file:` or `classpath:`; unset means the resources `static` and `public`.
    static_locations: Option<Vec<String>>,
    /// Further folders, each below a path of its own.
    folders: Vec<Mount>,
    cache: Cache,
    chain: Chain,
}

#[properties(nested)]
#[derive(Deserialize)]
struct Mount {
    /// The path below which that folder is served, such as `/vendor/htmx`.
    path: String,
    /// The folder, such as `node_modules/htmx.org/dist`.
    location: String,
}

#[properties(nested)]
#[derive(Default, Deserialize)]
#[serde(default)]
struct Cache {
    /// How long browsers keep a static file without asking again. A bare number is seconds; unset means that they always ask.
    #[serde(deserialize_with = "vesna::config::seconds")]
    period: Option<Duration>,
    /// Whether a static file on disk has a `Last-Modified`; unset means that it has.
    use_last_modified: Option<bool>,
    cachecontrol: CacheControl,
}

#[properties(nested)]
#[derive(Default, Deserialize)]
#[serde(default)]
struct CacheControl {
    /// In place of `cache.period`.
    #[serde(deserialize_with = "vesna::config::seconds")]
    max_age: Option<Duration>,
    /// Adds `no-cache`.
    no_cache: bool,
    /// Adds `no-store`.
    no_store: bool,
    /// Adds `must-revalidate`.
    must_revalidate: bool,
    /// Adds `public`.
    cache_public: bool,
    /// Adds `private`.
    cache_private: bool,
}

#[properties(nested)]
#[derive(Default, Deserialize)]
#[serde(default)]
struct Chain {
    /// Whether `NAME.br` or `NAME.gz` is sent for a static file, where that exists and the client accepts it.
    compressed: bool,
}

impl Cache {
    fn header(&self) -> Option<String> {
        let own = &self.cachecontrol;
        let age = own.max_age.or(self.period).map(|age| format!("max-age={}", age.as_secs()));
        let switches = [
            (own.no_cache, "no-cache"),
            (own.no_store, "no-store"),
            (own.must_revalidate, "must-revalidate"),
            (own.cache_public, "public"),
            (own.cache_private, "private"),
        ];
        let words =
            age.as_deref().into_iter().chain(switches.into_iter().filter_map(|(is_on, word)| is_on.then_some(word)));
        Some(Vec::from_iter(words).join(", ")).filter(|header| !header.is_empty())
    }
}

fn is_plain(path: &str) -> bool {
    let is_segment =
        |name: &str| !name.starts_with('.') && name.chars().all(|c| c.is_alphanumeric() || "-._~@".contains(c));
    path.starts_with('/') && !path.contains("//") && path.split('/').all(is_segment)
}

impl ResourceProperties {
    fn settings(&self, mvc: &MvcProperties, environment: &Environment) -> Result<StaticSettings, Failure> {
        let (mut settings, mut faults) = (StaticSettings::default(), Vec::new());
        let pattern = mvc.static_path_pattern.as_deref().unwrap_or("/**");
        let root = pattern.strip_suffix("**").filter(|root| root.ends_with('/') && is_plain(root));
        let root =
            root.ok_or_else(|| environment.fault_for(PATTERN, "must be a plain path and /**, such as /assets/**"))?;

        let mounts = self.folders.iter().enumerate().map(|(position, Mount { path, location })| {
            let key = |name| format!("{PREFIX}.folders[{position}].{name}");
            faults.extend(
                (!is_plain(path))
                    .then(|| environment.fault_for(&key("path"), "must be a plain path, such as /vendor/htmx")),
            );
            (key("location"), path.as_str(), location.trim())
        });
        let mut named = Vec::from_iter(mounts);
        named.extend(
            self.static_locations
                .iter()
                .flatten()
                .map(|location| (format!("{PREFIX}.static-locations"), root, location.trim())),
        );
        for (key, path, location) in named {
            let files = environment.folder(location);
            let configuration =
                ["yml", "yaml", "toml", "properties"].map(|extension| format!("application.{extension}"));
            let problem = match configuration.iter().find(|name| files.contains(name)) {
                Some(name) => {
                    Some(format!("would serve {name} to anyone; give the static files a folder of their own"))
                }
                None if files.on_disk("").map_or(files.contains(""), |folder| folder.is_dir()) => None,
                // Spring's own list, which a copied configuration may have, names some that few applications do.
                None if location.starts_with("classpath:") && path == root => continue,
                None => Some(format!("names {location}, which is no folder")),
            };
            faults.extend(problem.map(|problem| environment.fault_for(&key, &problem)));
            settings.folders.push((path.to_owned(), files));
        }
        let usual = ["static", "public"]
            .into_iter()
            .filter(|name| self.static_locations.is_none() && environment.resources().contains(name));
        settings.folders.extend(usual.map(|name| (root.to_owned(), environment.resources().below(name))));
        settings.cache_control =
            self.cache.header().and_then(|header| header.parse().ok()).unwrap_or(settings.cache_control);
        (settings.compressed, settings.last_modified) =
            (self.chain.compressed, self.cache.use_last_modified.unwrap_or(true));
        Failure::check(faults).map(|()| settings)
    }
}

/// Serves the resources `static` and `public`, and the folders that are configured.
#[derive(Clone, Copy, Debug)]
pub struct StaticFilesAutoConfiguration;

#[auto_configuration(
    after = "WebServerAutoConfiguration",
    when = [
        bean::<Router>(),
        enabled("vesna.web.resources.add-mappings").by_default().described("Whether static files are served.")
    ]
)]
impl StaticFilesAutoConfiguration {
    #[bean(when = missing_bean::<StaticFiles>())]
    fn static_files(
        environment: Environment,
        properties: Arc<ResourceProperties>,
        mvc: Arc<MvcProperties>,
    ) -> Result<StaticFiles, Failure> {
        properties.settings(&mvc, &environment).map(StaticFiles::new)
    }

    #[bean]
    fn static_routes(files: Arc<StaticFiles>) -> Routes {
        files.routes()
    }
}

#[vesna::hook(validator)]
fn check_static_files(plan: &Plan) -> Result<(), Failure> {
    let properties =
        bound::<ResourceProperties>(plan, "static_files", PREFIX).zip(bound(plan, "static_files", "vesna.mvc"));
    properties.map_or(Ok(()), |(own, mvc)| own.settings(&mvc, plan.environment()).map(drop))
}
