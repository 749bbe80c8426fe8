//! What `#[vesna::main]` runs: the runtime, and the report of a failure.

use std::pin::Pin;
use std::process::ExitCode;
use std::time::Duration;
use vesna_autoconfigure::Exit;
use vesna_config::redact;
use vesna_container::{Completion, Error, Failure, Fault, FaultKind, Result};

/// How long the process waits at its end for threads that are stuck in blocking code.
const PATIENCE: Duration = Duration::from_secs(1);

/// Runs the body of `main`, and turns its result into an exit code.
pub fn main(application: impl Future<Output: Completion>) -> ExitCode {
    run(Box::pin(async { application.await.into_result() }))
}

/// Not generic, so that the application's crate does not compile tokio's `block_on`.
fn run(application: Pin<Box<dyn Future<Output = Result<()>> + '_>>) -> ExitCode {
    vesna_container::support::report_panics_once();
    crate::logging::early::begin();
    let result = runtime().and_then(|runtime| {
        runtime.spawn(vesna_container::support::chore(crate::logging::early::spill_later()));
        let result = runtime.block_on(application);
        runtime.shutdown_timeout(PATIENCE);
        result
    });
    crate::logging::early::spill();
    result.map_or_else(|error| report(&error), |()| ExitCode::SUCCESS)
}

fn runtime() -> Result<tokio::runtime::Runtime> {
    // Tokio reads the variable itself, and panics on a bad value.
    const WORKERS: &str = "TOKIO_WORKER_THREADS";
    if let Some(workers) = std::env::var_os(WORKERS)
        && workers.to_str().and_then(|workers| workers.parse::<std::num::NonZeroUsize>().ok()).is_none()
    {
        let description = format!("The environment variable {WORKERS} is {workers:?}, which is no number of threads.");
        return Err(
            Failure::from(Fault::new(FaultKind::Property, description, "Set it to 1 or more, or unset it.")).into()
        );
    }
    Ok(tokio::runtime::Builder::new_multi_thread().enable_all().thread_name("vesna-worker").build()?)
}

fn report(error: &Error) -> ExitCode {
    if let Some(Exit(code)) = error.downcast_ref() {
        return ExitCode::from(*code);
    }
    let text = match error.downcast_ref::<Failure>() {
        Some(failure) => format!("\n{0}\nAPPLICATION FAILED TO START\n{0}\n\n{failure}\n", "*".repeat(27)),
        None => format!("Error: {}", redact(&format!("{error:#}"))),
    };
    crate::logging::report_failure(&text);
    ExitCode::FAILURE
}

/// Cargo cannot watch a folder that is not there, so a release build does not notice its creation.
pub fn expect_no_resources(folder: &str) {
    if std::path::Path::new(folder).is_dir() {
        tracing::warn!(
            "This program was built before {folder} existed, and has none of it. Touch main.rs and build again."
        );
    }
}
