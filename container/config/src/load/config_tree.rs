//! A folder in which each file is one value, as container platforms mount secrets.

use std::path::{Path, PathBuf};

use super::disk;
use crate::{
    Fault, FaultKind, Origin,
    format::{self, Budget},
    key, limits,
    source::{Document, Entry},
};

pub(super) fn read(folder: &Path, name: &str) -> Result<Document, Fault> {
    let mut tree = Tree::default();
    tree.walk(folder, name, "")?;
    Ok(tree.entries.into_iter().collect())
}

#[derive(Default)]
struct Tree {
    entries: Vec<Entry>,
    budget: Budget,
    ancestors: Vec<PathBuf>,
}

impl Tree {
    fn walk(&mut self, folder: &Path, name: &str, prefix: &str) -> Result<(), Fault> {
        let refuse =
            |problem| Fault::new(FaultKind::Source, format!("Cannot read {name}: {problem}."), format::OVER_BUDGET);
        // A link may lead back to a folder above it.
        let real = folder.canonicalize().map_err(|error| disk::unreadable(name, &error))?;
        if self.ancestors.contains(&real) {
            return Ok(());
        }
        if self.ancestors.len() == limits::NESTING {
            return Err(refuse(format::too_deep()));
        }
        self.ancestors.push(real);
        for child in disk::children(folder, name)? {
            let (path, name, key) = (folder.join(&child), format!("{name}{child}"), key::join(prefix, &child));
            if path.is_dir() {
                self.walk(&path, &format!("{name}/"), &key)?;
            } else if path.is_file()
                && let Some(bytes) = disk::read(&path, &name)?
            {
                // A key store may lie beside the passwords, and a password must not be guessed at: bytes that are
                // not text are a fault only when they are read.
                let mut guesses = Vec::new();
                let text = format::decode(&name, &bytes, &mut guesses).ok().filter(|_| guesses.is_empty());
                let value = text.as_deref().map(without_line_end).unwrap_or_default().to_owned();
                let entry = Entry::new(key, value, Origin::ConfigTree(name.into()));
                self.budget.admit(&entry).map_err(refuse)?;
                self.entries.push(Entry { garbled: text.is_none(), secret: true, ..entry });
            }
        }
        self.ancestors.pop();
        Ok(())
    }
}

/// `echo` leaves a line end after a password, while a certificate needs its last one.
fn without_line_end(text: &str) -> &str {
    match text.strip_suffix('\n') {
        Some(line) if !line.contains('\n') => line.strip_suffix('\r').unwrap_or(line),
        _ => text,
    }
}
