//! Reading a request's body, within the limits.

use crate::media::Media;
use crate::settings::{PATIENCE_AT_STOP, limit};
use crate::{Body, BoxError, Problem, Request};
use bytes::Bytes;
use encoding_rs::{Encoding, UTF_8};
use futures_util::future::{Either, select};
use futures_util::{Stream, TryStreamExt, stream};
use http::StatusCode;
use http_body_util::{BodyExt, LengthLimitError};
use hyper::body::Body as _;
use serde::de::DeserializeOwned;
use std::pin::pin;
use std::time::Duration;
use tokio::time::{sleep, timeout};
use vesna_container::{Context, Result};

/// A body that is being read.
struct Reader {
    body: Body,
    context: Context,
    pause: Duration,
    limit: u64,
    read: u64,
}

impl Reader {
    async fn next(&mut self) -> Result<Option<Bytes>, Problem> {
        while !self.body.is_end_stream() {
            if self.read.saturating_add(self.body.size_hint().lower()) > self.limit {
                break;
            }
            let stopping = async {
                self.context.stop_requested().await;
                sleep(PATIENCE_AT_STOP).await;
            };
            let frame = match timeout(self.pause, select(self.body.frame(), pin!(stopping))).await {
                Ok(Either::Left((frame, _))) => frame.transpose().map_err(broken)?,
                _ => return Err(Problem::new(StatusCode::REQUEST_TIMEOUT).detail("The body stopped arriving.")),
            };
            let Some(frame) = frame else { return Ok(None) };
            if let Ok(data) = frame.into_data() {
                self.read += data.len() as u64;
                return self.check().map(|()| Some(data));
            }
        }
        self.check().map(|()| None)
    }

    fn check(&self) -> Result<(), Problem> {
        let is_over = self.read.saturating_add(self.body.size_hint().lower()) > self.limit;
        if is_over { Err(Problem::too_large("The body", self.limit)) } else { Ok(()) }
    }
}

/// A filter may have put limits of its own around the body.
pub(super) fn broken(error: BoxError) -> Problem {
    match error.downcast::<Problem>() {
        Ok(problem) => *problem,
        Err(error) if error.is::<LengthLimitError>() => Problem::new(StatusCode::PAYLOAD_TOO_LARGE),
        Err(_) => Problem::bad_request("The body broke off."),
    }
}

/// The encoding of that name, or UTF-8 for none.
pub(super) fn encoding(charset: Option<&str>) -> Result<&'static Encoding, Problem> {
    let unknown = || {
        Problem::new(StatusCode::UNSUPPORTED_MEDIA_TYPE).detail("The body's charset is not known. Send it as UTF-8.")
    };
    charset.map_or(Ok(UTF_8), |label| Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(unknown))
}

pub(super) fn decode(bytes: &[u8], encoding: &'static Encoding) -> Option<String> {
    let (text, has_errors) = encoding.decode_with_bom_removal(bytes);
    (!has_errors).then(|| text.into_owned())
}

impl Request<'_> {
    fn reader(&mut self, max_size: u64) -> Reader {
        let pause = limit(self.pipeline.settings.body_timeout);
        Reader {
            body: std::mem::take(self.body_mut()),
            context: self.context().clone(),
            pause,
            limit: max_size,
            read: 0,
        }
    }

    /// Takes the body as a stream of pieces, with a limit of the caller's own on its size.
    ///
    /// The stream's errors are as those of [`bytes`](Request::bytes).
    pub fn stream(&mut self, max_size: u64) -> impl Stream<Item = Result<Bytes, Problem>> + Send + Unpin + use<> {
        Box::pin(stream::try_unfold(self.reader(max_size), async |mut reader| {
            Ok(reader.next().await?.map(|data| (data, reader)))
        }))
    }

    /// Takes the body for code that sets its own limit on the size. It still may not pause for too long.
    pub(crate) fn take_body(&mut self) -> Body {
        if self.body().is_stream() && !self.body().is_end_stream() {
            return Body::from_stream(self.stream(u64::MAX).map_err(BoxError::from));
        }
        std::mem::take(self.body_mut())
    }

    /// Reads the whole body. It can be read again, so a filter may look at it before the handler does.
    ///
    /// # Errors
    /// A [`Problem`]: 413 past the size limit, 408 if it stalls, and 400 if it breaks off.
    pub async fn bytes(&mut self) -> Result<Bytes, Problem> {
        let mut reader = self.reader(self.pipeline.settings.max_body_size);
        let mut whole = reader.next().await?.unwrap_or_default();
        if let Some(second) = reader.next().await? {
            let mut joined = [&whole[..], &second[..]].concat();
            while let Some(data) = reader.next().await? {
                joined.extend_from_slice(&data);
            }
            whole = joined.into();
        }
        *self.body_mut() = whole.clone().into();
        Ok(whole)
    }

    /// Reads the body as text, in the charset that it declares or else as UTF-8.
    ///
    /// # Errors
    /// As [`bytes`](Request::bytes), and 400 or 415 if it cannot be decoded.
    pub async fn text(&mut self) -> Result<String, Problem> {
        let encoding = encoding(Media::of_body(self.headers()).as_ref().and_then(|media| media.parameter("charset")))?;
        let garbled = || Problem::bad_request(format!("The body is not valid {}.", encoding.name()));
        decode(&self.bytes().await?, encoding).ok_or_else(garbled)
    }

    /// Reads the body with the [converter](crate::Converter) for its type. An empty one is `None` for an `Option`.
    ///
    /// # Errors
    /// As [`bytes`](Request::bytes), 415 if no converter reads its type, and 400 if it does not fit `T`.
    pub async fn read<T: DeserializeOwned>(&mut self) -> Result<T> {
        self.read_as(None).await
    }

    pub(crate) async fn read_as<T: DeserializeOwned>(&mut self, only: Option<&str>) -> Result<T> {
        if self.headers().get(http::header::CONTENT_ENCODING).is_some_and(|coding| coding != "identity") {
            return Err(Problem::new(StatusCode::UNSUPPORTED_MEDIA_TYPE).detail("Send the body uncompressed.").into());
        }
        let converters = &self.pipeline.converters;
        let media = Media::of_body(self.headers());
        // A browser sends a form or an untyped body to any site without asking, so neither may pass for JSON.
        let converter = converters.reader(media.as_ref(), only);
        let is_declared = self.headers().contains_key(http::header::CONTENT_TYPE);
        if is_declared && !self.body().is_end_stream() {
            converter.as_ref().map_err(Clone::clone)?;
        }
        let mut bytes = self.bytes().await?;
        if bytes.is_empty() {
            return Ok(super::text::none().ok_or_else(|| Problem::bad_request("The request needs a body."))?);
        }
        let converter = converter?;
        if encoding(media.as_ref().and_then(|media| media.parameter("charset")))? != UTF_8 {
            bytes = self.text().await?.into();
        }
        converter.read(bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes))
    }
}
