//! Sends tracing's events to the console, at the levels that `logging.level.*` sets.

use std::collections::BTreeMap;
use std::io;
use std::sync::OnceLock;
use tracing::level_filters::LevelFilter;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::fmt::writer::BoxMakeWriter;
use tracing_subscriber::layer::SubscriberExt;
use tracing_subscriber::{Registry, reload};
use vesna_container::{Environment, Failure};

#[crate::hook(environment)]
fn configure(environment: &Environment) -> Result<(), Failure> {
    /// `None` where the application has set a subscriber of its own, which wins.
    static LEVELS: OnceLock<Option<reload::Handle<Targets, Registry>>> = OnceLock::new();

    let mut faults = Vec::new();
    let mut targets = Targets::new().with_default(LevelFilter::INFO);
    let levels =
        environment.bind::<Option<BTreeMap<String, String>>>("logging.level").map_err(|failure| faults.extend(failure));
    for (name, level) in levels.ok().flatten().unwrap_or_default() {
        targets = match level.trim().parse::<LevelFilter>() {
            Ok(level) if name.eq_ignore_ascii_case("root") => targets.with_default(level),
            Ok(level) => targets.with_target(name.replace('.', "::").replace('-', "_"), level),
            Err(_) => {
                let problem = "must be one of off, error, warn, info, debug and trace";
                faults.push(environment.fault_for(&format!("logging.level.{name}"), problem));
                targets
            }
        };
    }
    let to_stderr =
        environment.bind::<Option<bool>>("logging.console.stderr").map_err(|failure| faults.extend(failure));

    let handle = LEVELS.get_or_init(|| {
        let (filter, handle) = reload::Layer::new(targets.clone());
        let writer =
            if to_stderr == Ok(Some(true)) { BoxMakeWriter::new(io::stderr) } else { BoxMakeWriter::new(io::stdout) };
        let console = tracing_subscriber::fmt::layer().with_writer(writer).log_internal_errors(false);
        tracing::subscriber::set_global_default(Registry::default().with(filter).with(console)).ok().map(|()| handle)
    });
    if let Some(handle) = handle {
        // It fails only once the subscriber is gone, and a global one never is.
        let _ = handle.reload(targets);
    }
    Failure::check(faults)
}
