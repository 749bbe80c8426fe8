//! A file of a multipart form.

use bytes::Bytes;
use serde::de::{self, Deserialize, Deserializer, Visitor};
use std::cell::Cell;
use std::fmt;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use vesna_container::support::lock;

/// The name by which the binder recognises an [`Upload`].
pub(super) const MARKER: &str = "$vesna::Upload";

/// Short enough for every file system, in bytes.
const MAX_NAME: usize = 200;

/// An uploaded file: a `#[form]` argument, or a field of one. It lies in a temporary file, which goes when the request and
/// the last of its uploads have.
#[derive(Clone, Default)]
pub struct Upload {
    spool: Option<Arc<Mutex<File>>>,
    range: Range<u64>,
    file_name: String,
    content_type: Option<String>,
}

impl Upload {
    pub(super) fn new(
        spool: Arc<Mutex<File>>,
        range: Range<u64>,
        file_name: &str,
        content_type: Option<String>,
    ) -> Self {
        Self { spool: Some(spool), range, file_name: harmless(file_name), content_type }
    }

    /// The name that the client gave, made harmless: it has no folders, no leading dot and no control characters, and is
    /// never empty. Two clients may still give the same one.
    pub fn file_name(&self) -> &str {
        &self.file_name
    }

    /// The type that the client claims.
    pub fn content_type(&self) -> Option<&str> {
        self.content_type.as_deref()
    }

    /// Its size in bytes.
    pub fn size(&self) -> u64 {
        self.range.end - self.range.start
    }

    /// Its content, for blocking code.
    pub fn reader(&self) -> impl Read + Send + use<> {
        Reader(self.clone())
    }

    /// Reads it into memory.
    ///
    /// # Errors
    /// If the temporary file cannot be read.
    pub async fn bytes(&self) -> io::Result<Bytes> {
        let (mut reader, mut bytes) = (self.reader(), Vec::new());
        tokio::task::spawn_blocking(move || reader.read_to_end(&mut bytes).map(|_| bytes.into())).await?
    }

    /// Copies it to a file, which is created or replaced.
    ///
    /// # Errors
    /// If that file cannot be written.
    pub async fn save_to(&self, path: impl Into<PathBuf>) -> io::Result<()> {
        let (mut reader, path) = (io::BufReader::with_capacity(1 << 16, self.reader()), path.into());
        tokio::task::spawn_blocking(move || io::copy(&mut reader, &mut File::create(path)?).map(drop)).await?
    }
}

fn harmless(name: &str) -> String {
    let last = name.rsplit(['/', '\\']).next().unwrap_or_default();
    let is_kept = |c: &char| {
        !c.is_control()
            && !matches!(c, ':' | '*' | '?' | '"' | '<' | '>' | '|' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
    };
    let kept: String = last.chars().filter(is_kept).collect();
    // The end has the extension.
    match kept[kept.ceil_char_boundary(kept.len().saturating_sub(MAX_NAME))..].trim_matches(['.', ' ']) {
        "" => "upload".to_owned(),
        name => name.to_owned(),
    }
}

struct Reader(Upload);

impl Read for Reader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Some(spool) = &self.0.spool else { return Ok(0) };
        let mut file = lock(spool);
        file.seek(SeekFrom::Start(self.0.range.start))?;
        let length = (&*file).take(self.0.size()).read(buffer)?;
        self.0.range.start += length as u64;
        Ok(length)
    }
}

thread_local! {
    /// Serde carries only data, so the file itself goes past it.
    static HANDED: Cell<Option<Upload>> = const { Cell::new(None) };
}

/// Gives a file to the visitor of an `Upload`; none stands in for one that is missing.
pub(super) fn hand_over<'de, V: Visitor<'de>, E: de::Error>(file: Option<Upload>, visitor: V) -> Result<V::Value, E> {
    HANDED.set(Some(file.unwrap_or_default()));
    visitor.visit_unit()
}

impl<'de> Deserialize<'de> for Upload {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Take;

        impl Visitor<'_> for Take {
            type Value = Upload;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a file of a multipart form")
            }

            fn visit_unit<E: de::Error>(self) -> Result<Upload, E> {
                HANDED.take().ok_or_else(|| E::invalid_type(de::Unexpected::Unit, &self))
            }
        }

        deserializer.deserialize_newtype_struct(MARKER, Take)
    }
}

impl fmt::Debug for Upload {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Upload").field("file_name", &self.file_name).field("size", &self.size()).finish_non_exhaustive()
    }
}
