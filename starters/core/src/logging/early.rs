//! Keeps what `main` logs before the configuration is loaded.
//!
//! A global subscriber can be set only once, and `main` may still want to set its own. So this one stands in on the
//! main thread alone, and passes everything on as soon as there is a global one.

use super::format::{Fields, Format, Record, package};
use super::{emit, layer};
use std::cell::RefCell;
use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, OnceLock};
use std::time::Duration;
use tracing::dispatcher::{self, DefaultGuard};
use tracing::span::{self, Attributes, Id};
use tracing::subscriber::{Interest, NoSubscriber};
use tracing::{Dispatch, Event, Level, Metadata, Subscriber};
use tracing_core::span::Current;
use vesna_container::support::lock;

/// Past either, the lines go to standard error as they are, since the configuration may never come.
const MAX_LINES: usize = 1000;
const PATIENCE: Duration = Duration::from_secs(2);

/// `None` once lines are no longer kept.
static KEPT: Mutex<Option<Vec<Record>>> = Mutex::new(Some(Vec::new()));
static GLOBAL: OnceLock<Dispatch> = OnceLock::new();
/// Another subscriber has been made, so it is worth looking whether it is the global one.
static HAS_RIVAL: AtomicBool = AtomicBool::new(false);

thread_local! {
    static STANDING_IN: RefCell<Option<DefaultGuard>> = const { RefCell::new(None) };
}

pub(crate) fn begin() {
    STANDING_IN.set(Some(tracing::subscriber::set_default(Early)));
    HAS_RIVAL.store(false, Ordering::Relaxed);
}

/// Hands the kept lines to the subscriber that has been set.
pub(super) fn end(is_ours: bool) {
    // Dropping the guard under another one would take that one's subscriber away.
    if dispatcher::get_default(Dispatch::is::<Early>) {
        STANDING_IN.set(None);
        tracing::callsite::rebuild_interest_cache();
    }
    if is_ours {
        take().iter().filter(|record| layer::is_wanted(&record.target, record.level)).for_each(emit);
    } else {
        replay();
    }
}

pub(crate) async fn spill_later() {
    tokio::time::sleep(PATIENCE).await;
    spill();
}

pub(crate) fn spill() {
    let has_lines = lock(&KEPT).as_ref().is_some_and(|kept| !kept.is_empty());
    // Asking for the global subscriber gives it the lines, if there is one.
    if has_lines {
        global();
    }
    take().iter().for_each(print);
}

fn take() -> Vec<Record> {
    lock(&KEPT).take().unwrap_or_default()
}

fn print(record: &Record) {
    if record.level <= Level::INFO {
        let _ = std::io::stderr()
            .write_all(Format { layout: None, colour: false, application: package() }.line(record).as_bytes());
    }
}

/// An event cannot be kept whole, so a subscriber of the program's own gets its text.
fn replay() {
    for record in take() {
        let text = format!("{}: {}", record.target, record.text());
        match record.level {
            Level::ERROR => tracing::error!("{text}"),
            Level::WARN => tracing::warn!("{text}"),
            Level::INFO => tracing::info!("{text}"),
            Level::DEBUG => tracing::debug!("{text}"),
            Level::TRACE => tracing::trace!("{text}"),
        }
    }
}

/// The global subscriber, if there is one yet. On this thread the stand-in hides it, so another is sent to look.
fn global() -> Option<&'static Dispatch> {
    if GLOBAL.get().is_none() && HAS_RIVAL.load(Ordering::Relaxed) {
        let look = || {
            let found = dispatcher::get_default(Dispatch::clone);
            let found_is_ours = found.is::<layer::Output>();
            if !found.is::<NoSubscriber>() && GLOBAL.set(found).is_ok() && !found_is_ours {
                replay();
            }
        };
        // Without a thread the lines are kept a little longer, which is no loss.
        let _ = std::thread::Builder::new().spawn(look).map(std::thread::JoinHandle::join);
    }
    GLOBAL.get()
}

struct Early;

impl Subscriber for Early {
    fn register_callsite(&self, _: &'static Metadata<'static>) -> Interest {
        Interest::sometimes()
    }

    /// Every subscriber is asked this again whenever a new one is made.
    fn max_level_hint(&self) -> Option<tracing::level_filters::LevelFilter> {
        HAS_RIVAL.store(true, Ordering::Relaxed);
        None
    }

    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        global().map_or(metadata.is_event(), |global| global.enabled(metadata))
    }

    fn event(&self, event: &Event<'_>) {
        if let Some(global) = GLOBAL.get() {
            return global.event(event);
        }
        let record = Record::of(event, Fields::default());
        let mut kept = lock(&KEPT);
        match &mut *kept {
            Some(lines) if lines.len() < MAX_LINES => lines.push(record),
            _ => kept.take().iter().flatten().chain([&record]).for_each(print),
        }
    }

    // No span is enabled before there is a global subscriber, so all that follows has one to go to.
    fn new_span(&self, span: &Attributes<'_>) -> Id {
        GLOBAL.get().map_or(Id::from_u64(u64::MAX), |global| global.new_span(span))
    }

    fn record(&self, span: &Id, values: &span::Record<'_>) {
        GLOBAL.get().inspect(|global| global.record(span, values));
    }

    fn record_follows_from(&self, span: &Id, follows: &Id) {
        GLOBAL.get().inspect(|global| global.record_follows_from(span, follows));
    }

    fn enter(&self, span: &Id) {
        GLOBAL.get().inspect(|global| global.enter(span));
    }

    fn exit(&self, span: &Id) {
        GLOBAL.get().inspect(|global| global.exit(span));
    }

    fn clone_span(&self, span: &Id) -> Id {
        GLOBAL.get().map_or_else(|| span.clone(), |global| global.clone_span(span))
    }

    fn try_close(&self, span: Id) -> bool {
        GLOBAL.get().is_some_and(|global| global.try_close(span))
    }

    fn current_span(&self) -> Current {
        GLOBAL.get().map_or_else(Current::none, Dispatch::current_span)
    }
}
