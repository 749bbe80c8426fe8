//! Sources of properties, and the way to add more.

use std::{
    collections::{HashMap, hash_map},
    fmt,
    sync::{Arc, OnceLock},
};

use crate::{
    Fault, Origin,
    key::{self, Segment},
};

/// One key with its text, before placeholders are resolved.
pub(crate) struct Entry {
    pub(crate) key: String,
    pub(crate) segments: Vec<Segment>,
    pub(crate) value: String,
    pub(crate) origin: Origin,
    /// The value was not UTF-8, which matters only if something reads it.
    pub(crate) garbled: bool,
    /// The source holds secrets, whatever its keys look like.
    pub(crate) secret: bool,
    /// The setting that has put this value into a location or a profile, with its origin.
    pub(crate) shown_by: OnceLock<Box<str>>,
}

impl Entry {
    pub(crate) fn new(key: String, value: String, origin: Origin) -> Self {
        let segments = if is_variable(&key, &origin) { key::parse_variable(&key) } else { key::parse(&key) };
        Self { key, segments, value, origin, garbled: false, secret: false, shown_by: OnceLock::new() }
    }

    pub(crate) fn is_variable(&self) -> bool {
        is_variable(&self.key, &self.origin)
    }

    /// Whether its source or its key shows it to be secret, whatever uses it.
    pub(crate) fn looks_secret(&self) -> bool {
        self.secret || crate::redact::looks_secret(&self.key)
    }
}

/// One Kubernetes secret is often given to some containers as variables and to others as files.
fn is_variable(key: &str, origin: &Origin) -> bool {
    match origin {
        Origin::Variable(_) => true,
        Origin::ConfigTree(_) => key::names_variable(key),
        _ => false,
    }
}

/// The entries that share one rank, such as one document of a file.
#[derive(Clone, Default)]
pub(crate) struct Document {
    pub(crate) entries: Vec<Arc<Entry>>,
}

/// A key that is repeated keeps its first place and takes its last value.
impl FromIterator<Entry> for Document {
    fn from_iter<I: IntoIterator<Item = Entry>>(all: I) -> Self {
        Self::without_repeats(Vec::from_iter(all))
    }
}

impl Document {
    fn without_repeats(all: Vec<Entry>) -> Self {
        let (mut entries, mut places) = (Vec::with_capacity(all.len()), HashMap::with_capacity(all.len()));
        for entry in all {
            match places.entry(entry.key.clone()) {
                hash_map::Entry::Occupied(place) => entries[*place.get()] = Arc::new(entry),
                hash_map::Entry::Vacant(place) => {
                    place.insert(entries.len());
                    entries.push(Arc::new(entry));
                }
            }
        }
        Self { entries }
    }
}

/// A named set of properties that code supplies.
///
/// ```
/// use vesna_config::{Environment, PropertySource};
///
/// let build = PropertySource::new("build information").with("app.version", "1.10");
/// let version = Environment::builder().source(build).load()?.get("app.version")?.unwrap();
/// assert_eq!((version.value(), version.origin().to_string().as_str()), ("1.10", "build information"));
/// # Ok::<(), vesna_config::Failure>(())
/// ```
#[derive(Clone)]
pub struct PropertySource {
    name: Arc<str>,
    properties: Vec<(String, String)>,
    secret: bool,
}

impl PropertySource {
    /// Creates an empty source. Messages give the name as the origin of its values.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into().into(), properties: Vec::new(), secret: false }
    }

    /// Adds a property. A later value for the same key replaces an earlier one.
    #[must_use]
    pub fn with(mut self, key: impl Into<String>, value: impl Into<String>) -> Self {
        self.properties.push((key.into(), value.into()));
        self
    }

    /// Masks every value of this source wherever it is shown, whatever its key.
    #[must_use]
    pub fn secret(mut self) -> Self {
        self.secret = true;
        self
    }

    pub(crate) fn renamed(self, name: &str) -> Self {
        Self { name: name.into(), ..self }
    }

    pub(crate) fn into_document(self) -> Document {
        let origin = Origin::Named(self.name);
        let entry = |(key, value)| Entry { secret: self.secret, ..Entry::new(key, value, origin.clone()) };
        self.properties.into_iter().map(entry).collect()
    }
}

impl<K: Into<String>, V: Into<String>> Extend<(K, V)> for PropertySource {
    fn extend<I: IntoIterator<Item = (K, V)>>(&mut self, properties: I) {
        self.properties.extend(properties.into_iter().map(|(key, value)| (key.into(), value.into())));
    }
}

impl fmt::Debug for PropertySource {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PropertySource").field("name", &crate::redact(&self.name)).finish_non_exhaustive()
    }
}

/// Loads the locations of one scheme, such as `vault:` in `vesna.config.import=vault:shop/db`.
///
/// A closure with the signature of [`load`](Self::load) is a scheme too.
///
/// ```
/// use vesna_config::{Environment, PropertySource};
///
/// let environment = Environment::builder()
///     .import_scheme("vault", |path: &str| Ok(Some(PropertySource::new("vault").with("db.name", path).secret())))
///     .arguments(["--vesna.config.import=vault:shop"])
///     .load()?;
/// assert_eq!(environment.resolve("${db.name}")?, "shop");
/// # Ok::<(), vesna_config::Failure>(())
/// ```
pub trait ImportScheme: Send + Sync + 'static {
    /// Loads what follows the scheme's colon, once per location each time that the configuration is loaded. A start-up
    /// may load it again, as it does where a location or a profile turns out to draw on a secret.
    ///
    /// `None` means that it does not exist, which stops loading unless the location is `optional:`. A fault always
    /// stops loading.
    fn load(&self, path: &str) -> Result<Option<PropertySource>, Fault>;
}

impl<F> ImportScheme for F
where
    F: Fn(&str) -> Result<Option<PropertySource>, Fault> + Send + Sync + 'static,
{
    fn load(&self, path: &str) -> Result<Option<PropertySource>, Fault> {
        self(path)
    }
}
