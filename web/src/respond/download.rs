//! Files, whole or in part.

use super::entity::{http_date, unless_current};
use crate::{Body, IntoResponse, Problem, Request, Response};
use bytes::Bytes;
use futures_util::stream;
use http::header::{ACCEPT_RANGES, CONTENT_DISPOSITION, CONTENT_LENGTH, CONTENT_RANGE, CONTENT_TYPE, ETAG, IF_RANGE};
use http::header::{LAST_MODIFIED, RANGE, X_CONTENT_TYPE_OPTIONS};
use http::{HeaderValue, Method, StatusCode};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use std::fs::Metadata;
use std::io::{self, ErrorKind, SeekFrom};
use std::ops::Range;
use std::path::Path;
use std::time::SystemTime;
use tokio::fs::File;
use tokio::io::{AsyncReadExt, AsyncSeekExt};
use vesna_container::Result;

const PIECE: u64 = 64 << 10;

/// A file for the client to save. It answers a request for one range with 206, and one for a file on disk that the client
/// has already with 304.
#[derive(Debug)]
#[must_use]
pub struct Download {
    content: Content,
    size: u64,
    modified: Option<SystemTime>,
    etag: Option<String>,
    name: String,
    content_type: Option<String>,
    /// A static file has none.
    disposition: Option<&'static str>,
}

#[derive(Debug)]
enum Content {
    Bytes(Bytes),
    File(File),
}

impl Download {
    /// Bytes, under a name. The name's extension gives their type.
    pub fn bytes(name: impl Into<String>, bytes: impl Into<Bytes>) -> Self {
        let bytes = bytes.into();
        Self {
            size: bytes.len() as u64,
            content: Content::Bytes(bytes),
            modified: None,
            name: name.into(),
            content_type: None,
            etag: None,
            disposition: Some("attachment"),
        }
    }

    /// A file on disk, which is streamed. The path is used as it is, so it must not come from the client.
    ///
    /// # Errors
    /// A 404 [`Problem`] if there is no such file, or the error of opening it.
    pub async fn file(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        // Asked first, since opening a pipe would wait for ever.
        match tokio::fs::metadata(path).await {
            Ok(metadata) if metadata.is_file() => {}
            Err(error) if !matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
                return Err(error.into());
            }
            _ => return Err(Problem::new(StatusCode::NOT_FOUND).into()),
        }
        let file = File::open(path).await?;
        Ok(Self::opened(path.file_name().unwrap_or_default().to_string_lossy(), &file.metadata().await?, file))
    }

    pub(crate) fn opened(name: impl Into<String>, metadata: &Metadata, file: File) -> Self {
        let (size, modified) = (metadata.len(), metadata.modified().ok());
        let age = modified.map(|time| time.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default().as_nanos());
        let etag = age.map(|age| format!("{size:x}-{age:x}"));
        Self { size, modified, etag, content: Content::File(file), ..Self::bytes(name, "") }
    }

    /// For a static file. `etag` is for one that has none of its own.
    pub(crate) fn served(self, etag: Option<String>, has_date: bool) -> Self {
        Self { disposition: None, etag: etag.or(self.etag), modified: self.modified.filter(|_| has_date), ..self }
    }

    /// Sets the name that the client saves it under.
    pub fn name(self, name: impl Into<String>) -> Self {
        Self { name: name.into(), ..self }
    }

    /// Sets its type.
    pub fn content_type(self, content_type: impl Into<String>) -> Self {
        Self { content_type: Some(content_type.into()), ..self }
    }

    /// Lets the browser show it. A page that a user has uploaded would then run as one of this site's own.
    pub fn inline(self) -> Self {
        Self { disposition: Some("inline"), ..self }
    }

    /// The `Content-Disposition` that has a client save any response under a name.
    #[doc(hidden)]
    pub fn attachment(name: &str) -> HeaderValue {
        disposition("attachment", name).try_into().unwrap_or(const { HeaderValue::from_static("attachment") })
    }
}

fn disposition(kind: &str, name: &str) -> String {
    let is_plain = |c: char| (c.is_ascii_graphic() || c == ' ') && !matches!(c, '"' | '\\' | '%' | '/');
    let plain = name.replace(|c| !is_plain(c), "_");
    let encoded = utf8_percent_encode(name, const { &NON_ALPHANUMERIC.remove(b'.').remove(b'-').remove(b'_') });
    if plain == name {
        format!("{kind}; filename=\"{plain}\"")
    } else {
        format!("{kind}; filename=\"{plain}\"; filename*=UTF-8''{encoded}")
    }
}

/// `None` for a header that is to be ignored: a malformed one, or one with several ranges.
fn range(header: &str, size: u64) -> Option<Range<u64>> {
    let number = |text: &str| {
        (!text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())).then(|| text.parse().unwrap_or(u64::MAX))
    };
    match header.strip_prefix("bytes=")?.trim().split_once('-')? {
        ("", length) => Some(size.saturating_sub(number(length)?)..size),
        (first, "") => Some(number(first)?..size),
        (first, last) => number(first)
            .zip(number(last))
            .filter(|(first, last)| first <= last)
            .map(|(first, last)| first..last.saturating_add(1).min(size)),
    }
}

fn body(content: Content, range: Range<u64>) -> Body {
    let file = match content {
        Content::Bytes(bytes) => return bytes.slice(range.start as usize..range.end as usize).into(),
        Content::File(file) => file,
    };
    let first = range.start;
    Body::from_stream(stream::try_unfold((file, range), move |(mut file, rest)| async move {
        if rest.is_empty() {
            return Ok::<_, io::Error>(None);
        }
        if rest.start == first {
            file.seek(SeekFrom::Start(first)).await?;
        }
        let mut piece = vec![0; PIECE.min(rest.end - rest.start) as usize];
        let length = file.read_exact(&mut piece).await? as u64;
        Ok(Some((piece, (file, rest.start + length..rest.end))))
    }))
}

#[diagnostic::do_not_recommend]
impl IntoResponse for Download {
    fn into_response(self, request: &Request<'_>) -> Result<Response> {
        let guessed = || mime_guess::from_path(&self.name).first_or_octet_stream().to_string();
        let mut head = http::Response::builder()
            .header(CONTENT_TYPE, self.content_type.clone().unwrap_or_else(guessed))
            .header(X_CONTENT_TYPE_OPTIONS, "nosniff")
            .header(ACCEPT_RANGES, "bytes");
        let optional = [
            (CONTENT_DISPOSITION, self.disposition.map(|kind| disposition(kind, &self.name))),
            (LAST_MODIFIED, self.modified.map(http_date)),
            (ETAG, self.etag.as_ref().map(|etag| format!("\"{etag}\""))),
        ];
        for (name, value) in optional.into_iter().filter_map(|(name, value)| Some((name, value?))) {
            head = head.header(name, value);
        }
        let mut response = unless_current(head.body(Body::default())?, request);
        if response.status() != StatusCode::OK {
            return Ok(response);
        }

        // A part of another version would corrupt what the client has.
        let is_same = |version| [ETAG, LAST_MODIFIED].iter().any(|name| response.headers().get(name) == Some(version));
        let wants_part = request.method() == Method::GET && request.headers().get(IF_RANGE).is_none_or(is_same);
        let part = request
            .headers()
            .get(RANGE)
            .filter(|_| wants_part)
            .and_then(|header| range(header.to_str().ok()?, self.size));
        match &part {
            Some(part) if part.is_empty() => {
                return Err(Problem::new(StatusCode::RANGE_NOT_SATISFIABLE)
                    .header(CONTENT_RANGE, format!("bytes */{}", self.size))
                    .into());
            }
            Some(Range { start, end }) => {
                *response.status_mut() = StatusCode::PARTIAL_CONTENT;
                response
                    .headers_mut()
                    .insert(CONTENT_RANGE, format!("bytes {start}-{}/{}", end - 1, self.size).try_into()?);
            }
            None => {}
        }
        let part = part.unwrap_or(0..self.size);
        response.headers_mut().insert(CONTENT_LENGTH, (part.end - part.start).into());
        *response.body_mut() = body(self.content, part);
        Ok(response)
    }
}
