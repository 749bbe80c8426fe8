//! Sends the plugin's log to the host, with the fields of each event and of the spans around it.

use super::Identity;
use crate::channel::{CONTROL, Channel};
use crate::codec::{decode, encode};
use crate::messages::{Scalar, host};
use std::borrow::Cow;
use std::fmt;
use tracing::field::{Field, Visit};
use tracing::span::{Attributes, Id, Record};
use tracing::subscriber::Interest;
use tracing::{Event, Metadata};
use tracing_log::{AsLog, NormalizeEvent};
use tracing_subscriber::layer::{Context, SubscriberExt};
use tracing_subscriber::{Layer, Registry};

pub(super) fn forward(channel: &'static Channel, identity: &'static Identity) {
    // Each load is of a fresh copy of the library, so nothing has been set before.
    let _ = tracing::subscriber::set_global_default(tracing_subscriber::registry().with(Forward { channel, identity }));
    let _ = tracing_log::LogTracer::init();
}

struct Forward {
    channel: &'static Channel,
    identity: &'static Identity,
}

impl Forward {
    /// The level from 1 for errors to 5 for traces, and the module: below the plugin's name, or from `::` on.
    fn place<'a>(&self, metadata: &Metadata<'a>) -> (usize, Cow<'a, str>) {
        let target = metadata.target();
        let own = [self.identity.module, self.identity.name].into_iter().find_map(|root| {
            target
                .strip_prefix(root)
                .and_then(|rest| if rest.is_empty() { Some(rest) } else { rest.strip_prefix("::") })
        });
        (metadata.level().as_log() as usize, own.map_or_else(|| format!("::{target}").into(), Cow::from))
    }
}

impl Layer<Registry> for Forward {
    // The host's levels can change at any time.
    fn register_callsite(&self, _: &'static Metadata<'static>) -> Interest {
        Interest::sometimes()
    }

    fn enabled(&self, metadata: &Metadata<'_>, _: Context<'_, Registry>) -> bool {
        let ask =
            |arguments: Vec<u8>| self.channel.call(CONTROL, host::LOG_ENABLED, &arguments, |bytes| decode(bytes)).ok();
        encode(&self.place(metadata)).ok().and_then(ask).unwrap_or(false)
    }

    fn on_new_span(&self, attributes: &Attributes<'_>, id: &Id, context: Context<'_, Registry>) {
        let mut fields = Fields::default();
        attributes.record(&mut fields);
        if let Some(span) = context.span(id) {
            span.extensions_mut().insert(fields);
        }
    }

    fn on_record(&self, id: &Id, values: &Record<'_>, context: Context<'_, Registry>) {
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
        event.record(&mut fields);
        let (Fields(mut fields), bridged) = (fields, event.normalized_metadata());
        let is_message = |(name, value): &mut (&str, Scalar)| *name == "message" && matches!(value, Scalar::Text(_));
        let message = fields.extract_if(.., is_message).next().map_or(Scalar::Text(String::new()), |(_, text)| text);
        fields.retain(|(name, _)| bridged.is_none() || !name.starts_with("log."));
        let (level, module) = self.place(bridged.as_ref().unwrap_or(event.metadata()));
        // A line that cannot be sent cannot be complained about either.
        let _ = encode(&(level, module, message, fields))
            .map(|arguments| self.channel.call(CONTROL, host::LOG, &arguments, |_| Ok(())));
    }
}

#[derive(Default)]
struct Fields(Vec<(&'static str, Scalar)>);

impl Fields {
    fn extend(&mut self, inner: &Self) {
        inner.0.iter().for_each(|(name, value)| self.set(name, value.clone()));
    }

    fn set(&mut self, name: &'static str, value: Scalar) {
        self.0.retain(|(known, _)| *known != name);
        self.0.push((name, value));
    }
}

impl Visit for Fields {
    fn record_debug(&mut self, field: &Field, value: &dyn fmt::Debug) {
        self.set(field.name(), Scalar::Text(format!("{value:?}")));
    }

    fn record_str(&mut self, field: &Field, value: &str) {
        self.set(field.name(), Scalar::Text(value.to_owned()));
    }

    fn record_error(&mut self, field: &Field, error: &(dyn std::error::Error + 'static)) {
        let causes: Vec<_> =
            std::iter::successors(Some(error), |error| error.source()).map(ToString::to_string).collect();
        self.set(field.name(), Scalar::Text(causes.join(": ")));
    }

    fn record_i64(&mut self, field: &Field, value: i64) {
        self.set(field.name(), Scalar::Signed(value));
    }

    fn record_u64(&mut self, field: &Field, value: u64) {
        self.set(field.name(), Scalar::Unsigned(value));
    }

    fn record_f64(&mut self, field: &Field, value: f64) {
        self.set(field.name(), Scalar::Float(value));
    }

    fn record_bool(&mut self, field: &Field, value: bool) {
        self.set(field.name(), Scalar::Bool(value));
    }
}
