//! From a file in the plugins' folder to a loaded library.

use super::elf::{self, Defect};
use crate::boundary::{self, Refusal};
use crate::channel::Channel;
use std::env::consts::{ARCH, DLL_EXTENSION};
use std::fs::{self, File, Metadata};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::SystemTime;
use vesna_container::{Fault, FaultKind};

const MAX_SIZE: u64 = 2 << 30;

/// What changes when a file is replaced.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Stamp {
    size: u64,
    modified: Option<SystemTime>,
    /// A file that is moved into place can have the size and the time of the old one.
    inode: (u64, i64, i64),
}

impl Stamp {
    pub(super) fn of(path: &Path) -> Option<Self> {
        let metadata = fs::metadata(path).ok()?;
        #[cfg(unix)]
        let inode = {
            use std::os::unix::fs::MetadataExt;
            (metadata.ino(), metadata.ctime(), metadata.ctime_nsec())
        };
        #[cfg(not(unix))]
        let inode = (0, 0, 0);
        Some(Self { size: metadata.len(), modified: metadata.modified().ok(), inode })
    }
}

fn is_open_to_all(metadata: &Metadata) -> bool {
    #[cfg(unix)]
    return std::os::unix::fs::PermissionsExt::mode(&metadata.permissions()) & 0o002 != 0;
    #[cfg(not(unix))]
    return false;
}

fn check_folder(folder: &Path) -> Result<(), Fault> {
    if !fs::metadata(folder).is_ok_and(|metadata| is_open_to_all(&metadata)) {
        return Ok(());
    }
    let description = format!(
        "Every user can write to the plugins' folder {}, and so could run code in this application.",
        folder.display()
    );
    Err(Fault::new(
        FaultKind::Source,
        description,
        format!("Run `chmod o-w {}`, or use another folder.", folder.display()),
    ))
}

/// The libraries in a folder, by name.
pub(super) fn libraries(folder: &Path) -> Result<Vec<PathBuf>, Fault> {
    let entries =
        fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>());
    let mut paths = entries.map_err(|error| {
        let description = format!("The plugins' folder {} cannot be read: {error}.", folder.display());
        Fault::new(FaultKind::Source, description, "Create it, or correct vesna.plugins.dir.")
    })?;
    check_folder(folder)?;
    // A name that starts with a dot is that of a copy in progress, or of another system's notes on a file.
    let is_hidden = |path: &Path| path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
    paths.retain(|path| {
        path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(DLL_EXTENSION))
            && !is_hidden(path)
            && !path.is_dir()
    });
    paths.sort();
    Ok(paths)
}

/// A process that has the file open for writing, as far as `/proc` shows them to this user.
pub(super) fn writer(path: &Path) -> Option<u32> {
    let real = fs::canonicalize(path).ok()?;
    // The permissions of a descriptor's link are the mode that it was opened in.
    let writes = |link: fs::DirEntry| {
        fs::read_link(link.path()).is_ok_and(|target| target == real)
            && link.metadata().is_ok_and(|link| !link.permissions().readonly())
    };
    fs::read_dir("/proc").ok()?.flatten().find_map(|process| {
        let id = process.file_name().to_str()?.parse().ok()?;
        fs::read_dir(process.path().join("fd")).ok()?.flatten().any(writes).then_some(id)
    })
}

pub(super) fn unloadable(path: &Path, cause: &str, action: impl Into<String>) -> Fault {
    Fault::new(FaultKind::Source, format!("The plugin {} cannot be loaded: {cause}.", path.display()), action)
}

/// Loads a private copy, so that overwriting the file cannot change code that is running.
pub(super) fn load(path: &Path, channel: &'static Channel) -> Result<(), Fault> {
    let bytes = read(path)?;
    let no_plugin = "Take the file out of the folder, or name it in vesna.plugins.exclude.";
    elf::check(&bytes).map_err(|defect| match defect {
        Defect::NotALibrary => unloadable(path, "it is not a shared library for this system", no_plugin),
        Defect::Truncated => unloadable(
            path,
            &format!("it is truncated after {} bytes, or still being written", bytes.len()),
            "Copy it again.",
        ),
        Defect::Mixed => unloadable(
            path,
            "its parts do not fit together, as when one build is half written over another",
            "Copy it under another extension, and then rename it.",
        ),
        Defect::Origin => unloadable(
            path,
            "it looks for other libraries by $ORIGIN, which for its private copy would be the temporary folder",
            "Link them statically, or give them a whole path as its rpath.",
        ),
        Defect::Architecture(theirs) => unloadable(
            path,
            &format!("it is built for another architecture, {theirs}"),
            format!("Build it for {ARCH}."),
        ),
    })?;

    let temporary = "Set TMPDIR to a folder that this user can write to and run code from.";
    let copied = private_folder().and_then(|folder| {
        let copy = folder.path().join(path.file_name().unwrap_or_default());
        fs::write(&copy, bytes).map(|()| (folder, copy))
    });
    let (_folder, copy) =
        copied.map_err(|error| unloadable(path, &format!("no private copy can be made: {error}"), temporary))?;
    let peer = boundary::open(&copy, channel).map_err(|refusal| match refusal {
        Refusal::Unloadable(words) => {
            let words = words.trim_start_matches(&format!("{}: ", copy.display()));
            let action = if words.contains("failed to map") {
                temporary
            } else {
                "Install the libraries that it links to, or build it for this system."
            };
            unloadable(path, &format!("the system's loader says \"{words}\""), action)
        }
        Refusal::NoEntry => unloadable(
            path,
            &format!("it has no entry point `{}`", boundary::ENTRY),
            "If it is a plugin, put `plugin!();` in its lib.rs. If not, take it out of the folder.",
        ),
        Refusal::NoTable => unloadable(path, "its entry point gave no table", "Report this to the plugin's authors."),
        Refusal::Version(theirs) => unloadable(
            path,
            &format!(
                "it is made for version {theirs} of the boundary, and this application has version {}",
                boundary::VERSION
            ),
            "Build it with the version of Vesna that the application has.",
        ),
    })?;
    channel.connect(peer);
    Ok(())
}

fn private_folder() -> io::Result<tempfile::TempDir> {
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
    builder.prefix("vesna-plugin-").tempdir()
}

fn read(path: &Path) -> Result<Vec<u8>, Fault> {
    let unreadable =
        |error: io::Error| unloadable(path, &error.to_string(), "Let this user read it, or take it out of the folder.");
    // Opening a pipe would wait for ever.
    if !fs::metadata(path).map_err(unreadable)?.is_file() {
        return Err(unloadable(path, "it is not a file", "Take it out of the folder."));
    }
    // Both folders, since whoever can write where a link leads can replace the library too.
    let real = fs::canonicalize(path).map_err(unreadable)?;
    [path, &real].into_iter().filter_map(Path::parent).try_for_each(check_folder)?;
    let stamp = Stamp::of(path);
    let mut file = File::open(&real).map_err(unreadable)?;
    let metadata = file.metadata().map_err(unreadable)?;
    if is_open_to_all(&metadata) {
        let cause = "every user can write to it, and so could run code in this application";
        return Err(unloadable(path, cause, format!("Run `chmod o-w {}`.", path.display())));
    }
    if metadata.len() > MAX_SIZE {
        return Err(unloadable(path, "it is larger than 2 GiB", "Strip its debug information."));
    }
    let mut bytes = Vec::new();
    file.read_to_end(&mut bytes).map_err(unreadable)?;
    // The bytes would be those of two versions.
    if Stamp::of(path) != stamp {
        return Err(unloadable(
            path,
            "it is still being written",
            "Copy it under another extension, and then rename it.",
        ));
    }
    Ok(bytes)
}
