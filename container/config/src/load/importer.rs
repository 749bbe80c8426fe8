//! From locations to the documents behind them.

use std::{cell::LazyCell, collections::HashSet, ffi::OsStr, path::PathBuf};

use super::{
    config_tree, disk,
    location::{Location, Place, Target, disk_path},
    profiles::Profiles,
    setting::Item,
};
use crate::{
    EnvironmentBuilder, Fault, ImportScheme, PropertySource,
    format::{self, EXTENSIONS, Format},
    nearest, redact, resources,
    source::Document,
};

/// A document, with what its own imports and settings depend on.
pub(super) struct Imported {
    pub(super) document: Document,
    pub(super) folder: Option<Place>,
    pub(super) profile_specific: bool,
}

#[derive(PartialEq, Eq, Hash)]
enum Identity {
    File(PathBuf),
    Other(String),
}

pub(super) struct Importer<'a> {
    pub(super) builder: &'a EnvironmentBuilder,
    /// The base names of the files in a folder, lowest first.
    pub(super) names: Vec<Item>,
    pub(super) ignore_missing: bool,
    pub(super) warnings: Vec<String>,
    /// The locations that do not exist. Loading goes on without them, so that the other files can say what is secret.
    pub(super) missing: Vec<Fault>,
    /// The variables that were imported as files.
    pub(super) variables: Vec<String>,
    /// Everything is loaded once, which also ends cycles of imports.
    loaded: HashSet<Identity>,
}

impl<'a> Importer<'a> {
    pub(super) fn new(builder: &'a EnvironmentBuilder, warnings: Vec<String>) -> Self {
        let names = vec![Item::named("application", "built in")];
        let (missing, variables, loaded) = Default::default();
        Self { builder, names, ignore_missing: false, warnings, missing, variables, loaded }
    }

    /// Adds the documents of one location, or of its variant for a profile, to `found`, highest first.
    pub(super) fn import(
        &mut self,
        location: &Location,
        profile: Option<(&str, &Profiles)>,
        found: &mut Vec<Imported>,
    ) -> Result<(), Fault> {
        let (suffix, shown_suffix) =
            profile.map(|(name, all)| (format!("-{name}"), format!("-{}", all.shown(name)))).unwrap_or_default();
        let must_exist = profile.is_none() && !location.optional && !self.ignore_missing;
        let mut exists = false;
        match &location.target {
            Target::Folder(pattern) => {
                let mut folders = self.expand(pattern)?;
                exists = must_exist && folders.iter().any(|folder| self.is_folder(folder));
                if exists && folders.iter().all(|folder| self.has_only_other_files(folder)) {
                    let name = self.names[0].shown();
                    let action = "If it has a file for each key, write configtree:FOLDER/. If it may have none, put optional: before it.";
                    self.warnings.push(location.fault(&format!("has no file such as {name}.yml"), action).to_string());
                }
                folders
                    .retain(|folder| self.on_disk(folder).is_none_or(|path| !matches!(path.try_exists(), Ok(false))));
                for name in self.names.clone().iter().rev() {
                    let (stem, shown) = ([&*name.text, &suffix].concat(), [&*name.shown(), &shown_suffix].concat());
                    for &(extension, format) in EXTENSIONS.iter().rev() {
                        for folder in folders.iter().rev() {
                            let file = folder.extended(&stem, &shown).extended(extension, extension);
                            self.file(&file, format, profile.is_some(), found)?;
                        }
                    }
                }
            }
            Target::File { stem, extension, format } => {
                // A placeholder may hold the extension too.
                let shown = if location.shown.contains(&**extension) { extension } else { "" };
                for stem in self.expand(stem)?.iter().rev() {
                    let file = stem.extended(&suffix, &shown_suffix).extended(extension, shown);
                    exists |= self.file(&file, *format, profile.is_some(), found)?;
                }
            }
            _ if profile.is_some() => {}
            _ => {
                let documents = self.other(location)?;
                exists = documents.is_some();
                let imported = |document| Imported { document, folder: None, profile_specific: false };
                found.extend(documents.into_iter().flatten().rev().map(imported));
            }
        }
        if exists || !must_exist {
            return Ok(());
        }
        let action = match location.shown.contains(":optional:") {
            true => "Put optional: first, before the scheme.",
            false => "Correct the location, or put optional: before it if it may be missing.",
        };
        self.missing.push(location.fault(&format!("does not exist{}", self.searched(location)), action));
        Ok(())
    }

    fn searched(&self, location: &Location) -> String {
        let (place, extension) = match &location.target {
            Target::Folder(place) | Target::ConfigTree(place) => (place, ""),
            Target::File { stem, extension, .. } => (stem, extension.as_str()),
            _ => return String::new(),
        };
        match self.on_disk(place).map(|path| std::path::absolute(&path).unwrap_or(path)) {
            _ if place.is_covered() || location.shown.contains(redact::MASK) => String::new(),
            _ if place.classpath => " among the resources".to_owned(),
            Some(path) => {
                let path = format!("{}{extension}", path.display());
                if location.shown.ends_with(&path) { String::new() } else { format!(" at {path}") }
            }
            None => ", since no working directory is set".to_owned(),
        }
    }

    /// Loads what has no variants for profiles, lowest first. `None` means that it does not exist.
    fn other(&mut self, location: &Location) -> Result<Option<Vec<Document>>, Fault> {
        let unusable = match &location.target {
            Target::ConfigTree(pattern) => {
                let mut trees = None;
                for tree in self.expand(pattern)? {
                    let Some(path) = self.on_disk(&tree).filter(|path| path.is_dir()) else { continue };
                    let trees = trees.get_or_insert_with(Vec::new);
                    if self.loaded.insert(Identity::File(path.canonicalize().unwrap_or(path.clone()))) {
                        trees.push(config_tree::read(&path, &tree.name())?);
                    }
                }
                return Ok(trees);
            }
            Target::Variable { name, format } => {
                let Some(text) = self.builder.variables.get(OsStr::new(name)) else { return Ok(None) };
                self.variables.push(name.clone());
                let name = format!("env:{name}");
                if !self.loaded.insert(Identity::Other(name.clone())) {
                    return Ok(Some(Vec::new()));
                }
                let name = if location.hidden { location.shown.clone() } else { name };
                return format::parse(*format, &name, text.as_encoded_bytes(), &mut self.warnings).map(Some);
            }
            Target::Scheme { scheme, path } => {
                if let Some(loader) = self.builder.schemes.get(scheme) {
                    let identity = Identity::Other(format!("{scheme}:{path}"));
                    if self.loaded.contains(&identity) {
                        return Ok(Some(Vec::new()));
                    }
                    let Some(source) = load_scheme(&**loader, path, location)? else { return Ok(None) };
                    self.loaded.insert(identity);
                    return Ok(Some(vec![source.into_document()]));
                }
                let mut known = vec!["file", "classpath", "configtree", "env", "optional"];
                known.extend(self.builder.schemes.keys().map(String::as_str));
                let action = match nearest(scheme, known.iter().copied()) {
                    Some(known) if known.len().abs_diff(scheme.len()) < 2 => format!("Did you mean {known}:?"),
                    _ => format!("Add the starter that provides it, or use one of {}.", known.join(", ")),
                };
                match location.shown.contains(&format!("{scheme}:")) {
                    true => location.fault(&format!("has the unknown scheme {scheme}:"), &action),
                    false => location.fault("has an unknown scheme", &action),
                }
            }
            _ => location.fault(
                "is neither a folder nor a file of a known format",
                "End a folder with /, and a file with .yml, .yaml, .properties, .toml or a hint such as [.yml].",
            ),
        };
        if !location.optional {
            return Err(unusable);
        }
        self.warnings.push(unusable.to_string());
        Ok(None)
    }

    /// Whether the file exists, even if it was loaded before.
    fn file(
        &mut self,
        file: &Place,
        format: Format,
        profile_specific: bool,
        found: &mut Vec<Imported>,
    ) -> Result<bool, Fault> {
        let name = LazyCell::new(|| file.name());
        let (identity, bytes) = if let Some(path) = self.on_disk(file) {
            let Some(bytes) = disk::read(&path, &name)? else { return Ok(false) };
            (Identity::File(path.canonicalize().unwrap_or(path)), bytes.into())
        } else if file.classpath {
            let bytes = self.builder.resources.read(&file.path).map_err(|error| disk::unreadable(&name, &error))?;
            let (Some(bytes), Some(path)) = (bytes, resources::normalize(&file.path)) else { return Ok(false) };
            disk::check_size(&name, &bytes)?;
            (Identity::Other(format!("classpath:{path}")), bytes)
        } else {
            return Ok(false);
        };
        if self.loaded.insert(identity) {
            let documents = format::parse(format, &name, &bytes, &mut self.warnings)?.into_iter().rev();
            found.extend(documents.map(|document| Imported {
                document,
                folder: Some(file.folder()),
                profile_specific,
            }));
        }
        Ok(true)
    }

    fn on_disk(&self, place: &Place) -> Option<PathBuf> {
        match place.classpath {
            true => self.builder.resources.on_disk(&place.path),
            false => disk_path(self.builder.directory.as_deref(), &place.path),
        }
    }

    fn is_folder(&self, place: &Place) -> bool {
        match place.classpath {
            true => place.path == "/" || self.builder.resources.contains(&place.path),
            false => self.on_disk(place).is_some_and(|path| path.is_dir()),
        }
    }

    /// Whether a folder on disk has files in it, and none that any profile would read.
    fn has_only_other_files(&self, folder: &Place) -> bool {
        let Some(path) = self.on_disk(folder).filter(|_| !folder.classpath) else { return false };
        let mut files = disk::children(&path, "").unwrap_or_default();
        files.retain(|file| !file.starts_with('.') && path.join(file).is_file());
        let is_read = |stem: &str, name: &str| {
            stem.strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with('-'))
        };
        let stems = || {
            files.iter().flat_map(|file| EXTENSIONS.iter().filter_map(|(extension, _)| file.strip_suffix(extension)))
        };
        // A name may lead into a subfolder.
        let may_be_found = |name: &Item| name.text.contains('/') || stems().any(|stem| is_read(stem, &name.text));
        !files.is_empty() && !self.names.iter().any(may_be_found)
    }

    /// Replaces a `*` with each folder that it stands for, in alphabetical order.
    fn expand(&self, pattern: &Place) -> Result<Vec<Place>, Fault> {
        let Some((before, after)) = pattern.path.split_once('*') else { return Ok(vec![pattern.clone()]) };
        let parent = pattern.with(before.to_owned());
        let Some(path) = self.on_disk(&parent) else { return Ok(Vec::new()) };
        let names = disk::children(&path, &parent.name())?.into_iter();
        // A volume's `lost+found` is closed to the application, and must not stop it.
        let folders = names.filter(|name| name != "lost+found" && path.join(name).is_dir());
        Ok(folders.map(|name| pattern.with(format!("{before}{name}{after}"))).collect())
    }
}

/// A scheme is likely to put the path into its faults and into the name of its source.
fn load_scheme(scheme: &dyn ImportScheme, path: &str, location: &Location) -> Result<Option<PropertySource>, Fault> {
    let loaded = scheme.load(path);
    if !location.hidden || path.is_empty() {
        return loaded;
    }
    let shown = location.shown.trim_start_matches("optional:");
    let cover = |text: &str| {
        let text = replace_word(text, path, shown.split_once(':').map_or(shown, |(_, path)| path));
        let drawn = path.split(['/', ':', '@', '?', '&', '=']).filter(|part| !shown.contains(part));
        drawn.fold(text, |text, part| replace_word(&text, part, redact::MASK))
    };
    loaded
        .map(|source| source.map(|source| source.renamed(shown)))
        .map_err(|fault| Fault::new(fault.kind(), cover(fault.description()), cover(fault.action())))
}

/// A short secret may be the letters of an ordinary word too, where a mask would garble the message and give it away.
fn replace_word(text: &str, word: &str, with: &str) -> String {
    let (mut replaced, mut done) = (String::new(), 0);
    for (at, _) in text.match_indices(word) {
        let end = at + word.len();
        if word.len() > 4
            || !(text[..at].ends_with(char::is_alphabetic) || text[end..].starts_with(char::is_alphabetic))
        {
            replaced.extend([&text[done..at], with]);
            done = end;
        }
    }
    replaced + &text[done..]
}
