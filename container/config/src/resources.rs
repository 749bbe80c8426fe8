//! The files that travel with an application.

use crate::Sorted;
use crate::{Fault, FaultKind};
use std::{
    borrow::Cow,
    fmt, fs, io,
    path::{Path, PathBuf},
};

/// A crate's `resources/` folder, which plays the part of Java's classpath. Paths use `/` on every system.
///
/// ```
/// use vesna_config::{Environment, Resources};
///
/// static FILES: &[(&str, &[u8])] = &[("application.yml", b"shop.title: Corner")];
/// let environment = Environment::builder().resources(Resources::embedded(FILES)).load()?;
/// assert_eq!(environment.resolve("${shop.title}")?, "Corner");
/// # Ok::<(), vesna_config::Failure>(())
/// ```
#[derive(Clone)]
pub struct Resources(Place);

#[derive(Clone)]
enum Place {
    /// With the folder of them that counts, which is empty or ends in a slash.
    Embedded(&'static [(&'static str, &'static [u8])], String),
    Directory(PathBuf),
}

impl Resources {
    /// Files that are part of the binary, each as its path and its bytes.
    #[doc(hidden)]
    pub const fn embedded(files: &'static [(&'static str, &'static [u8])]) -> Self {
        Self(Place::Embedded(files, String::new()))
    }

    /// Files that are read from a folder whenever they are asked for. A folder that does not exist is empty.
    pub fn directory(path: impl Into<PathBuf>) -> Self {
        Self(Place::Directory(path.into()))
    }

    /// One of its folders. A path that climbs out of the resources names an empty one.
    #[must_use]
    pub fn below(&self, folder: &str) -> Self {
        match (&self.0, normalize(folder)) {
            (_, None) => Self::default(),
            (_, Some(folder)) if folder.is_empty() => self.clone(),
            (Place::Embedded(files, own), Some(folder)) => Self(Place::Embedded(files, format!("{own}{folder}/"))),
            (Place::Directory(root), Some(folder)) => Self::directory(root.join(folder)),
        }
    }

    fn embedded_files(&self) -> impl Iterator<Item = (&'static str, &'static [u8])> {
        let (files, folder) = match &self.0 {
            Place::Embedded(files, folder) => (*files, folder.as_str()),
            Place::Directory(_) => (&[][..], ""),
        };
        files.iter().filter_map(move |&(name, bytes)| Some((name.strip_prefix(folder)?, bytes)))
    }

    /// The bytes of a file, or `None` if there is none. A path that climbs out of the resources names no file.
    pub fn read(&self, path: &str) -> io::Result<Option<Cow<'static, [u8]>>> {
        let Some(path) = normalize(path) else { return Ok(None) };
        let Some(file) = self.on_disk(&path) else {
            return Ok(self.embedded_files().find(|(name, _)| *name == path).map(|(_, bytes)| bytes.into()));
        };
        match fs::metadata(&file) {
            Ok(metadata) if metadata.is_file() => fs::read(file).map(|bytes| Some(bytes.into())),
            Err(error) if error.kind() == io::ErrorKind::PermissionDenied => Err(error),
            _ => Ok(None),
        }
    }

    /// The text of a file, in any encoding that a configuration file may have. `warn` is told if that had to be guessed.
    #[doc(hidden)]
    pub fn read_text(&self, path: &str, warn: impl FnMut(String)) -> Result<Option<String>, Fault> {
        let bytes = self.read(path).map_err(|error| {
            Fault::new(FaultKind::Source, format!("Cannot read {path}: {error}."), "Check that this user may read it.")
        })?;
        let mut warnings = Vec::new();
        let text = bytes.map(|bytes| crate::format::decode(path, &bytes, &mut warnings)).transpose();
        warnings.into_iter().for_each(warn);
        text
    }

    /// Whether a file or a folder has this path.
    pub fn contains(&self, path: &str) -> bool {
        let Some(path) = normalize(path) else { return false };
        self.on_disk(&path).is_some_and(|path| path.exists())
            || self.embedded_files().any(|(name, _)| name == path || is_inside(name, &path))
    }

    /// The full paths of all files in a folder and below it, sorted. The folder `""` holds everything.
    pub fn list(&self, folder: &str) -> io::Result<Vec<String>> {
        let Some(folder) = normalize(folder) else { return Ok(Vec::new()) };
        let embedded = self.embedded_files().filter(|(name, _)| is_inside(name, &folder));
        let mut paths = Vec::from_iter(embedded.map(|(name, _)| name.to_owned()));
        if let Some(root) = self.on_disk(&folder) {
            walk(&root, &folder, &mut Vec::new(), &mut paths)?;
        }
        paths.order();
        Ok(paths)
    }

    /// Where a file or a folder would be on disk, unless the files are embedded.
    #[doc(hidden)]
    pub fn on_disk(&self, path: &str) -> Option<PathBuf> {
        match &self.0 {
            Place::Embedded(..) => None,
            Place::Directory(root) => Some(root.join(normalize(path)?)),
        }
    }
}

impl Default for Resources {
    fn default() -> Self {
        Self::embedded(&[])
    }
}

impl fmt::Debug for Resources {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Place::Embedded(..) => write!(f, "Resources({} embedded)", self.embedded_files().count()),
            Place::Directory(root) => write!(f, "Resources({})", root.display()),
        }
    }
}

fn is_inside(path: &str, folder: &str) -> bool {
    folder.is_empty() || path.strip_prefix(folder).is_some_and(|rest| rest.starts_with('/'))
}

/// The path without `.`, `..` and spare slashes, unless it leaves the root.
pub(crate) fn normalize(path: &str) -> Option<String> {
    let mut parts = Vec::new();
    for part in path.split('/') {
        match part {
            "" | "." => {}
            ".." => drop(parts.pop()?),
            _ if part.contains('\0') || (cfg!(windows) && part.contains(['\\', ':'])) => return None,
            _ => parts.push(part),
        }
    }
    Some(parts.join("/"))
}

fn walk(folder: &Path, prefix: &str, ancestors: &mut Vec<PathBuf>, paths: &mut Vec<String>) -> io::Result<()> {
    if !folder.is_dir() {
        return Ok(());
    }
    // A link may lead back to a folder above it.
    let real = folder.canonicalize()?;
    if ancestors.contains(&real) {
        return Ok(());
    }
    ancestors.push(real);
    for child in fs::read_dir(folder)? {
        let child = child?;
        let slash = if prefix.is_empty() { "" } else { "/" };
        let path = format!("{prefix}{slash}{}", child.file_name().to_string_lossy());
        if child.path().is_file() { paths.push(path) } else { walk(&child.path(), &path, ancestors, paths)? }
    }
    ancestors.pop();
    Ok(())
}
