//! Starts a starter under many configurations, in plain tests.

use crate::test::{PATIENCE, isolated, runtime};
use std::any::type_name;
use std::ops::Deref;
use std::sync::Arc;
use tokio::runtime::Runtime;
use vesna::container::Definition;
use vesna::{Application, Context, Discovery, Failure, Key, Running};

/// An application of one starter and nothing else. Each method gives a new runner, so that one serves many cases.
///
/// ```
/// use vesna::prelude::*;
/// use vesna_starter_test::ContextRunner;
///
/// struct Mailer;
/// struct MailAutoConfiguration;
///
/// #[auto_configuration(when = property("mail.host"))]
/// impl MailAutoConfiguration {
///     #[bean]
///     fn mailer() -> Mailer {
///         Mailer
///     }
/// }
///
/// # fn main() {
/// let runner = ContextRunner::of::<MailAutoConfiguration>();
/// assert!(!runner.start().has::<Mailer>());
/// assert!(runner.property("mail.host", "relay").start().has::<Mailer>());
/// # }
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct ContextRunner {
    application: Application,
    crates: Vec<String>,
}

impl ContextRunner {
    /// Takes everything in the crate that declares `T`, which is mostly the auto-configuration.
    pub fn of<T: ?Sized>() -> Self {
        Self { application: isolated(), crates: Vec::new() }.and::<T>()
    }

    /// Takes another starter's crate too.
    pub fn and<T: ?Sized>(&self) -> Self {
        let mut crates = self.crates.clone();
        crates.extend(type_name::<T>().trim_start_matches("dyn ").split("::").next().map(str::to_owned));
        Self { application: self.application.clone().discovery(Discovery::modules(&crates)), crates }
    }

    /// Sets a property.
    pub fn property(&self, key: impl Into<String>, value: impl Into<String>) -> Self {
        self.with(|application| application.property(key, value))
    }

    /// Adds a bean, as the application's own.
    pub fn register(&self, bean: impl Into<Definition>) -> Self {
        self.with(|application| application.register(bean))
    }

    /// Changes the application in any other way.
    pub fn with(&self, change: impl FnOnce(Application) -> Application) -> Self {
        Self { application: change(self.application.clone()), crates: self.crates.clone() }
    }

    /// Starts it.
    ///
    /// # Panics
    /// If it does not start, with the reason.
    #[track_caller]
    pub fn start(&self) -> Started {
        match self.try_start() {
            Ok(started) => started,
            Err(failure) => panic!("The application cannot start.\n\n{failure}\n"),
        }
    }

    /// Why it does not start.
    ///
    /// # Panics
    /// If it does.
    #[track_caller]
    pub fn failure(&self) -> Failure {
        self.try_start().expect_err("The application was expected to fail, and has started")
    }

    fn try_start(&self) -> Result<Started, Failure> {
        let runtime = runtime();
        let running = runtime.block_on(self.application.clone().start())?;
        Ok(Started {
            context: Context::clone(&running),
            handle: runtime.handle().clone(),
            owned: Some((running, runtime)),
        })
    }
}

/// An application that a [`ContextRunner`] has started. It dereferences to its [`Context`], and stops when it is dropped.
#[derive(Debug)]
pub struct Started {
    context: Context,
    handle: tokio::runtime::Handle,
    owned: Option<(Running, Runtime)>,
}

impl Started {
    /// Whether any bean provides `T`.
    pub fn has<T: ?Sized + 'static>(&self) -> bool {
        self.plan().providing(&Key::of::<T>()).next().is_some()
    }

    /// The one bean that provides `T`.
    ///
    /// # Panics
    /// If it cannot be had, with the reason.
    #[track_caller]
    pub fn bean<T: ?Sized + Send + Sync + 'static>(&self) -> Arc<T> {
        match self.block_on(self.get()) {
            Ok(bean) => bean,
            Err(fault) => panic!("{fault}"),
        }
    }

    /// Runs a future in the application's context.
    pub fn block_on<F: Future>(&self, future: F) -> F::Output {
        self.handle.block_on(self.enter(future))
    }
}

impl Deref for Started {
    type Target = Context;

    fn deref(&self) -> &Context {
        &self.context
    }
}

impl Drop for Started {
    fn drop(&mut self) {
        if let Some((running, runtime)) = self.owned.take() {
            runtime.block_on(running.stop());
            runtime.shutdown_timeout(PATIENCE);
        }
    }
}
