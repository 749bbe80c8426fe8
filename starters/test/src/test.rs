//! One test's application, from its options to its end.

use crate::Replacement;
use std::panic::resume_unwind;
use std::sync::Arc;
use std::time::Duration;
use tokio::runtime::Runtime;
use vesna::config::Resources;
use vesna::{Application, Component, Context, Discovery, Fault, Key};

/// How long the end of a test waits for threads that are stuck in blocking code.
pub(crate) const PATIENCE: Duration = Duration::from_secs(5);

/// The options of `#[vesna::test]`, as methods.
#[doc(hidden)]
#[must_use]
pub struct Test {
    application: Application,
    modules: Vec<String>,
    replacements: Vec<Replacement>,
    #[cfg(feature = "web")]
    controllers: Option<Vec<Key>>,
}

/// Reads nothing of the process, and cannot take a port that another test has.
pub(crate) fn isolated() -> Application {
    vesna::logging::capture();
    let application = Application::isolated().property("server.port", "0").property("server.address", "127.0.0.1");
    application.property("management.server.port", "")
}

pub(crate) fn runtime() -> Runtime {
    let runtime =
        tokio::runtime::Builder::new_multi_thread().worker_threads(2).enable_all().thread_name("vesna-test").build();
    runtime.unwrap_or_else(|error| panic!("The test's runtime cannot start: {error}"))
}

#[doc(hidden)]
impl Test {
    pub fn new(resources: Resources) -> Self {
        Self {
            application: isolated().resources(resources),
            modules: Vec::new(),
            replacements: Vec::new(),
            #[cfg(feature = "web")]
            controllers: None,
        }
    }

    #[track_caller]
    pub fn properties(self, pair: impl AsRef<str>) -> Self {
        let Some((key, value)) = pair.as_ref().split_once('=') else {
            panic!("Write each of `properties` as \"key=value\".")
        };
        self.with(|application| application.property(key.trim(), value.trim()))
    }

    pub fn profiles(self, name: impl Into<String>) -> Self {
        self.with(|application| application.profile(name))
    }

    pub fn components(mut self, module: impl Into<String>) -> Self {
        self.modules.push(module.into());
        let discovery = Discovery::modules(&self.modules);
        self.with(|application| application.component_discovery(discovery))
    }

    #[track_caller]
    pub fn replace(mut self, replacement: impl Into<Replacement>) -> Self {
        self.replacements.push(replacement.into());
        self
    }

    pub fn with(self, change: impl FnOnce(Application) -> Application) -> Self {
        Self { application: change(self.application), ..self }
    }

    #[cfg(feature = "web")]
    pub fn slice(mut self) -> Self {
        self.controllers.get_or_insert_default();
        self
    }

    #[cfg(feature = "web")]
    pub fn controllers<C: 'static>(mut self) -> Self {
        self.controllers.get_or_insert_default().push(Key::of::<C>());
        self
    }

    #[track_caller]
    pub fn run<A: Component, F: Future>(self, test: impl FnOnce(A) -> F) -> F::Output {
        let application =
            self.replacements.iter().fold(self.application, |application, one| application.edit(one.editor()));
        #[cfg(feature = "web")]
        let application = crate::slice::prepare(application, self.controllers);
        let application = application.edit(|definitions| {
            definitions.add(A::bean());
            Ok(())
        });

        let runtime = runtime();
        let running = match runtime.block_on(application.start()) {
            Ok(running) => running,
            Err(failure) => panic!("The test's application cannot start.\n\n{failure}\n"),
        };
        let call = std::panic::AssertUnwindSafe(|| runtime.block_on(running.enter(call(&running, test))));
        let outcome = std::panic::catch_unwind(call);
        runtime.block_on(running.stop());
        runtime.shutdown_timeout(PATIENCE);
        let outcome = outcome.unwrap_or_else(|panic| resume_unwind(panic));
        // A mock checks its expectations when it is dropped, which must fail this thread and no other.
        drop(self.replacements);
        match outcome {
            Ok(output) => output,
            Err(fault) => panic!("The test's arguments cannot be had.\n\n{fault}\n"),
        }
    }
}

/// A test that takes a request-scoped bean is a request of its own.
async fn call<A: Component, F: Future>(context: &Context, test: impl FnOnce(A) -> F) -> Result<F::Output, Fault> {
    let call = async {
        let arguments =
            Arc::into_inner(context.get::<A>().await?).expect("nothing else holds a prototype without callbacks");
        Ok(test(arguments).await)
    };
    match context.plan().resolve(&Key::of::<A>()).and_then(|bean| bean.needs_scope()) {
        Some("request" | "session") => context.open_scope("request").run(call).await,
        _ => call.await,
    }
}
