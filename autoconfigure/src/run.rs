//! From a checked plan to the end of the application.

use crate::application::Listeners;
use crate::command::Command;
use crate::prepare::Attempts;
use crate::signals::Signals;
use crate::support::VESNA_MAIN;
use crate::{Application, ApplicationFailed, ApplicationPrepared, ApplicationReady, ApplicationStarted};
use crate::{ApplicationStarting, Liveness, Readiness};
use std::future::{pending, poll_fn};
use std::ops::Deref;
use std::pin::pin;
use std::task::Poll;
use std::time::Instant;
use std::{error, fmt};
use vesna_container::{BoxFuture, Context, Environment, Failure, Fault, FaultKind, Key, Result, Runner};

type Interrupt<'a> = &'a (dyn Fn() -> BoxFuture<'a, ()> + Sync);

/// Ends the application with an exit code and no message, when a [`Runner`] or `main` returns it as its error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Exit(pub u8);

impl fmt::Display for Exit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the application ended with exit code {}", self.0)
    }
}

impl error::Error for Exit {}

/// An application that has started. It dereferences to its [`Context`].
#[derive(Debug)]
pub struct Running {
    context: Context,
    exit: Option<Exit>,
}

impl Running {
    /// The [`Exit`] that a runner returned, if one did. The runners after it have not run.
    pub fn exit(&self) -> Option<Exit> {
        self.exit
    }

    /// Publishes [`Readiness::RefusingTraffic`] and closes the context.
    pub async fn stop(self) {
        self.context.publish_at_shutdown(Readiness::RefusingTraffic).await;
        self.context.close().await;
    }

    async fn get_ready(&mut self, began: Instant) -> Result<(), Fault> {
        let context = &self.context;
        let elapsed = began.elapsed();
        tracing::info!("Started {} in {elapsed:.1?}{}", title(context.environment()), profiles(context.environment()));
        context.publish(ApplicationStarted { elapsed }).await?;
        context.publish(Liveness::Correct).await?;
        for bean in context.plan().providing(&Key::of::<dyn Runner>()) {
            let runner = context.provider_of::<dyn Runner>(bean)?.get().await?;
            let run = async {
                match runner.run(context.environment().arguments()).await {
                    Ok(()) => Ok(None),
                    Err(error) => error.downcast::<Exit>().map(Some),
                }
            };
            self.exit = context.call("The run", bean, run).await?;
            if self.exit.is_some() {
                return Ok(());
            }
        }
        context.publish(ApplicationReady { elapsed: began.elapsed() }).await?;
        context.publish(Readiness::AcceptingTraffic).await
    }
}

impl Deref for Running {
    type Target = Context;

    fn deref(&self) -> &Context {
        &self.context
    }
}

impl Application {
    /// Starts the application, waits until it has nothing left to do or is told to stop, and stops it.
    ///
    /// It stays up while a [`Lifecycle`](vesna_container::Lifecycle) bean, such as the web server, is running. SIGTERM,
    /// Ctrl-C and [`Context::request_stop`] end it in good order and cancel a runner; the signals do so during start-up too.
    ///
    /// Given `--check`, `--explain`, `--graph`, `--config-schema` or `--help`, it prints the answer and builds nothing.
    ///
    /// # Errors
    /// A [`Failure`] if it cannot start, or the [`Exit`] of a runner. `#[vesna::main]` turns both into an exit code.
    pub async fn run(self) -> Result<()> {
        self.run_boxed().await
    }

    /// The body of an `async fn` is compiled in the crate that awaits it, which would be the application's on every build.
    fn run_boxed(self) -> BoxFuture<'static, Result<()>> {
        Box::pin(self.run_to_end())
    }

    async fn run_to_end(mut self) -> Result<()> {
        if self.takes_commands
            && let Some(command) = Command::take(&mut self.arguments)?
        {
            return command.run(self);
        }
        let signals = Signals::listen()?;
        let Some(running) = self.launch(&|| Box::pin(signals.received())).await? else { return Ok(()) };
        if running.exit.is_none() && running.keeps_running() {
            unless(signals.received(), running.stop_requested()).await;
        }
        let exit = running.exit;
        running.stop().await;
        exit.filter(|exit| exit.0 != 0).map_or(Ok(()), |exit| Err(exit.into()))
    }

    /// Starts the application and runs its runners. It listens for no signal.
    ///
    /// # Errors
    /// Every fault of the plan, or those of the beans that failed. What had been built by then is destroyed.
    pub async fn start(self) -> Result<Running, Failure> {
        let interrupted = || Fault::new(FaultKind::Closed, "Start-up was interrupted.", "Start the application again.");
        self.launch(&|| Box::pin(pending())).await?.ok_or_else(|| interrupted().into())
    }

    /// `None` if it was interrupted before the context had started.
    fn launch<'a>(self, interrupt: Interrupt<'a>) -> BoxFuture<'a, Result<Option<Running>, Failure>> {
        Box::pin(self.start_until(interrupt))
    }

    async fn start_until(self, interrupt: Interrupt<'_>) -> Result<Option<Running>, Failure> {
        let began = Instant::now();
        let listeners = self.listeners.clone();
        listeners.publish(&ApplicationStarting)?;
        let mut attempts = Attempts::default();
        let mut running = loop {
            let planned = self.prepare(&mut attempts).and_then(|prepared| prepared.check().map(|()| prepared.plan));
            let plan = planned.map_err(|failure| failed(&listeners, failure))?;
            listeners.publish(&ApplicationPrepared { plan: plan.clone() })?;

            let mut interrupted = false;
            let started = plan.start_until(async {
                interrupt().await;
                interrupted = true;
            });
            match started.await {
                Ok(context) => break Running { context, exit: None },
                Err(failure) if interrupted && failure.faults()[0].kind() == FaultKind::Closed => return Ok(None),
                Err(failure) if attempts.go_again(failure.faults()) => {}
                Err(failure) => return Err(failed(&listeners, failure)),
            }
        };
        // The definitions hold the instances that were registered by hand.
        drop(self);
        let context = running.context.clone();
        let told_to_stop = async { _ = unless(interrupt(), context.stop_requested()).await };
        if let Some(Err(fault)) = unless(told_to_stop, running.get_ready(began)).await {
            running.publish_at_shutdown(ApplicationFailed { failure: fault.clone().into() }).await;
            running.stop().await;
            return Err(fault.into());
        }
        Ok(Some(running))
    }
}

fn failed(listeners: &Listeners, failure: Failure) -> Failure {
    let further = listeners.publish(&ApplicationFailed { failure: failure.clone() }).err().into_iter().flatten();
    Failure::check(failure.clone().into_iter().chain(further)).err().unwrap_or(failure)
}

pub(crate) async fn unless<T>(interrupt: impl Future<Output = ()>, work: impl Future<Output = T>) -> Option<T> {
    let (mut interrupt, mut work) = (pin!(interrupt), pin!(work));
    poll_fn(|cx| match interrupt.as_mut().poll(cx) {
        Poll::Ready(()) => Poll::Ready(None),
        Poll::Pending => work.as_mut().poll(cx).map(Some),
    })
    .await
}

/// The name and the version of the package that holds `#[vesna::main]`.
#[doc(hidden)]
pub fn main_package() -> Option<(&'static str, &'static str)> {
    VESNA_MAIN.first().map(|main| (main.name, main.version))
}

pub(crate) fn package() -> &'static str {
    VESNA_MAIN.first().map_or("application", |main| main.name)
}

pub(crate) fn title(environment: &Environment) -> String {
    let configured = environment.get("vesna.application.name").ok().flatten().map(|name| name.shown().into_owned());
    match (configured, VESNA_MAIN.first()) {
        (configured, Some(main)) => format!("{} {}", configured.as_deref().unwrap_or(main.name), main.version),
        (configured, None) => configured.unwrap_or_else(|| "the application".to_owned()),
    }
}

pub(crate) fn profiles(environment: &Environment) -> String {
    match environment.active_profiles() {
        [] => String::new(),
        active => format!(" with the profiles [{}]", environment.shown_profiles(active).join(", ")),
    }
}
