//! The syntax of a location, such as `optional:file:./conf/*/app[.yml]`.

use std::path::{Path, PathBuf};

use super::setting::{Item, why_unresolved};
use crate::{
    Fault, FaultKind, Origin,
    format::{EXTENSIONS, Format},
    key, redact,
};

/// A path on disk or among the resources.
#[derive(Clone)]
pub(super) struct Place {
    pub(super) classpath: bool,
    pub(super) path: String,
    /// The start of the path that may hold a secret, and what messages give in its place.
    cover: Option<(String, String)>,
}

impl Place {
    fn new(classpath: bool, path: String) -> Self {
        Self { classpath, path, cover: None }
    }

    pub(super) fn with(&self, path: String) -> Self {
        Self { path, ..self.clone() }
    }

    /// With more of a path, and what messages give for that.
    pub(super) fn extended(&self, text: &str, shown: &str) -> Self {
        let path = [&self.path, text].concat();
        let cover = if text == shown { self.cover.clone() } else { Some((path.clone(), self.name() + shown)) };
        Self { classpath: self.classpath, path, cover }
    }

    pub(super) fn folder(&self) -> Self {
        let above = |path: &str| path[..path.rfind(is_separator).map_or(0, |at| at + 1)].to_owned();
        let path = above(&self.path);
        let cover =
            self.cover.clone().filter(|_| !matches!(&*path, "" | "./" | "/")).map(|(start, shown)| {
                match above(&shown) {
                    _ if path.starts_with(&start) => (start, shown),
                    shown if shown.is_empty() => (path.clone(), format!("{}/", redact::MASK)),
                    shown => (path.clone(), shown),
                }
            });
        Self { classpath: self.classpath, path, cover }
    }

    pub(super) fn is_covered(&self) -> bool {
        self.cover.is_some()
    }

    /// As messages give it.
    pub(super) fn name(&self) -> String {
        if let Some((start, shown)) = &self.cover {
            return [shown, self.path.strip_prefix(start).unwrap_or_default()].concat();
        }
        let mut path = self.path.replace("/./", "/");
        path.drain(..path.len() - path.trim_start_matches("./").len());
        if self.classpath { format!("classpath:{}", path.trim_start_matches('/')) } else { path }
    }
}

pub(super) enum Target {
    /// Holds files with the configured names.
    Folder(Place),
    /// A profile's name goes between the stem and the extension.
    File {
        stem: Place,
        extension: String,
        format: Format,
    },
    ConfigTree(Place),
    /// A variable that holds a whole file.
    Variable {
        name: String,
        format: Format,
    },
    Scheme {
        scheme: String,
        path: String,
    },
    /// Neither a folder nor a file of a known format.
    Unknown,
}

pub(super) struct Location {
    /// As messages give it.
    pub(super) shown: String,
    /// Whether that leaves its placeholders in, since they may have drawn on a secret.
    pub(super) hidden: bool,
    is_cut: bool,
    origin: Origin,
    pub(super) optional: bool,
    pub(super) target: Target,
}

impl Location {
    /// Parses locations joined by `;`. A bare path starts from the folder of the file that names it, if one does.
    pub(super) fn parse_group(item: &Item, base: Option<&Place>) -> Result<Vec<Self>, Fault> {
        let all_optional = item.text.starts_with("optional:");
        let written =
            item.written.as_ref().map(|whole| (whole.as_str(), Vec::from_iter(whole.split(';').map(str::trim))));
        let parts = Vec::from_iter(item.text.split(';').map(str::trim));
        (parts.iter().enumerate().filter(|(_, text)| !text.is_empty()))
            .map(|(index, &text)| {
                let shown = match &written {
                    Some((_, own)) if own.len() == parts.len() => own[index],
                    Some((whole, _)) => whole,
                    None => text,
                };
                let mut location = Self {
                    shown: redact::printable(shown).into(),
                    hidden: item.written.is_some(),
                    is_cut: item.is_cut,
                    origin: item.origin.clone(),
                    optional: all_optional || text.starts_with("optional:"),
                    target: Target::Unknown,
                };
                location.target = location.target(text.strip_prefix("optional:").unwrap_or(text), base)?;
                location.cover();
                Ok(location)
            })
            .collect()
    }

    fn cover(&mut self) {
        let shown = self.shown.trim_start_matches("optional:");
        let shown = shown.trim_start_matches("file:").trim_start_matches("configtree:");
        let (place, shown) = match &mut self.target {
            _ if !self.hidden => return,
            Target::Folder(place) | Target::ConfigTree(place) => (place, format!("{}/", shown.trim_end_matches('/'))),
            Target::File { stem, extension, .. } => (stem, shown.trim_end_matches(&**extension).to_owned()),
            _ => return,
        };
        // The subfolders that a `*` finds differ after it, and are shown if nothing is drawn into that part.
        place.cover = Some(match (place.path.split_once('*'), shown.split_once('*')) {
            (Some((start, rest)), Some((before, same))) if rest == same => (start.to_owned(), before.to_owned()),
            _ => (place.path.clone(), shown),
        });
    }

    fn target(&self, text: &str, base: Option<&Place>) -> Result<Target, Fault> {
        let text = &*self.without_encoding(text)?;
        // A single letter before the colon is a Windows drive.
        let is_scheme = |name: &str| name.len() > 1 && name.chars().all(|c| c.is_alphanumeric() || "+-._*".contains(c));
        let on_disk = |path: &str| Place::new(false, path.to_owned());
        let place = match text.split_once(':').filter(|(scheme, _)| is_scheme(scheme)) {
            Some(("classpath", path)) => Place::new(true, format!("/{}", path.trim_start_matches('/'))),
            Some(("file", _)) => on_disk(&strip_file_scheme(text)),
            Some(("configtree", path)) if path.ends_with(is_separator) => {
                return self.check_wildcard(&on_disk(path)).map(|()| Target::ConfigTree(on_disk(path)));
            }
            Some(("configtree", _)) => {
                let action = "Name the folder that has a file for each key, and end it with a /.";
                return Err(self.fault("is not written as a folder", action));
            }
            Some(("env", name)) => {
                let (name, format) = hinted(name).unwrap_or((name, Format::Properties));
                return Ok(Target::Variable { name: name.to_owned(), format });
            }
            Some((scheme, path)) => return Ok(Target::Scheme { scheme: scheme.to_owned(), path: path.to_owned() }),
            None => match base.filter(|_| !Path::new(text).has_root()) {
                Some(base) => base.with(format!("{}{text}", base.path)),
                None => on_disk(text),
            },
        };
        self.check_wildcard(&place)?;
        if place.path.ends_with(is_separator) {
            return Ok(Target::Folder(place));
        }
        let file = hinted(&place.path).map(|(stem, format)| (stem, "", format)).or_else(|| {
            let (stem, extension) = place.path.split_at(place.path.rfind('.')?);
            Some((stem, extension, format_of(extension)?))
        });
        Ok(file.map_or(Target::Unknown, |(stem, extension, format)| Target::File {
            stem: place.with(stem.to_owned()),
            extension: extension.to_owned(),
            format,
        }))
    }

    /// The encoding is detected, so a hint for one that can be is only dropped.
    fn without_encoding(&self, text: &str) -> Result<String, Fault> {
        let hint = text.split_once("[encoding=").and_then(|(before, rest)| Some((before, rest.split_once(']')?)));
        let Some((before, (encoding, after))) = hint else { return Ok(text.to_owned()) };
        let name = key::relax(encoding);
        if name.starts_with("utf") || ["iso88591", "latin1", "windows1252", "cp1252", "usascii"].contains(&&*name) {
            return Ok([before, after].concat());
        }
        Err(self.fault("names an encoding that cannot be read", "Save the file as UTF-8, and remove the hint."))
    }

    fn check_wildcard(&self, place: &Place) -> Result<(), Fault> {
        let folder = place.folder().path;
        match place.path.matches('*').count() {
            0 => Ok(()),
            1 if !place.classpath && (folder == "*/" || folder.ends_with("/*/")) => Ok(()),
            _ => Err(self.fault(
                "has a * where none is allowed",
                "Use one *, as the last folder of a path on disk, as in file:./config/*/.",
            )),
        }
    }

    pub(super) fn fault(&self, problem: &str, action: &str) -> Fault {
        let description = format!(
            "The location '{}' ({}) {problem}.{}",
            self.shown,
            self.origin,
            why_unresolved(&self.shown, self.hidden)
        );
        let advice = if self.is_cut { "A , or ; ends a location: in a password, write %2C or %3B. " } else { "" };
        Fault::new(FaultKind::Source, description, [advice, action].concat())
    }
}

fn is_separator(c: char) -> bool {
    std::path::is_separator(c)
}

fn format_of(extension: &str) -> Option<Format> {
    EXTENSIONS.iter().find(|(known, _)| known.eq_ignore_ascii_case(extension)).map(|&(_, format)| format)
}

/// Splits `path[.yaml]`.
fn hinted(path: &str) -> Option<(&str, Format)> {
    let (stem, hint) = path.strip_suffix(']')?.rsplit_once('[')?;
    Some((stem, format_of(hint)?))
}

pub(crate) fn strip_file_scheme(location: &str) -> String {
    let Some(path) = location.strip_prefix("file:") else { return location.to_owned() };
    let path = path.strip_prefix("//").unwrap_or(path);
    // In `file:///C:/x` the slash before the drive belongs to the URL.
    let path = if cfg!(windows) && path.get(2..3) == Some(":") { path.strip_prefix('/').unwrap_or(path) } else { path };
    percent_encoding::percent_decode_str(path).decode_utf8().map_or_else(|_| path.to_owned(), Into::into)
}

/// A relative path means nothing without a working directory.
pub(crate) fn disk_path(directory: Option<&Path>, path: &str) -> Option<PathBuf> {
    match directory {
        Some(directory) => Some(directory.join(path)),
        None => Path::new(path).is_absolute().then(|| path.into()),
    }
}
