//! The files that travel with an application.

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
    Embedded(&'static [(&'static str, &'static [u8])]),
    Directory(PathBuf),
}

impl Resources {
    /// Files that are part of the binary, each as its path and its bytes.
    pub const fn embedded(files: &'static [(&'static str, &'static [u8])]) -> Self {
        Self(Place::Embedded(files))
    }

    /// Files that are read from a folder whenever they are asked for. A folder that does not exist is empty.
    pub fn directory(path: impl Into<PathBuf>) -> Self {
        Self(Place::Directory(path.into()))
    }

    /// The bytes of a file, or `None` if there is none. A path that climbs out of the resources names no file.
    pub fn read(&self, path: &str) -> io::Result<Option<Cow<'static, [u8]>>> {
        let Some(path) = normalize(path) else { return Ok(None) };
        match &self.0 {
            Place::Embedded(files) => Ok(files.iter().find(|(name, _)| *name == path).map(|&(_, bytes)| bytes.into())),
            Place::Directory(root) => {
                let file = root.join(path);
                match fs::metadata(&file) {
                    Ok(metadata) if metadata.is_file() => fs::read(file).map(|bytes| Some(bytes.into())),
                    Err(error) if error.kind() == io::ErrorKind::PermissionDenied => Err(error),
                    _ => Ok(None),
                }
            }
        }
    }

    /// Whether a file or a folder has this path.
    pub fn contains(&self, path: &str) -> bool {
        let Some(path) = normalize(path) else { return false };
        match &self.0 {
            Place::Embedded(files) => files.iter().any(|(name, _)| *name == path || is_inside(name, &path)),
            Place::Directory(root) => root.join(path).exists(),
        }
    }

    /// The full paths of all files in a folder and below it, sorted. The folder `""` holds everything.
    pub fn list(&self, folder: &str) -> io::Result<Vec<String>> {
        let Some(folder) = normalize(folder) else { return Ok(Vec::new()) };
        let mut paths = Vec::new();
        match &self.0 {
            Place::Embedded(files) => {
                paths.extend(files.iter().filter(|(name, _)| is_inside(name, &folder)).map(|&(name, _)| name.into()));
            }
            Place::Directory(root) => walk(&root.join(&folder), &folder, &mut Vec::new(), &mut paths)?,
        }
        paths.sort_unstable();
        Ok(paths)
    }

    /// Where the file is on disk, so that the loader can check its size before reading it.
    pub(crate) fn on_disk(&self, path: &str) -> Option<PathBuf> {
        match &self.0 {
            Place::Embedded(_) => None,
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
            Place::Embedded(files) => write!(f, "Resources({} embedded)", files.len()),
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
