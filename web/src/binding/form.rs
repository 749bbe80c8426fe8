//! Forms as browsers send them: URL-encoded, or multipart with files.

use super::content::{broken, decode, encoding};
use super::{MAX_VALUES, Source, Upload, Values, too_many};
use crate::media::Media;
use crate::{Problem, Request};
use bytes::Bytes;
use futures_util::{Stream, StreamExt, stream};
use percent_encoding::percent_decode;
use serde::de::DeserializeOwned;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::task::{Poll, ready};
use tokio::io::AsyncWriteExt;
use vesna_container::{Error, Result};

const MAX_PART_HEAD: usize = 16 << 10;
const TYPES: &str = "application/x-www-form-urlencoded, multipart/form-data";

#[derive(Default)]
pub(crate) struct Form {
    fields: Values,
    files: Vec<(String, Upload)>,
}

/// The name and the value of a field, before their charset is known, and the charset that the field itself declares.
type Raw = (Vec<u8>, Vec<u8>, Option<String>);

impl Request<'_> {
    /// A field of the form in the body, as [`query`](Request::query) gives a parameter, except that commas divide nothing.
    /// A file is an [`Upload`], and an absent `bool` is `false`.
    ///
    /// # Errors
    /// A [`Problem`]: 415 if the body is no form, 413 past a limit, and 400 if the field is missing or does not fit `T`.
    pub async fn form<T: DeserializeOwned>(&mut self, name: &str) -> Result<T> {
        let form = match self.rare().form.clone() {
            Some(form) => form,
            None => Arc::new(Box::pin(self.read_form()).await?),
        };
        self.rare().form = Some(Arc::clone(&form));
        Ok(self.bind(Source::Form, name, form.fields.clone(), &form.files)?)
    }

    /// The text fields of its form as they were sent, once [`form`](Request::form) has read that.
    #[doc(hidden)]
    pub fn submitted(&self) -> Option<impl Iterator<Item = (&str, &str)>> {
        let form = self.rare.as_ref()?.form.as_ref()?;
        Some(form.fields.iter().filter_map(|(name, value)| Some((name.as_str(), value.as_deref()?))))
    }

    async fn read_form(&mut self) -> Result<Form> {
        let media = Media::of_body(self.headers()).ok_or_else(|| Problem::unsupported(TYPES))?;
        let (raw, files) = match () {
            () if media.is("multipart/form-data") => self.read_parts(&media).await?,
            () if media.is("application/x-www-form-urlencoded") => (split(&self.bytes().await?), Vec::new()),
            () if hyper::body::Body::is_end_stream(self.body()) => return Ok(Form::default()),
            () => return Err(Problem::unsupported(TYPES).into()),
        };
        // A browser fills a hidden field of this name with the charset that it used.
        let told =
            raw.iter().find(|(name, ..)| name == b"_charset_").and_then(|(_, value, _)| str::from_utf8(value).ok());
        let common = encoding(media.parameter("charset").or(told.filter(|told| !told.is_empty())))?;
        let mut fields = Values::new();
        for (name, value, own) in &raw {
            let own = own.as_deref().map_or(Ok(common), |own| encoding(Some(own)))?;
            fields.extend(decode(name, common).map(|name| (name, decode(value, own))));
        }
        Ok(Form { fields, files })
    }

    /// All files go into one temporary file that has no name, so that none is left behind even by a crash.
    async fn read_parts(&mut self, media: &Media) -> Result<(Vec<Raw>, Vec<(String, Upload)>)> {
        let settings = &self.pipeline.settings;
        let boundary =
            media.parameter("boundary").ok_or_else(|| Problem::bad_request("The multipart body has no boundary."))?;
        let unparsed = Arc::new(AtomicUsize::new(0));
        let mut parts =
            multer::Multipart::new(paced(self.stream(settings.max_multipart_size), Arc::clone(&unparsed)), boundary);
        let parsed = || unparsed.store(0, Relaxed);
        let (mut fields, mut files, mut spool) = (Vec::<Raw>::new(), Vec::new(), None);
        let (mut in_memory, mut on_disk) = (0, 0);
        while let Some(mut part) = parts.next_field().await.inspect(|_| parsed()).map_err(malformed)? {
            if part.index() == MAX_VALUES {
                return Err(too_many().into());
            }
            let (name, content_type) = (part.name().unwrap_or_default().to_owned(), part.content_type().cloned());
            let Some(file_name) = part.file_name().map(str::to_owned) else {
                let mut value = Vec::new();
                while let Some(piece) = part.chunk().await.inspect(|_| parsed()).map_err(malformed)? {
                    in_memory += piece.len() as u64;
                    if in_memory > settings.max_body_size {
                        return Err(Problem::too_large("The text of a form", settings.max_body_size).into());
                    }
                    value.extend_from_slice(&piece);
                }
                let charset = content_type.as_ref().and_then(|media| media.get_param("charset"));
                fields.push((name.into(), value, charset.map(|charset| charset.to_string())));
                continue;
            };
            let (spool, start) = (open(&mut spool, self.pipeline).await?, on_disk);
            while let Some(piece) = part.chunk().await.inspect(|_| parsed()).map_err(malformed)? {
                on_disk += piece.len() as u64;
                if on_disk - start > settings.max_file_size {
                    return Err(Problem::too_large("A file", settings.max_file_size).into());
                }
                spool.write_all(&piece).await.map_err(unwritable)?;
            }
            // It is what a browser sends for a file input that was left empty.
            if !file_name.is_empty() || on_disk > start {
                files.push((name, file_name, content_type.map(|media| media.to_string()), start..on_disk));
            }
        }
        let Some(mut spool) = spool else { return Ok((fields, Vec::new())) };
        spool.flush().await.map_err(unwritable)?;
        let spool = Arc::new(Mutex::new(spool.into_std().await));
        let upload = |(name, file_name, media, range): (_, String, _, _)| {
            (name, Upload::new(Arc::clone(&spool), range, &file_name, media))
        };
        Ok((fields, files.into_iter().map(upload).collect()))
    }
}

/// multer keeps the head of a part in memory however long it is, and searches all of it again for each piece. So it gets
/// one piece for each turn, and no more once too much has come to nothing.
fn paced(
    mut pieces: impl Stream<Item = Result<Bytes, Problem>> + Unpin,
    unparsed: Arc<AtomicUsize>,
) -> impl Stream<Item = Result<Bytes, Problem>> {
    let mut must_yield = false;
    stream::poll_fn(move |cx| {
        if std::mem::take(&mut must_yield) {
            cx.waker().wake_by_ref();
            return Poll::Pending;
        }
        if unparsed.load(Relaxed) > MAX_PART_HEAD {
            return Poll::Ready(Some(Err(Problem::too_large("The head of a part", MAX_PART_HEAD as u64))));
        }
        let piece = ready!(pieces.poll_next_unpin(cx));
        if let Some(Ok(piece)) = &piece {
            unparsed.fetch_add(piece.len(), Relaxed);
            must_yield = true;
        }
        Poll::Ready(piece)
    })
}

async fn open<'s>(
    spool: &'s mut Option<tokio::fs::File>,
    pipeline: &crate::pipeline::Pipeline,
) -> Result<&'s mut tokio::fs::File> {
    if let Some(spool) = spool {
        return Ok(spool);
    }
    let folder = pipeline.settings.upload_folder.clone().unwrap_or_else(std::env::temp_dir);
    let file = tokio::task::spawn_blocking(move || tempfile::tempfile_in(folder)).await?.map_err(unwritable)?;
    Ok(spool.insert(file.into()))
}

fn unwritable(error: std::io::Error) -> Error {
    Error::new(error).context("an upload cannot be stored; check vesna.servlet.multipart.location")
}

fn malformed(error: multer::Error) -> Problem {
    match error {
        multer::Error::StreamReadFailed(error) => broken(error),
        _ => Problem::bad_request("The multipart body is malformed."),
    }
}

fn split(body: &[u8]) -> Vec<Raw> {
    let decode = |raw: &[u8]| {
        let spaced: Vec<_> = raw.iter().map(|byte| if *byte == b'+' { b' ' } else { *byte }).collect();
        percent_decode(&spaced).collect()
    };
    let pairs = body.split(|byte| *byte == b'&').filter(|pair| !pair.is_empty()).take(MAX_VALUES + 1);
    let parted = pairs.map(|pair| pair.split_at(pair.iter().position(|byte| *byte == b'=').unwrap_or(pair.len())));
    parted.map(|(name, rest)| (decode(name), decode(rest.get(1..).unwrap_or_default()), None)).collect()
}
