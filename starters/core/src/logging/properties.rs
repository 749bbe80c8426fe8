//! The `logging.*` properties, under Spring's names.

use super::file::{Policy, RollingFile};
use super::format::{Format, Layout};
use super::{Level, Levels, Outputs, Sink};
use crate::properties;
use serde::Deserialize;
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::sync::Mutex;
use vesna_config::Sorted;
use vesna_config::{DataSize, Origin};
use vesna_container::{Environment, Failure, Fault};

#[properties(prefix = "logging", discover = false)]
#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct LoggingProperties {
    /// The level of a module, a group or `root`, which is at `info`: `off`, `error`, `warn`, `info`, `debug` or `trace`.
    level: BTreeMap<String, String>,
    /// Modules whose level can be set together under that name. `web` and `sql` are built in.
    group: BTreeMap<String, Vec<String>>,
    console: Console,
    file: File,
    threshold: Threshold,
    structured: Structured,
    logback: Logback,
}

#[properties(nested)]
#[derive(Deserialize)]
#[serde(default)]
struct Console {
    /// Whether the log goes to the console.
    enabled: bool,
    /// Whether the console's lines go to standard error in place of standard output.
    stderr: bool,
}

impl Default for Console {
    fn default() -> Self {
        Self { enabled: true, stderr: false }
    }
}

#[properties(nested)]
#[derive(Default, Deserialize)]
#[serde(default)]
struct File {
    /// The file that the log also goes to.
    name: Option<PathBuf>,
    /// A folder in which the log also goes to `spring.log`, unless `logging.file.name` is set.
    path: Option<PathBuf>,
}

#[properties(nested)]
#[derive(Deserialize)]
#[serde(default)]
struct Threshold {
    /// The finest level that reaches the console.
    console: Level,
    /// The finest level that reaches the file.
    file: Level,
}

impl Default for Threshold {
    fn default() -> Self {
        Self { console: Level::Trace, file: Level::Trace }
    }
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Structured {
    format: Layouts,
}

#[properties(nested)]
#[derive(Default, Deserialize)]
#[serde(default)]
struct Layouts {
    /// Writes JSON to the console, one object on each line. `json` is another name for `logstash`.
    console: Option<Layout>,
    /// Writes JSON to the file, likewise.
    file: Option<Layout>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Logback {
    rollingpolicy: RollingPolicy,
}

#[properties(nested)]
#[derive(Deserialize)]
#[serde(default)]
struct RollingPolicy {
    /// The size at which the file is rolled; 0 rolls it by day alone.
    max_file_size: DataSize,
    /// For how many days rolled files are kept; 0 is for ever.
    max_history: u32,
    /// The size of all rolled files above which the oldest are deleted; 0 is no limit.
    total_size_cap: DataSize,
}

impl Default for RollingPolicy {
    fn default() -> Self {
        Self { max_file_size: DataSize::from_bytes(10 << 20), max_history: 7, total_size_cap: DataSize::from_bytes(0) }
    }
}

#[properties(prefix = "vesna.output.ansi", discover = false)]
#[derive(Default, Deserialize)]
#[serde(default)]
struct Ansi {
    /// Whether the console has colour. `detect` gives it on a terminal, unless `NO_COLOR` is set.
    enabled: Colour,
}

#[derive(Debug, Default, Deserialize)]
enum Colour {
    #[default]
    Detect,
    Always,
    Never,
}

fn text(environment: &Environment, key: &str) -> Option<String> {
    environment.get(key).ok().flatten().map(|property| property.value().to_owned()).filter(|text| !text.is_empty())
}

/// The name in every line. Only a plan can tell whether what a placeholder puts into it is a secret.
pub(super) fn application(environment: &Environment, is_planned: bool) -> String {
    let name = environment.get("vesna.application.name").ok().flatten();
    let name = name.filter(|name| (is_planned || name.draws_on().is_empty()) && name.shown() == name.value());
    name.map(|name| name.value().to_owned()).filter(|name| !name.is_empty()).unwrap_or_else(super::format::package)
}

impl LoggingProperties {
    pub(super) fn bind(environment: &Environment) -> Result<Self, Failure> {
        if text(environment, "logging.level").is_some() {
            return Err(environment
                .fault_for("logging.level", "it needs a module's name after it, as in logging.level.root")
                .into());
        }
        environment.bind("logging")
    }

    /// The levels, and the parts of `RUST_LOG` that mean nothing here.
    pub(super) fn levels(&self, environment: &Environment, faults: &mut Vec<Fault>) -> (Levels, Vec<String>) {
        let mut levels = Levels::new();
        levels.define_group("web", ["vesna_web", "hyper", "tower"].map(str::to_owned).into());
        levels.define_group("sql", ["sqlx", "sea_orm"].map(str::to_owned).into());
        self.group.iter().for_each(|(name, members)| levels.define_group(name, members.clone()));

        // RUST_LOG ranks just below the other variables, and within a rank a module's own level beats its group's.
        let mut ranked = Vec::new();
        for (name, text) in self.level.iter().filter(|(_, text)| !text.is_empty()) {
            let key = format!("logging.level.{name}");
            let (rank, origin) = environment.source_of(&key).unzip();
            let is_above = matches!(origin, Some(Origin::Argument(_) | Origin::Variable(_) | Origin::InlineJson(_)));
            let rank = (if is_above { 2 } else { 0 }, Reverse(rank.unwrap_or(usize::MAX)));
            match Level::parse(text) {
                Some(level) => ranked.push((rank, !levels.is_group(name), name.clone(), level)),
                None if text.starts_with(':') => {
                    faults.push(
                        environment
                            .fault_for(&key, "a colon ends a key in a .properties file, so write the module with dots"),
                    );
                }
                None => {
                    faults.push(environment.fault_for(&key, "expected one of off, error, warn, info, debug, trace"))
                }
            }
        }
        let mut ignored = Vec::new();
        let is_module =
            |name: &str| !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || "_-:.".contains(c));
        for directive in text(environment, "RUST_LOG").iter().flat_map(|all| all.split(',')).map(str::trim) {
            let (name, level) = match directive.split_once('=') {
                Some((name, level)) => (name, Level::parse(level)),
                None => Level::parse(directive).map_or((directive, Some(Level::Trace)), |level| ("root", Some(level))),
            };
            match level.filter(|_| is_module(name)) {
                Some(level) => ranked.push(((1, Reverse(0)), true, name.to_owned(), level)),
                None => ignored.extend((!directive.is_empty()).then(|| directive.to_owned())),
            }
        }
        ranked.order_by_key(|(rank, is_module, ..)| (*rank, *is_module));
        ranked.iter().for_each(|(_, _, name, level)| levels.set(name, Some(*level)));
        (levels, ignored)
    }

    pub(super) fn outputs(&self, environment: &Environment, faults: &mut Vec<Fault>) -> Outputs {
        let ansi =
            environment.bind::<Ansi>("vesna.output.ansi").map_err(|failure| faults.extend(failure)).unwrap_or_default();
        let is_terminal = if self.console.stderr { io::stderr().is_terminal() } else { io::stdout().is_terminal() };
        let colour = match ansi.enabled {
            Colour::Detect => {
                is_terminal
                    && text(environment, "NO_COLOR").is_none()
                    && text(environment, "TERM").as_deref() != Some("dumb")
            }
            Colour::Always => true,
            Colour::Never => false,
        };
        let application = application(environment, false);
        let sink = |threshold, layout, colour| Sink {
            threshold,
            format: Format { layout, colour, application: application.clone() },
        };
        let file = self.open_file(environment).map_err(|fault| faults.push(fault)).ok().flatten();
        Outputs {
            console: sink(
                if self.console.enabled { self.threshold.console } else { Level::Off },
                self.structured.format.console,
                colour,
            ),
            to_stderr: self.console.stderr,
            file: file.map(|file| (sink(self.threshold.file, self.structured.format.file, false), Mutex::new(file))),
        }
    }

    fn open_file(&self, environment: &Environment) -> Result<Option<RollingFile>, Fault> {
        let given = |path: &Option<PathBuf>| {
            path.clone().filter(|path| !path.as_os_str().is_empty() && self.threshold.file != Level::Off)
        };
        let (key, path) = match (given(&self.file.name), given(&self.file.path)) {
            (Some(name), _) => ("logging.file.name", name),
            (None, Some(folder)) => ("logging.file.path", folder.join("spring.log")),
            (None, None) => return Ok(None),
        };
        let RollingPolicy { max_file_size, max_history, total_size_cap } = self.logback.rollingpolicy;
        let policy = Policy { max_size: max_file_size.bytes(), days: max_history, total_size: total_size_cap.bytes() };
        RollingFile::open(path, policy)
            .map(Some)
            .map_err(|error| environment.fault_for(key, &format!("the log cannot be written there: {error}")))
    }
}
