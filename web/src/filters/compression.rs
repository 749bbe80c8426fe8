//! Responses in gzip.

use crate::media::{Media, split_unquoted};
use crate::{Body, BoxError, Filter, Next, Request, Response};
use flate2::Compression;
use flate2::write::GzEncoder;
use futures_util::stream;
use http::header::{
    ACCEPT_ENCODING, ACCEPT_RANGES, CACHE_CONTROL, CONTENT_ENCODING, CONTENT_LENGTH, CONTENT_RANGE, CONTENT_TYPE, ETAG,
    VARY,
};
use http::{HeaderMap, HeaderValue};
use http_body_util::BodyExt;
use hyper::body::Body as _;
use std::io::Write;
use vesna_container::{Result, async_trait};

/// A larger body is compressed on another thread.
const QUICK: usize = 128 << 10;

/// Compresses responses with gzip for the clients that accept it. A stream is compressed piece by piece.
#[derive(Debug)]
pub struct CompressionFilter {
    types: Vec<Media>,
    min_size: u64,
}

impl CompressionFilter {
    /// For responses of these types that are not known to be smaller than this.
    ///
    /// # Errors
    /// The first text that is no media type.
    pub fn new(types: &[String], min_size: u64) -> Result<Self, &str> {
        Ok(Self {
            types: types.iter().map(|text| Media::parse(text).ok_or(text.as_str())).collect::<Result<_, _>>()?,
            min_size,
        })
    }

    fn is_worth_it(&self, response: &Response) -> bool {
        let headers = response.headers();
        let media = headers.get(CONTENT_TYPE).and_then(|media| Media::parse(media.to_str().ok()?));
        let declared = || headers.get(CONTENT_LENGTH)?.to_str().ok()?.parse().ok();
        media.is_some_and(|media| self.types.iter().any(|own| own.includes(&media)))
            && response.body().size_hint().exact().or_else(declared).is_none_or(|size| size >= self.min_size.max(1))
            && ![CONTENT_ENCODING, CONTENT_RANGE].iter().any(|name| headers.contains_key(name))
            && !words(headers, &CACHE_CONTROL).any(|word| word.eq_ignore_ascii_case("no-transform"))
    }
}

fn words<'a>(headers: &'a HeaderMap, name: &http::HeaderName) -> impl Iterator<Item = &'a str> + use<'a> {
    headers.get_all(name).into_iter().filter_map(|line| line.to_str().ok()).flat_map(|line| split_unquoted(line, ','))
}

pub(crate) fn accepts(headers: &HeaderMap, coding: &str) -> bool {
    let quality = |coding: &str| {
        words(headers, &ACCEPT_ENCODING).find_map(|entry| {
            let (name, rest) = entry.split_once(';').unwrap_or((entry, ""));
            let quality = rest.trim().strip_prefix("q=").and_then(|quality| quality.parse().ok()).unwrap_or(1.0_f32);
            name.trim().eq_ignore_ascii_case(coding).then_some(quality)
        })
    };
    quality(coding).or_else(|| quality("*")).is_some_and(|quality| quality > 0.0)
}

async fn compress(body: Body) -> Result<Body> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::new(4));
    if let Some(size) = body.whole().map(<[u8]>::len) {
        let work = move || encoder.write_all(body.whole().unwrap_or_default()).and_then(|()| encoder.finish());
        return Ok(if size > QUICK { tokio::task::spawn_blocking(work).await? } else { work() }?.into());
    }
    Ok(Body::from_stream(stream::try_unfold(Some((body, encoder)), async |state| {
        let Some((mut body, mut encoder)) = state else { return Ok::<_, BoxError>(None) };
        let Some(frame) = body.frame().await.transpose()? else { return Ok(Some((encoder.finish()?, None))) };
        // Flushed, so that the client gets each piece when it is made.
        encoder.write_all(&frame.into_data().unwrap_or_default()).and_then(|()| encoder.flush())?;
        Ok(Some((std::mem::take(encoder.get_mut()), Some((body, encoder)))))
    })))
}

#[async_trait]
impl Filter for CompressionFilter {
    async fn filter(&self, request: &mut Request<'_>, next: Next) -> Result<Response> {
        let mut response = next.run(request).await;
        if !self.is_worth_it(&response) {
            return Ok(response);
        }
        response.headers_mut().append(VARY, const { HeaderValue::from_static("accept-encoding") });
        if !accepts(request.headers(), "gzip") {
            return Ok(response);
        }
        let (mut head, body) = response.into_parts();
        [CONTENT_LENGTH, ACCEPT_RANGES].into_iter().for_each(|name| drop(head.headers.remove(name)));
        head.headers.insert(CONTENT_ENCODING, const { HeaderValue::from_static("gzip") });
        // A strong tag promises the same bytes.
        if let Some(tag) = head.headers.get_mut(ETAG).filter(|tag| tag.as_bytes().starts_with(b"\"")) {
            *tag = [b"W/", tag.as_bytes()].concat().try_into()?;
        }
        Ok(Response::from_parts(head, compress(body).await?))
    }
}
