//! The loaded configuration.

use std::{
    collections::{HashMap, HashSet},
    fmt,
    path::PathBuf,
    sync::{Arc, Mutex, PoisonError},
};

use serde::de::DeserializeOwned;

use crate::{
    EnvironmentBuilder, Failure, Fault, FaultKind, Origin, Property, Resources, bind, cursor, key,
    load::{self, Loaded, Profiles},
    placeholder, profile_expression, random, redact,
    source::Entry,
    store::{Slot, Store},
    unread,
};

/// The properties and profiles of one application. It is cheap to clone, and no value changes after loading.
///
/// Keys are relaxed: case, dashes and underscores do not count, and `spring.` is another spelling of `vesna.`.
#[derive(Clone, Default)]
pub struct Environment(Arc<Inner>);

#[derive(Default)]
struct Inner {
    store: Arc<Store>,
    profiles: Profiles,
    arguments: Vec<String>,
    warnings: Vec<String>,
    bare: Vec<(String, Option<String>)>,
    doubted_all: bool,
    directory: Option<PathBuf>,
    resources: Resources,
    random: Mutex<HashMap<String, String>>,
}

impl Environment {
    /// Starts an environment with no sources.
    pub fn builder() -> EnvironmentBuilder {
        EnvironmentBuilder::default()
    }

    pub(crate) fn new(loaded: Loaded, directory: Option<PathBuf>, resources: Resources) -> Self {
        let Loaded { store, profiles, arguments, warnings, bare, doubted_all } = loaded;
        store.conceal_passwords();
        let (store, random) = (Arc::new(store), Mutex::default());
        Self(Arc::new(Inner { store, profiles, arguments, warnings, bare, doubted_all, directory, resources, random }))
    }

    /// The winning value of a key. Fails if a placeholder in it cannot be resolved.
    pub fn get(&self, key: &str) -> Result<Option<Property>, Fault> {
        let store = &self.0.store;
        let slot = store.read(key);
        if slot.is_none_or(|slot| slot.rank >= store.random_rank)
            && let Some(fresh) = random::value(key).map_err(|problem| {
                Fault::new(FaultKind::Property, format!("Cannot resolve '{key}': {problem}."), random::REMEDY)
            })?
        {
            let mut drawn = self.0.random.lock().unwrap_or_else(PoisonError::into_inner);
            return Ok(Some(Property::random(key, drawn.entry(key.to_owned()).or_insert(fresh).clone())));
        }
        slot.map(|slot| Ok(Property::new(store, slot, placeholder::resolve(store, slot)?))).transpose()
    }

    /// Every key once, as its highest source writes it and with its origin there, highest first.
    pub fn keys(&self) -> impl Iterator<Item = (&str, &Origin)> {
        let mut seen = HashSet::new();
        let entries = self.0.store.slots.iter().map(|slot| &*slot.entry);
        entries
            .filter(move |entry| seen.insert(key::identity(&entry.segments)))
            .map(|entry| (&*entry.key, &entry.origin))
    }

    /// Binds what is set at and under a prefix to any type, and reports every bad or missing value together.
    ///
    /// With nothing set, an `Option` is `None`, a list or a map is empty, and a struct has its serde defaults.
    /// `T::deserialize` may run several times.
    pub fn bind<T: DeserializeOwned>(&self, prefix: &str) -> Result<T, Failure> {
        bind::key(&self.0.store, prefix)
    }

    /// Like [`bind`](Environment::bind), with a check that gives the key and the problem of each invalid value, as
    /// [`fault_for`](Environment::fault_for) takes them.
    ///
    /// So that one failure has every fault, the check also runs where some values do not bind. It then sees made-up ones
    /// in their place, and what it says of those is dropped.
    #[doc(hidden)]
    pub fn bind_checked<T: DeserializeOwned>(
        &self,
        prefix: &str,
        check: impl Fn(&T) -> Vec<(String, String)>,
    ) -> Result<T, Failure> {
        bind::checked(&self.0.store, prefix, &check)
    }

    /// Replaces the placeholders in a text. Fails on one that has neither a value nor a default.
    pub fn resolve(&self, template: &str) -> Result<String, Fault> {
        placeholder::resolve(&self.0.store, &template_slot(template)).map(str::to_owned)
    }

    /// Binds a text with placeholders, such as `${server.port:8080}`.
    ///
    /// If the text is exactly one placeholder, lists, maps and structs under its key bind too, and a key that is unset
    /// and has no default is `None` for an `Option`.
    pub fn bind_template<T: DeserializeOwned>(&self, template: &str) -> Result<T, Failure> {
        let store = &self.0.store;
        if let Some((key, has_default)) = placeholder::sole(template) {
            let key = self.resolve(key)?.replace("\\:", ":");
            let key = key.trim();
            if random::value(key) == Ok(None) {
                let bound = bind::bind(store, store.under(key), key, bind::Unset::IsMissing);
                if bound.found || !has_default || !store.at(key).is_empty() {
                    return bound.result;
                }
            }
        }
        let slot = template_slot(template);
        let value = cursor::Cursor { slot: &slot, depth: slot.entry.segments.len() };
        bind::bind(store, vec![value], &slot.entry.key, bind::Unset::IsMissing).result
    }

    /// A fault for a value that could be bound but is not valid, with the key as written, the value and its origin.
    ///
    /// The key may be a path of fields, such as `app.servers[0].max_idle`. The problem is a clause, such as
    /// `must be at least 1`.
    pub fn fault_for(&self, key: &str, problem: &str) -> Fault {
        bind::invalid(&self.0.store, key, problem)
    }

    /// The active profiles; the later outranks the earlier.
    pub fn active_profiles(&self) -> &[String] {
        &self.0.profiles.active
    }

    /// The profiles that apply while none is active.
    pub fn default_profiles(&self) -> &[String] {
        &self.0.profiles.default
    }

    /// Some of these profiles as messages give them. One that a placeholder draws from a secret is named as it is written.
    ///
    /// What a `Secret` draws on is known only from the plan, so this may give it away before there is one.
    pub fn shown_profiles(&self, profiles: &[String]) -> Vec<String> {
        let mut shown = Vec::from_iter(profiles.iter().map(|name| self.0.profiles.shown(name).into_owned()));
        shown.dedup();
        shown
    }

    /// Whether an expression such as `cloud & !eu`, or one of several separated by commas, holds.
    ///
    /// Fails if the expression is malformed.
    pub fn accepts_profiles(&self, expression: &str) -> Result<bool, Fault> {
        profile_expression::matches(expression, self.0.profiles.in_effect()).map_err(|problem| {
            let description =
                format!("The profile expression '{}' is malformed: {problem}.", redact::printable(expression));
            Fault::new(FaultKind::Condition, description, profile_expression::REMEDY)
        })
    }

    /// Whether a file or folder exists at `classpath:path`, `file:path`, or a bare path from the working directory.
    pub fn resource_exists(&self, location: &str) -> bool {
        match location.strip_prefix("classpath:") {
            Some(path) => self.0.resources.contains(path),
            None => load::disk_path(self.0.directory.as_deref(), &load::strip_file_scheme(location))
                .is_some_and(|path| path.exists()),
        }
    }

    /// The bytes of the file at such a location.
    ///
    /// Fails if it is no file or cannot be read.
    pub fn read_resource(&self, location: &str) -> std::io::Result<Vec<u8>> {
        let bytes = match location.strip_prefix("classpath:") {
            Some(path) => self.0.resources.read(path)?.map(Into::into),
            None => load::disk_path(self.0.directory.as_deref(), &load::strip_file_scheme(location))
                .filter(|path| path.is_file())
                .map(std::fs::read)
                .transpose()?,
        };
        bytes.ok_or_else(|| std::io::Error::new(std::io::ErrorKind::NotFound, "there is no such file"))
    }

    /// The keys and values of a `.properties` file at such a location, as they are written; `None` if there is no file.
    /// It is read as a configuration file is, and `warn` is told if its encoding had to be guessed.
    ///
    /// Fails if it cannot be read or is malformed.
    #[doc(hidden)]
    pub fn read_properties(
        &self,
        location: &str,
        warn: impl FnMut(String),
    ) -> Result<Option<Vec<(String, String)>>, Fault> {
        let bytes = match self.read_resource(location) {
            Ok(bytes) => bytes,
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => return Ok(None),
            Err(error) => {
                let description = format!("Cannot read {location}: {error}.");
                return Err(Fault::new(FaultKind::Source, description, "Check that this user may read it."));
            }
        };
        let mut warnings = Vec::new();
        let documents = crate::format::parse(crate::format::Format::Properties, location, &bytes, &mut warnings)?;
        warnings.into_iter().for_each(warn);
        let entries = documents.iter().flat_map(|document| &document.entries);
        Ok(Some(entries.map(|entry| (entry.key.clone(), entry.value.clone())).collect()))
    }

    /// The files in the folder at such a location.
    pub fn folder(&self, location: &str) -> Resources {
        match location.strip_prefix("classpath:") {
            Some(path) => self.0.resources.below(path),
            None => load::disk_path(self.0.directory.as_deref(), &load::strip_file_scheme(location))
                .map_or_else(Resources::default, Resources::directory),
        }
    }

    /// What `classpath:` stands for.
    pub fn resources(&self) -> &Resources {
        &self.0.resources
    }

    /// The command-line arguments that are not options.
    pub fn arguments(&self) -> &[String] {
        &self.0.arguments
    }

    /// The dotted options that have no `=`, and no plain argument after them.
    #[doc(hidden)]
    pub fn bare_options(&self) -> impl Iterator<Item = &str> {
        self.0.bare.iter().filter(|(_, next)| next.is_none()).map(|(name, _)| name.as_str())
    }

    /// What was doubtful in the sources but did not stop loading. This crate prints nothing itself.
    ///
    /// A value is quoted only if its key has been read, and not as a secret, so ask after binding.
    pub fn warnings(&self) -> Vec<String> {
        let bare = self.0.bare.iter().filter_map(|(name, next)| Some((name, next.as_ref()?))).map(|(name, next)| {
            let store = &self.0.store;
            let is_harmless =
                store.at(name).iter().all(|cursor| cursor.slot.is_read() && !store.is_secret(cursor.slot));
            let next = if is_harmless { redact::printable(next) } else { redact::MASK.into() };
            format!(
                "The argument --{name} has no value, and does not take the one after it. Did you mean --{name}={next}?"
            )
        });
        self.0.warnings.iter().cloned().chain(bare).collect()
    }

    /// The keys of files and arguments that nothing has read so far. Variables are never among them.
    pub fn unread_keys(&self) -> Vec<crate::UnreadKey> {
        unread::keys(&self.0.store)
    }

    pub(crate) fn store(&self) -> &Arc<Store> {
        &self.0.store
    }

    pub(crate) fn masked_profiles(&self) -> &[(String, String)] {
        &self.0.profiles.masked
    }

    pub(crate) fn doubted_all(&self) -> bool {
        self.0.doubted_all
    }
}

/// Messages name a template by its text without the defaults, which may be secrets.
fn template_slot(template: &str) -> Slot {
    let name = placeholder::without_defaults(template);
    let name = redact::printable(&name).into_owned();
    Slot::detached(Arc::new(Entry::new(name, template.to_owned(), Origin::Named("a template in code".into()))))
}

impl fmt::Debug for Environment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Environment")
            .field("active_profiles", &self.shown_profiles(self.active_profiles()))
            .field("properties", &self.0.store.slots.len())
            .finish_non_exhaustive()
    }
}
