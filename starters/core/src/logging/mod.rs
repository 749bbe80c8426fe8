//! Logging, on `tracing`: the console, a rolling file, and levels that can change while the application runs.
//!
//! It belongs to the process: of several applications, the one that started last decides. If the program has set a
//! subscriber of its own, that one wins and nothing here has any effect.

pub(crate) mod early;
mod file;
mod format;
mod layer;
mod levels;
mod properties;
mod time;

pub use levels::Level;

use file::RollingFile;
use format::{Format, Record};
use levels::Levels;
use properties::LoggingProperties;
use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError, RwLock, RwLockReadGuard};
use tracing_log::AsLog;
use tracing_subscriber::layer::SubscriberExt;
use vesna_container::support::lock;
use vesna_container::{Environment, Failure, Plan};

static LEVELS: RwLock<Levels> = RwLock::new(Levels::new());
static OUTPUTS: RwLock<Option<Outputs>> = RwLock::new(None);

/// Whether the process's subscriber is ours, once that has been tried.
static IS_OURS: OnceLock<bool> = OnceLock::new();

static IS_CAPTURED: AtomicBool = AtomicBool::new(false);

struct Outputs {
    console: Sink,
    to_stderr: bool,
    file: Option<(Sink, Mutex<RollingFile>)>,
}

struct Sink {
    threshold: Level,
    format: Format,
}

impl Sink {
    fn line(&self, record: &Record) -> Option<String> {
        (record.level <= self.threshold.filter()).then(|| self.format.line(record))
    }
}

impl Outputs {
    /// Each line is written at once and in one piece, so none is lost at exit and none is torn by another thread's.
    fn write(&self, record: &Record) {
        if let Some(line) = self.console.line(record) {
            // A closed console is no reason to stop, and there is nowhere left to say so.
            let _ = if IS_CAPTURED.load(Ordering::Relaxed) {
                // Only the macros write to where the test harness keeps a test's output.
                print!("{line}");
                Ok(())
            } else if self.to_stderr {
                io::stderr().write_all(line.as_bytes())
            } else {
                io::stdout().write_all(line.as_bytes())
            };
        }
        self.write_to_file(record);
    }

    fn write_to_file(&self, record: &Record) {
        if let Some((line, file)) = self.file.as_ref().and_then(|(sink, file)| Some((sink.line(record)?, file))) {
            lock(file).write(&line, record.time);
        }
    }
}

fn read<T>(lock: &RwLock<T>) -> RwLockReadGuard<'_, T> {
    lock.read().unwrap_or_else(PoisonError::into_inner)
}

/// Sets the level of a module, of every module of a group, or of `root`. With `None` it follows its parent again.
///
/// ```
/// use vesna::logging::{Level, effective_level, set_level};
///
/// set_level("shop.billing", Some(Level::Debug));
/// assert_eq!(effective_level("shop::billing::invoices"), Level::Debug);
/// set_level("shop::billing", None);
/// assert_eq!(effective_level("shop::billing::invoices"), Level::Info);
/// ```
pub fn set_level(name: &str, level: Option<Level>) {
    change_levels(|levels| levels.set(name, level));
}

/// The level that applies to a module.
pub fn effective_level(module: &str) -> Level {
    read(&LEVELS).of(module)
}

/// The modules that have a level of their own, `root` among them, by name.
pub fn configured_levels() -> Vec<(String, Level)> {
    read(&LEVELS).configured()
}

/// The groups, by name, each with its modules.
pub fn groups() -> Vec<(String, Vec<String>)> {
    read(&LEVELS).groups()
}

/// Sends the console's lines to the test harness from now on, which shows those of a test that fails.
#[doc(hidden)]
pub fn capture() {
    IS_CAPTURED.store(true, Ordering::Relaxed);
}

fn change_levels(change: impl FnOnce(&mut Levels)) {
    change(&mut LEVELS.write().unwrap_or_else(PoisonError::into_inner));
    if IS_OURS.get() == Some(&true) {
        // Both crates remember what is not wanted, which is what makes a line that is off cost nothing.
        tracing::callsite::rebuild_interest_cache();
        tracing_log::log::set_max_level(read(&LEVELS).finest().filter().as_log());
    }
}

#[crate::hook(environment)]
fn configure(environment: &Environment) -> Result<(), Failure> {
    let is_ours = *IS_OURS.get_or_init(|| {
        let is_ours =
            tracing::subscriber::set_global_default(tracing_subscriber::registry().with(layer::Output)).is_ok();
        // It fails if the program has a logger of its own, which then wins too.
        let _ = tracing_log::LogTracer::init();
        is_ours
    });
    // Bad settings must not silence the log, so the defaults stand in for them.
    let mut faults = Vec::new();
    let properties = LoggingProperties::bind(environment).map_err(|failure| faults.extend(failure)).unwrap_or_default();
    let (levels, ignored) = properties.levels(environment, &mut faults);
    if is_ours {
        *OUTPUTS.write().unwrap_or_else(PoisonError::into_inner) = Some(properties.outputs(environment, &mut faults));
        change_levels(|old| *old = levels);
    }
    early::end(is_ours);
    if !is_ours {
        return Ok(());
    }
    // Start-up may load the configuration twice.
    static WARNED: AtomicBool = AtomicBool::new(false);
    if !ignored.is_empty() && !WARNED.swap(true, Ordering::Relaxed) {
        for directive in ignored {
            tracing::warn!("RUST_LOG has `{directive}`, which is ignored: write `level` or `module=level`");
        }
    }
    Failure::check(faults)
}

#[crate::hook(validator)]
fn name_application(plan: &Plan) -> Result<(), Failure> {
    let name = properties::application(plan.environment(), true);
    if let Some(Outputs { console, file, .. }) = &mut *OUTPUTS.write().unwrap_or_else(PoisonError::into_inner) {
        let sinks = [console].into_iter().chain(file.as_mut().map(|(sink, _)| sink));
        sinks.for_each(|sink| sink.format.application.clone_from(&name));
    }
    Ok(())
}

fn emit(record: &Record) {
    read(&OUTPUTS).iter().for_each(|outputs| outputs.write(record));
}

/// Writes the report of a failure to standard error, whatever the levels, and to the file.
pub(crate) fn report_failure(text: &str) {
    let (record, outputs) = (Record::now(tracing::Level::ERROR, "vesna", text.trim().to_owned()), read(&OUTPUTS));
    outputs.iter().for_each(|outputs| outputs.write_to_file(&record));
    // A collector of JSON would make one entry of each line of the text.
    let json = outputs.as_ref().map(|outputs| &outputs.console.format).filter(|format| format.layout.is_some());
    let report = json.map_or_else(|| format!("{text}\n"), |format| format.line(&record));
    // Not `eprint!`, which panics once the reader has gone.
    let _ = io::stderr().write_all(report.as_bytes());
}
