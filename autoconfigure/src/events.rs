//! The events of an application's life, in the order in which they happen.
//!
//! The first four come before any bean exists, so only [`Application::on`](crate::Application::on) hears them.

use crate::application::ApplicationListener;
use std::time::Duration;
use vesna_container::{ContextClosed, ContextRefreshed, Environment, Failure, Fault, FaultKind, Key, Plan};

/// Start-up has begun.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ApplicationStarting;

/// The configuration is loaded.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct EnvironmentPrepared {
    /// The configuration.
    pub environment: Environment,
}

/// The definitions are collected, and are about to be planned.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ContextInitialized;

/// The plan has no fault, and is about to be built.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ApplicationPrepared {
    /// The plan.
    pub plan: Plan,
}

/// Everything is built and started, and the runners are about to run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ApplicationStarted {
    /// The time since start-up began.
    pub elapsed: Duration,
}

/// The runners have finished.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ApplicationReady {
    /// The time since start-up began.
    pub elapsed: Duration,
}

/// Start-up has failed. Beans hear it only if the context had started, as when a runner fails.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ApplicationFailed {
    /// What went wrong.
    pub failure: Failure,
}

/// Whether the application works at all. `Correct` follows [`ApplicationStarted`]; beans may publish `Broken`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Liveness {
    /// It works.
    Correct,
    /// It cannot recover without a restart.
    Broken,
}

/// Whether the application wants requests. It does after [`ApplicationReady`], and no more once it begins to stop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Readiness {
    /// It wants requests.
    AcceptingTraffic,
    /// It wants none.
    RefusingTraffic,
}

/// A fault for each bean that listens for one of these events and could never hear it.
pub(crate) fn unheard(plan: &Plan) -> Vec<Fault> {
    macro_rules! keys {
        ($($event:ty),*) => { [$(Key::of::<$event>()),*] };
    }
    let mut faults = Vec::new();
    for event in keys!(ApplicationStarting, EnvironmentPrepared, ContextInitialized, ApplicationPrepared) {
        for bean in plan.listeners(&event) {
            if *bean.definition().key() != Key::of::<ApplicationListener>() {
                let description = format!("Bean {bean} listens for `{event}`, which comes before any bean exists.");
                let action = format!("Use `Application::on(|event: &{event}| ...)` in its place.");
                faults.push(Fault::new(FaultKind::Definition, description, action));
            }
        }
    }
    let unscoped = keys!(
        ContextRefreshed,
        ApplicationStarted,
        Liveness,
        ApplicationReady,
        Readiness,
        ApplicationFailed,
        ContextClosed
    );
    for event in unscoped {
        for bean in plan.listeners(&event) {
            let Some(scope) = bean.needs_scope() else { continue };
            let description = format!("Bean {bean} listens for `{event}`, which comes outside any {scope}.");
            faults.push(Fault::new(FaultKind::Scope, description, "Move the listener to a singleton."));
        }
    }
    faults
}
