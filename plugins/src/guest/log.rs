//! Sends the plugin's log to the host, under the plugin's name.

use super::Identity;
use crate::channel::{CONTROL, Channel};
use crate::codec::{decode, encode};
use crate::messages::host;
use std::fmt::{self, Write};
use tracing::field::Field;
use tracing::span::{Attributes, Id, Record};
use tracing::subscriber::Interest;
use tracing::{Event, Metadata, Subscriber};
use tracing_log::{AsLog, NormalizeEvent};

pub(super) fn forward(channel: &'static Channel, identity: &'static Identity) {
    // Each load is of a fresh copy of the library, so nothing has been set before.
    let _ = tracing::subscriber::set_global_default(Forward { channel, identity });
    let _ = tracing_log::LogTracer::init();
}

struct Forward {
    channel: &'static Channel,
    identity: &'static Identity,
}

impl Forward {
    /// The level from 1 for errors to 5 for traces, and the module below the plugin's name.
    fn place<'a>(&self, metadata: &Metadata<'a>) -> (usize, &'a str) {
        let target = metadata.target();
        let own = target
            .strip_prefix(self.identity.module)
            .and_then(|rest| if rest.is_empty() { Some(rest) } else { rest.strip_prefix("::") });
        (metadata.level().as_log() as usize, own.unwrap_or(target))
    }
}

impl Subscriber for Forward {
    // The host's levels can change at any time.
    fn register_callsite(&self, metadata: &'static Metadata<'static>) -> Interest {
        if metadata.is_span() { Interest::never() } else { Interest::sometimes() }
    }

    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        let ask =
            |arguments: Vec<u8>| self.channel.call(CONTROL, host::LOG_ENABLED, &arguments, |bytes| decode(bytes)).ok();
        !metadata.is_span() && encode(&self.place(metadata)).ok().and_then(ask).unwrap_or(false)
    }

    fn event(&self, event: &Event<'_>) {
        let bridged = event.normalized_metadata();
        let (mut message, mut fields) = (String::new(), String::new());
        event.record(&mut |field: &Field, value: &dyn fmt::Debug| {
            let _ = match field.name() {
                "message" => write!(message, "{value:?}"),
                name if bridged.is_some() && name.starts_with("log.") => Ok(()),
                name => write!(fields, " {name}={value:?}"),
            };
        });
        let (level, module) = self.place(bridged.as_ref().unwrap_or(event.metadata()));
        // A line that cannot be sent cannot be complained about either.
        let _ = encode(&(level, module, message + &fields))
            .map(|arguments| self.channel.call(CONTROL, host::LOG, &arguments, |_| Ok(())));
    }

    // Spans are never enabled.
    fn new_span(&self, _: &Attributes<'_>) -> Id {
        Id::from_u64(1)
    }

    fn record(&self, _: &Id, _: &Record<'_>) {}

    fn record_follows_from(&self, _: &Id, _: &Id) {}

    fn enter(&self, _: &Id) {}

    fn exit(&self, _: &Id) {}
}
