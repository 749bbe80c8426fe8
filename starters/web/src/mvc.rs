//! The properties of the dispatcher, under Spring's names.

use crate::properties::ServerProperties;
use serde::{Deserialize, Deserializer, de};
use std::num::NonZeroU32;
use std::path::PathBuf;
use std::time::Duration;
use vesna::config::DataSize;
use vesna::properties;
use vesna_web::WebSettings;

#[properties(prefix = "vesna.mvc")]
#[derive(Default, Deserialize)]
#[serde(default)]
pub(crate) struct MvcProperties {
    r#async: Async,
    contentnegotiation: Negotiation,
    /// Where static files are served, such as `/assets/**`; unset means at the root.
    pub(crate) static_path_pattern: Option<String>,
}

#[properties(nested)]
#[derive(Default, Deserialize)]
#[serde(default)]
struct Async {
    /// How long a handler may take before it is cancelled with a 503; 0 is no limit.
    request_timeout: Duration,
}

#[properties(nested)]
#[derive(Deserialize)]
#[serde(default)]
struct Negotiation {
    /// Whether a query parameter can name a response's format, in place of `Accept`.
    favor_parameter: bool,
    /// The query parameter that names the format.
    parameter_name: String,
}

impl Default for Negotiation {
    fn default() -> Self {
        Self { favor_parameter: false, parameter_name: "format".into() }
    }
}

#[properties(prefix = "vesna.servlet.multipart")]
#[derive(Deserialize)]
#[serde(default)]
pub(crate) struct MultipartProperties {
    /// The largest uploaded file; -1 is no limit.
    #[serde(deserialize_with = "limit")]
    max_file_size: DataSize,
    /// The largest multipart body; -1 is no limit.
    #[serde(deserialize_with = "limit")]
    max_request_size: DataSize,
    /// The folder in which uploads are kept during their request; unset means the system's temporary one.
    #[serde(deserialize_with = "folder")]
    location: Option<PathBuf>,
}

impl Default for MultipartProperties {
    fn default() -> Self {
        let WebSettings { max_file_size, max_multipart_size, .. } = WebSettings::default();
        Self {
            max_file_size: DataSize::from_bytes(max_file_size),
            max_request_size: DataSize::from_bytes(max_multipart_size),
            location: None,
        }
    }
}

fn limit<'de, D: Deserializer<'de>>(deserializer: D) -> Result<DataSize, D::Error> {
    match String::deserialize(deserializer)?.trim() {
        "-1" | "-1B" => Ok(DataSize::from_bytes(u64::MAX)),
        size => size.parse().map_err(de::Error::custom),
    }
}

fn folder<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<PathBuf>, D::Error> {
    match Option::<PathBuf>::deserialize(deserializer)?.filter(|path| !path.as_os_str().is_empty()) {
        Some(path) if !path.is_dir() => Err(de::Error::custom("it must be a folder that exists")),
        path => Ok(path),
    }
}

#[properties(prefix = "vesna.data.web.pageable")]
#[derive(Deserialize)]
#[serde(default)]
pub(crate) struct PagingProperties {
    /// The size of a page for a request that names none.
    default_page_size: NonZeroU32,
    /// The size that a larger page is cut to.
    max_page_size: NonZeroU32,
}

impl Default for PagingProperties {
    fn default() -> Self {
        let (settings, positive) = (WebSettings::default(), |size| NonZeroU32::new(size).unwrap_or(NonZeroU32::MIN));
        Self {
            default_page_size: positive(settings.default_page_size),
            max_page_size: positive(settings.max_page_size),
        }
    }
}

pub(crate) fn settings(
    server: &ServerProperties,
    mvc: &MvcProperties,
    multipart: &MultipartProperties,
    paging: &PagingProperties,
) -> WebSettings {
    let mut settings = WebSettings::default();
    (settings.max_body_size, settings.body_timeout) = (server.max_request_body_size.bytes(), server.body_timeout);
    settings.handler_timeout = mvc.r#async.request_timeout;
    settings.format_parameter =
        mvc.contentnegotiation.favor_parameter.then(|| mvc.contentnegotiation.parameter_name.clone());
    (settings.max_file_size, settings.max_multipart_size) =
        (multipart.max_file_size.bytes(), multipart.max_request_size.bytes());
    settings.upload_folder.clone_from(&multipart.location);
    (settings.default_page_size, settings.max_page_size) = (paging.default_page_size.get(), paging.max_page_size.get());
    settings
}
