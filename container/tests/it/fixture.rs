//! What the tests share.

use std::sync::{Arc, Mutex};
use vesna_container::Plan;
use vesna_container::prelude::*;

pub(crate) trait A: Send + Sync {}
pub(crate) trait B: Send + Sync {}
pub(crate) trait C: Send + Sync {}

pub(crate) struct Thing;

impl A for Thing {}
impl B for Thing {}
impl C for Thing {}

#[track_caller]
pub(crate) fn a(name: &str) -> Bean<dyn A> {
    Bean::<dyn A>::instance(Arc::new(Thing)).name(name)
}

#[track_caller]
pub(crate) fn b(name: &str) -> Bean<dyn B> {
    Bean::<dyn B>::instance(Arc::new(Thing)).name(name)
}

#[track_caller]
pub(crate) fn c(name: &str) -> Bean<dyn C> {
    Bean::<dyn C>::instance(Arc::new(Thing)).name(name)
}

/// What happened, in order.
#[derive(Clone, Default)]
pub(crate) struct Journal(Arc<Mutex<Vec<String>>>);

impl Journal {
    pub(crate) fn note(&self, entry: impl Into<String>) {
        self.0.lock().unwrap().push(entry.into());
    }

    pub(crate) fn take(&self) -> Vec<String> {
        std::mem::take(&mut self.0.lock().unwrap())
    }

    pub(crate) fn bean(&self) -> Bean<Self> {
        Bean::instance(Arc::new(self.clone()))
    }
}

pub(crate) fn environment(properties: &[(&str, &str)]) -> Environment {
    let builder =
        properties.iter().fold(Environment::builder(), |builder, (key, value)| builder.property(*key, *value));
    builder.load().unwrap()
}

pub(crate) fn discover(module: &str) -> Container {
    Container::new().discovery(Discovery::modules([module]))
}

pub(crate) fn names(plan: &Plan) -> Vec<&str> {
    let mut names: Vec<_> = plan.beans().map(|bean| bean.name()).collect();
    names.sort_unstable();
    names
}

/// The plan's faults, in a form that moving a test does not change.
pub(crate) fn faults(container: Container) -> String {
    without_lines(&container.plan().check().unwrap_err().to_string())
}

pub(crate) fn without_lines(text: &str) -> String {
    vesna_harness::without_lines(text).replace("container/tests/it/", "")
}

impl std::io::Write for Journal {
    fn write(&mut self, line: &[u8]) -> std::io::Result<usize> {
        self.note(without_lines(String::from_utf8_lossy(line).trim()));
        Ok(line.len())
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

/// What this thread logs while the guard lives.
pub(crate) fn log() -> (Journal, tracing::subscriber::DefaultGuard) {
    // Whether a line is wanted at all is cached for every thread, and is only asked afresh if there are two subscribers.
    static SECOND: std::sync::LazyLock<tracing::Dispatch> =
        std::sync::LazyLock::new(|| tracing_subscriber::registry().into());
    std::sync::LazyLock::force(&SECOND);
    let journal = Journal::default();
    let writer = journal.clone();
    let subscriber = tracing_subscriber::fmt().without_time().with_target(false).with_writer(move || writer.clone());
    (journal, tracing::subscriber::set_default(subscriber.finish()))
}
