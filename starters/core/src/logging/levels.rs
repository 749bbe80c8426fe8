//! Which level applies to which module.

use serde::Deserialize;
use serde::de::value::{Error, StrDeserializer};
use std::collections::BTreeMap;
use std::fmt;
use tracing::level_filters::LevelFilter;

/// How much is logged. Each level includes those before it.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq, PartialOrd, Ord)]
#[serde(rename_all = "lowercase")]
pub enum Level {
    /// Nothing.
    #[serde(alias = "false")]
    Off,
    /// Failures.
    #[serde(alias = "fatal")]
    Error,
    /// What looks like a mistake.
    #[serde(alias = "warning")]
    Warn,
    /// What an operator wants to know.
    Info,
    /// What a developer wants to know.
    Debug,
    /// Everything.
    #[serde(alias = "all")]
    Trace,
}

impl Level {
    pub(super) fn parse(text: &str) -> Option<Self> {
        Self::deserialize(StrDeserializer::<Error>::new(&text.trim().to_ascii_lowercase())).ok()
    }

    pub(super) fn filter(self) -> LevelFilter {
        match self {
            Self::Off => LevelFilter::OFF,
            Self::Error => LevelFilter::ERROR,
            Self::Warn => LevelFilter::WARN,
            Self::Info => LevelFilter::INFO,
            Self::Debug => LevelFilter::DEBUG,
            Self::Trace => LevelFilter::TRACE,
        }
    }
}

impl fmt::Display for Level {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_uppercase())
    }
}

struct Module {
    given: String,
    canonical: String,
    level: Level,
}

pub(super) struct Levels {
    root: Level,
    /// By the letters of their names, since a variable may leave the separators out.
    modules: BTreeMap<String, Module>,
    groups: BTreeMap<String, Vec<String>>,
}

/// A variable can spell neither case nor `::`, so all separators count alike.
fn canonical(name: &str) -> String {
    name.trim().replace("::", ".").replace(['-', '_'], ".").to_lowercase()
}

/// Whether a module is the one of a canonical name or lies below it. A crate also lies below its name's first words,
/// so that `vesna` covers `vesna_web`.
fn covers(name: &str, module: &str) -> bool {
    let (mut rest, mut in_crate) = (module, true);
    for letter in name.chars() {
        if letter != '.' && rest.len() < module.len() {
            // A variable leaves the dashes of a name out.
            rest = rest.strip_prefix(['_', '-']).unwrap_or(rest);
        }
        let after_path = rest.strip_prefix("::").filter(|_| letter == '.');
        in_crate &= after_path.is_none();
        let same =
            |own: char| if letter == '.' { matches!(own, '_' | '-' | '.') } else { own.to_lowercase().eq([letter]) };
        let Some(next) = after_path.or_else(|| rest.strip_prefix(same)) else { return false };
        rest = next;
    }
    rest.is_empty() || rest.starts_with([':', '.']) || (in_crate && rest.starts_with('_'))
}

impl Levels {
    pub(super) const fn new() -> Self {
        Self { root: Level::Info, modules: BTreeMap::new(), groups: BTreeMap::new() }
    }

    pub(super) fn define_group(&mut self, name: &str, members: Vec<String>) {
        self.groups.insert(canonical(name), members);
    }

    pub(super) fn groups(&self) -> Vec<(String, Vec<String>)> {
        self.groups.clone().into_iter().collect()
    }

    pub(super) fn is_group(&self, name: &str) -> bool {
        self.groups.contains_key(&canonical(name))
    }

    pub(super) fn set(&mut self, name: &str, level: Option<Level>) {
        // The name itself too, since a crate may be called like a group.
        let members = self.groups.get(&canonical(name)).cloned().unwrap_or_default();
        for module in members.iter().map(String::as_str).chain([name]) {
            let (given, canonical) = (module.trim().to_owned(), canonical(module));
            match (canonical.replace('.', ""), level) {
                (letters, level) if letters == "root" => self.root = level.unwrap_or(Level::Info),
                (letters, Some(level)) => drop(self.modules.insert(letters, Module { given, canonical, level })),
                (letters, None) => drop(self.modules.remove(&letters)),
            }
        }
    }

    /// A name sorts before those that it begins, so the last that fits is the longest.
    pub(super) fn of(&self, module: &str) -> Level {
        self.modules.values().rfind(|known| covers(&known.canonical, module)).map_or(self.root, |known| known.level)
    }

    pub(super) fn finest(&self) -> Level {
        self.modules.values().map(|known| known.level).fold(self.root, Level::max)
    }

    pub(super) fn configured(&self) -> Vec<(String, Level)> {
        let modules = self.modules.values().map(|known| (known.given.clone(), known.level));
        std::iter::once(("root".to_owned(), self.root)).chain(modules).collect()
    }
}
