//! Saying what an environment is loaded from.

use std::{collections::BTreeMap, ffi::OsString, fmt, path::PathBuf, sync::Arc};

use crate::{Environment, Failure, ImportScheme, PropertySource, Resources, Schema, load};

/// Collects the sources of an [`Environment`]. It reads nothing of the process unless it is told to.
///
/// ```no_run
/// let environment = vesna_config::Environment::builder()
///     .arguments(std::env::args_os().skip(1))
///     .variables(std::env::vars_os())
///     .directory(".")
///     .load()?;
/// # Ok::<(), vesna_config::Failure>(())
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct EnvironmentBuilder {
    pub(crate) arguments: Vec<OsString>,
    pub(crate) variables: BTreeMap<OsString, OsString>,
    pub(crate) directory: Option<PathBuf>,
    pub(crate) resources: Resources,
    pub(crate) overrides: Vec<(String, String)>,
    pub(crate) defaults: Vec<(String, String)>,
    pub(crate) profiles: Vec<String>,
    pub(crate) extras: Vec<Extra>,
    pub(crate) schemes: BTreeMap<String, Arc<dyn ImportScheme>>,
    pub(crate) doubts_all: bool,
}

#[derive(Clone)]
pub(crate) enum Extra {
    Location(String),
    Source(PropertySource),
}

impl EnvironmentBuilder {
    /// Adds command-line arguments, without the program's name. `--key=value` sets a property.
    pub fn arguments(mut self, arguments: impl IntoIterator<Item = impl Into<OsString>>) -> Self {
        self.arguments.extend(arguments.into_iter().map(Into::into));
        self
    }

    /// Adds environment variables.
    pub fn variables(
        mut self,
        variables: impl IntoIterator<Item = (impl Into<OsString>, impl Into<OsString>)>,
    ) -> Self {
        self.variables.extend(variables.into_iter().map(|(name, value)| (name.into(), value.into())));
        self
    }

    /// Sets the working directory. Without one, only files named by an absolute path are read from disk.
    pub fn directory(mut self, directory: impl Into<PathBuf>) -> Self {
        self.directory = Some(directory.into());
        self
    }

    /// Sets what `classpath:` stands for.
    pub fn resources(mut self, resources: Resources) -> Self {
        self.resources = resources;
        self
    }

    /// Sets a property above every other source, as tests do.
    pub fn property(mut self, key: impl Into<String>, value: impl Into<String>) -> Self {
        self.overrides.push((key.into(), value.into()));
        self
    }

    /// Sets a property below every other source.
    pub fn default_property(mut self, key: impl Into<String>, value: impl Into<String>) -> Self {
        self.defaults.push((key.into(), value.into()));
        self
    }

    /// Activates a profile in addition to the configured ones, which outrank it.
    pub fn profile(mut self, name: impl Into<String>) -> Self {
        self.profiles.push(name.into());
        self
    }

    /// Adds a location, written as in `vesna.config.import`, below the application's own files.
    ///
    /// Among locations and [sources](Self::source), the one added later wins.
    pub fn location(mut self, location: impl Into<String>) -> Self {
        self.extras.push(Extra::Location(location.into()));
        self
    }

    /// Adds a source at the rank of a [location](Self::location).
    pub fn source(mut self, source: PropertySource) -> Self {
        self.extras.push(Extra::Source(source));
        self
    }

    /// Lets locations start with `scheme:`. The built-in schemes cannot be replaced.
    pub fn import_scheme(mut self, scheme: impl Into<String>, loader: impl ImportScheme) -> Self {
        self.schemes.insert(scheme.into().trim_end_matches(':').to_owned(), Arc::new(loader));
        self
    }

    /// Reads every source and settles the profiles.
    ///
    /// Fails if a source is missing or malformed, or if the profiles are. Values are not looked at until they are read.
    pub fn load(self) -> Result<Environment, Failure> {
        self.load_discreetly(&|_| Schema::default(), true)
    }

    /// Names each location and profile that has a placeholder as it is written, since its value may be a secret.
    #[doc(hidden)]
    pub fn doubting_placeholders(mut self) -> Self {
        self.doubts_all = true;
        self
    }

    /// Like [`load`](Self::load), and a failure shows no `Secret`. `plan` finds those in what had been read, and
    /// `finds_all` says that no more types would come after it, as those of plugins do.
    #[doc(hidden)]
    pub fn load_discreetly(
        self,
        plan: &dyn Fn(&Environment) -> Schema,
        finds_all: bool,
    ) -> Result<Environment, Failure> {
        let mut loaded = load::Loaded { doubted_all: self.doubts_all, ..Default::default() };
        let mut missing = Vec::new();
        let stop = load::load(&self, &mut loaded, &mut missing).err();
        // A source that is left unread may make a secret of any key, and so may one missing file of another's name.
        let knows_secrets = finds_all && stop.is_none() && missing.len() < 2;
        let outcome = Failure::check(missing.into_iter().rev().chain(stop.into_iter().flatten()));
        let environment = Environment::new(loaded, self.directory.clone(), self.resources.clone());
        match outcome {
            Ok(()) if !environment.shows_secret() => return Ok(environment),
            Ok(()) => {}
            Err(failure) if environment.exposed().next().is_none() => return Err(failure),
            Err(_) if !knows_secrets && !self.doubts_all => {}
            Err(failure) => {
                let refusal = environment.check_exposure(&plan(&environment));
                if !environment.shows_secret() {
                    return refusal.and(Err(failure));
                }
            }
        }
        self.doubting_placeholders().load_discreetly(plan, finds_all)
    }
}

impl fmt::Debug for EnvironmentBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("EnvironmentBuilder")
            .field("directory", &self.directory)
            .field("resources", &self.resources)
            .field("profiles", &self.profiles)
            .finish_non_exhaustive()
    }
}
