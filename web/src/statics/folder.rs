//! One folder of static files, which no path and no link leaves.

use std::collections::HashMap;
use std::fs::{File, Metadata};
use std::hash::{DefaultHasher, Hasher};
use std::io::{self, BufRead, BufReader, ErrorKind, Read};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, OnceLock};
use std::time::SystemTime;
use vesna_container::config::Resources;
use vesna_container::support::lock;

pub(super) enum Folder {
    Embedded(HashMap<String, Arc<Embedded>>),
    Disk { root: PathBuf, hashes: Mutex<HashMap<PathBuf, (Version, u64)>> },
}

type Version = (u64, Option<SystemTime>);

pub(super) struct Embedded {
    pub(super) bytes: &'static [u8],
    hash: OnceLock<u64>,
}

pub(super) enum Found {
    Embedded(Arc<Embedded>),
    Disk(PathBuf, Metadata),
}

/// Hidden files are such as `.env` and `.git`. Windows reads a colon as a drive or a stream.
pub(super) fn is_servable(path: &str) -> bool {
    path.split('/').all(|name| {
        let is_odd = |c: char| c == '\\' || c.is_control() || (cfg!(windows) && c == ':');
        !name.is_empty() && (!name.starts_with('.') || name == ".well-known") && !name.contains(is_odd)
    })
}

fn hash(content: impl Read) -> io::Result<u64> {
    let (mut content, mut hasher) = (BufReader::new(content), DefaultHasher::new());
    while let piece @ [_, ..] = content.fill_buf()? {
        hasher.write(piece);
        let length = piece.len();
        content.consume(length);
    }
    Ok(hasher.finish())
}

impl Embedded {
    pub(super) fn hash(&self) -> u64 {
        *self.hash.get_or_init(|| hash(self.bytes).unwrap_or_default())
    }
}

impl Folder {
    pub(super) fn new(files: &Resources) -> Self {
        if let Some(root) = files.on_disk("") {
            return Self::Disk { root, hashes: Mutex::default() };
        }
        let embedded = files.list("").unwrap_or_default().into_iter().filter_map(|path| match files.read(&path) {
            Ok(Some(std::borrow::Cow::Borrowed(bytes))) => {
                Some((path, Arc::new(Embedded { bytes, hash: OnceLock::new() })))
            }
            _ => None,
        });
        Self::Embedded(embedded.collect())
    }

    /// On disk, it blocks.
    pub(super) fn find(&self, path: &str) -> io::Result<Option<Found>> {
        let root = match self {
            _ if !is_servable(path) => return Ok(None),
            Self::Embedded(files) => return Ok(files.get(path).cloned().map(Found::Embedded)),
            Self::Disk { root, .. } => root,
        };
        // The folder is resolved each time too, since a deployment may swap a link to it.
        let resolved = root.canonicalize().and_then(|root| Ok((root.join(path).canonicalize()?, root)));
        match resolved.and_then(|(file, root)| Ok((file.metadata()?, file, root))) {
            Ok((metadata, file, root)) => {
                Ok((metadata.is_file() && file.starts_with(root)).then_some(Found::Disk(file, metadata)))
            }
            Err(error) if error.kind() == ErrorKind::PermissionDenied => Err(error),
            Err(_) => Ok(None),
        }
    }

    /// Of a file that this folder has found.
    pub(super) fn hash(&self, found: &Found) -> io::Result<u64> {
        let (path, version, hashes) = match (found, self) {
            (Found::Embedded(file), _) => return Ok(file.hash()),
            (Found::Disk(path, metadata), Self::Disk { hashes, .. }) => {
                (path, (metadata.len(), metadata.modified().ok()), hashes)
            }
            (Found::Disk(path, _), Self::Embedded(_)) => return hash(File::open(path)?),
        };
        let hashes = || lock(hashes);
        if let Some((_, known)) = hashes().get(path).filter(|(own, _)| *own == version) {
            return Ok(*known);
        }
        hash(File::open(path)?).inspect(|new| _ = hashes().insert(path.clone(), (version, *new)))
    }
}
