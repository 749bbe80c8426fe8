//! The subscriber's one layer: it filters by level, keeps the fields of spans, and writes events.

use super::format::{Fields, Record};
use super::{LEVELS, emit, read};
use tracing::level_filters::LevelFilter;
use tracing::span::{Attributes, Id};
use tracing::subscriber::Interest;
use tracing::{Event, Metadata};
use tracing_subscriber::layer::Context;
use tracing_subscriber::{Layer, Registry};

pub(super) struct Output;

pub(super) fn is_wanted(target: &str, level: tracing::Level) -> bool {
    level <= read(&LEVELS).of(target).filter()
}

impl Layer<Registry> for Output {
    fn register_callsite(&self, metadata: &'static Metadata<'static>) -> Interest {
        if is_wanted(metadata.target(), *metadata.level()) { Interest::always() } else { Interest::never() }
    }

    fn enabled(&self, metadata: &Metadata<'_>, _: Context<'_, Registry>) -> bool {
        is_wanted(metadata.target(), *metadata.level())
    }

    fn max_level_hint(&self) -> Option<LevelFilter> {
        Some(read(&LEVELS).finest().filter())
    }

    fn on_new_span(&self, attributes: &Attributes<'_>, id: &Id, context: Context<'_, Registry>) {
        let mut fields = Fields::default();
        attributes.record(&mut fields);
        if let Some(span) = context.span(id) {
            span.extensions_mut().insert(fields);
        }
    }

    fn on_record(&self, id: &Id, values: &tracing::span::Record<'_>, context: Context<'_, Registry>) {
        // Recorded first, because a value's `Debug` may log while the span is locked.
        let mut more = Fields::default();
        values.record(&mut more);
        if let Some(span) = context.span(id) {
            span.extensions_mut().get_mut::<Fields>().into_iter().for_each(|fields| fields.extend(&more));
        }
    }

    fn on_event(&self, event: &Event<'_>, context: Context<'_, Registry>) {
        let mut fields = Fields::default();
        for span in context.event_scope(event).into_iter().flat_map(|scope| scope.from_root()) {
            span.extensions().get::<Fields>().into_iter().for_each(|own| fields.extend(own));
        }
        emit(&Record::of(event, fields));
    }
}
