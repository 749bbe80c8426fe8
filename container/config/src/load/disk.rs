//! Reading files and folders within the limits.

use crate::Sorted;
use std::{
    fs,
    io::{self, ErrorKind, Read},
    path::Path,
};

use crate::{Fault, FaultKind, limits};

/// The bytes of a file, or `None` if there is nothing at the path.
pub(super) fn read(path: &Path, name: &str) -> Result<Option<Vec<u8>>, Fault> {
    let metadata = match fs::metadata(path) {
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => return Ok(None),
        other => other.map_err(|error| unreadable(name, &error))?,
    };
    // Opening a pipe could wait for ever.
    if !metadata.is_file() {
        return Err(Fault::new(
            FaultKind::Source,
            format!("Cannot read {name}: it is not a regular file."),
            "Replace it with a file. Mounting a missing file into a container leaves a folder of that name.",
        ));
    }
    let mut bytes = Vec::new();
    fs::File::open(path)
        .and_then(|file| file.take(limits::FILE_BYTES as u64 + 1).read_to_end(&mut bytes))
        .map_err(|error| unreadable(name, &error))?;
    check_size(name, &bytes).map(|()| Some(bytes))
}

pub(super) fn check_size(name: &str, bytes: &[u8]) -> Result<(), Fault> {
    if bytes.len() <= limits::FILE_BYTES {
        return Ok(());
    }
    Err(Fault::new(
        FaultKind::Source,
        format!("Cannot read {name}: it is larger than {} MiB.", limits::FILE_BYTES >> 20),
        "Check that this is the right file, or split it and join the parts with vesna.config.import.",
    ))
}

/// The sorted names in a folder, without the `..data` folders behind which Kubernetes keeps a volume's real files.
pub(super) fn children(folder: &Path, name: &str) -> Result<Vec<String>, Fault> {
    if !folder.is_dir() {
        return Ok(Vec::new());
    }
    let all: io::Result<Vec<_>> =
        fs::read_dir(folder).and_then(|children| children.map(|child| Ok(child?.file_name())).collect());
    let all = all.map_err(|error| unreadable(name, &error))?.into_iter();
    let mut names: Vec<_> =
        all.filter_map(|name| name.into_string().ok()).filter(|name| !name.starts_with("..")).collect();
    names.order();
    Ok(names)
}

pub(super) fn unreadable(name: &str, error: &io::Error) -> Fault {
    let action = "Check the path, and that the application's user may read it.";
    Fault::new(FaultKind::Source, format!("Cannot read {name}: {error}."), action)
}
