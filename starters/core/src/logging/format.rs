//! One event, and the line that it becomes.

use super::time::{since_epoch, timestamp};
use serde::Deserialize;
use serde_json::Value;
use std::fmt::{self, Write};
use std::time::SystemTime;
use tracing::field::{Field, Visit};
use tracing::{Event, Level};
use tracing_log::NormalizeEvent;
use vesna_config::redact;

pub(super) struct Record {
    pub(super) time: SystemTime,
    pub(super) level: Level,
    pub(super) target: String,
    pub(super) message: String,
    /// Those of the spans around it, and then its own.
    pub(super) fields: Fields,
    thread: String,
}

impl Record {
    pub(super) fn now(level: Level, target: &str, message: String) -> Self {
        let thread = std::thread::current().name().unwrap_or("unnamed").to_owned();
        Self { time: SystemTime::now(), level, target: target.to_owned(), message, fields: Fields::default(), thread }
    }

    pub(super) fn of(event: &Event<'_>, mut fields: Fields) -> Self {
        // A line from the `log` crate carries its real target in a field.
        let bridged = event.normalized_metadata();
        let metadata = bridged.as_ref().unwrap_or(event.metadata());
        event.record(&mut fields);
        let message = fields.0.extract_if(.., |(name, _)| *name == "message").map(|(_, value)| plain(&value)).collect();
        fields.0.retain(|(name, _)| bridged.is_none() || !name.starts_with("log."));
        Self { fields, ..Self::now(*metadata.level(), metadata.target(), message) }
    }

    /// The message and the fields.
    pub(super) fn text(&self) -> String {
        self.fields.0.iter().fold(self.message.clone(), |text, (name, value)| match plain(value) {
            word if !word.is_empty() && !word.contains(|c: char| c.is_whitespace() || c == '"') => {
                format!("{text} {name}={word}")
            }
            _ => format!("{text} {name}={value}"),
        })
    }
}

fn plain(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

#[derive(Clone, Default)]
pub(super) struct Fields(Vec<(&'static str, Value)>);

impl Fields {
    pub(super) fn extend(&mut self, inner: &Self) {
        inner.0.iter().for_each(|(name, value)| self.set(name, value.clone()));
    }

    fn set(&mut self, name: &'static str, value: impl Into<Value>) {
        self.0.retain(|(known, _)| *known != name);
        self.0.push((name, value.into()));
    }
}

impl Visit for Fields {
    fn record_debug(&mut self, field: &Field, value: &dyn fmt::Debug) {
        self.record_str(field, &format!("{value:?}"));
    }

    fn record_str(&mut self, field: &Field, value: &str) {
        self.set(field.name(), redact(value));
    }

    fn record_error(&mut self, field: &Field, error: &(dyn std::error::Error + 'static)) {
        let causes: Vec<_> =
            std::iter::successors(Some(error), |error| error.source()).map(ToString::to_string).collect();
        self.record_str(field, &causes.join(": "));
    }

    fn record_i64(&mut self, field: &Field, value: i64) {
        self.set(field.name(), value);
    }

    fn record_u64(&mut self, field: &Field, value: u64) {
        self.set(field.name(), value);
    }

    fn record_f64(&mut self, field: &Field, value: f64) {
        self.set(field.name(), if value.is_finite() { Value::from(value) } else { value.to_string().into() });
    }

    fn record_bool(&mut self, field: &Field, value: bool) {
        self.set(field.name(), value);
    }
}

/// The names of a JSON line's members.
#[derive(Clone, Copy, Deserialize)]
pub(super) enum Layout {
    Ecs,
    Gelf,
    #[serde(alias = "json")]
    Logstash,
}

pub(super) struct Format {
    /// `None` is text.
    pub(super) layout: Option<Layout>,
    pub(super) colour: bool,
    pub(super) application: String,
}

pub(super) fn package() -> String {
    vesna_autoconfigure::support::VESNA_MAIN.first().map_or("application", |main| main.name).to_owned()
}

impl Format {
    pub(super) fn line(&self, record: &Record) -> String {
        self.layout.map_or_else(|| self.text(record), |layout| self.json(layout, record)) + "\n"
    }

    fn text(&self, record: &Record) -> String {
        let paint = |code: u8, text: String| if self.colour { format!("\x1b[{code}m{text}\x1b[0m") } else { text };
        let colour = match record.level {
            Level::ERROR => 31,
            Level::WARN => 33,
            _ => 32,
        };
        let mut line = format!(
            "{} {} {} {} : ",
            paint(2, timestamp(record.time)),
            paint(colour, format!("{:>5}", record.level)),
            paint(2, format!("{} --- [{}] [{:>15.15}]", std::process::id(), self.application, record.thread)),
            paint(36, format!("{:40}", record.target)),
        );
        for character in record.text().trim().chars() {
            match character {
                // Indented, so that no text in a message can pass for a line of its own.
                '\n' => line.push_str("\n    "),
                control if control.is_control() && control != '\t' => line.extend(control.escape_default()),
                other => line.push(other),
            }
        }
        line
    }

    fn json(&self, layout: Layout, record: &Record) -> String {
        let (level, pid, message) = (record.level.as_str(), std::process::id(), record.message.trim());
        let (target, thread, application) = (record.target.as_str(), record.thread.as_str(), self.application.as_str());
        let by_level = |numbers: [u32; 5]| {
            numbers[[Level::ERROR, Level::WARN, Level::INFO, Level::DEBUG]
                .iter()
                .take_while(|one| **one != record.level)
                .count()]
        };
        let own: Vec<(&str, Value)> = match layout {
            Layout::Ecs => vec![
                ("@timestamp", timestamp(record.time).into()),
                ("log", serde_json::json!({ "level": level, "logger": target })),
                ("process", serde_json::json!({ "pid": pid, "thread": { "name": thread } })),
                ("service", serde_json::json!({ "name": application })),
                ("message", message.into()),
                ("ecs", serde_json::json!({ "version": "8.11" })),
            ],
            Layout::Gelf => vec![
                ("version", "1.1".into()),
                ("short_message", if message.is_empty() { "(blank)" } else { message }.into()),
                ("timestamp", (since_epoch(record.time).as_millis() as f64 / 1000.0).into()),
                ("level", by_level([3, 4, 6, 7, 7]).into()),
                ("host", application.into()),
                ("_level_name", level.into()),
                ("_process_pid", pid.into()),
                ("_process_thread_name", thread.into()),
                ("_log_logger", target.into()),
            ],
            Layout::Logstash => vec![
                ("@timestamp", timestamp(record.time).into()),
                ("@version", "1".into()),
                ("message", message.into()),
                ("logger_name", target.into()),
                ("thread_name", thread.into()),
                ("level", level.into()),
                ("level_value", by_level([40_000, 30_000, 20_000, 10_000, 5_000]).into()),
            ],
        };
        let fields = record.fields.0.iter().map(|(name, value)| {
            let member = if matches!(layout, Layout::Gelf) { format!("_{name}") } else { (*name).to_owned() };
            // GELF keeps `_id` for itself.
            let is_taken = member == "_id" || own.iter().any(|(taken, _)| *taken == member);
            (if is_taken { member + "_" } else { member }, value)
        });
        let mut line = String::new();
        for (name, value) in own.iter().map(|(name, value)| ((*name).to_owned(), value)).chain(fields) {
            let _ = write!(line, "{}{}:{value}", if line.is_empty() { '{' } else { ',' }, Value::from(name));
        }
        line + "}"
    }
}
