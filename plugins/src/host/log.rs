//! Writes a plugin's lines to the host's log.

use crate::channel::lock;
use crate::messages::Scalar;
use serde::Deserialize;
use std::collections::BTreeMap;
use std::sync::{Mutex, OnceLock};
use tracing::callsite::Callsite;
use tracing::field::{FieldSet, Value, display};
use tracing::metadata::Kind;
use tracing::subscriber::Interest;
use tracing::{Event, Metadata};
use tracing_log::{AsTrace, log};

/// Each is kept for ever, so a plugin that makes up names must not fill the memory.
const MAX_SITES: usize = 4096;

/// The level, the module, the message and the fields.
#[derive(Deserialize)]
pub(super) struct Line(usize, String, String, #[serde(default)] Vec<(String, Scalar)>);

/// A library inside a plugin keeps its own target, so that one level governs it everywhere.
fn target(plugin: &str, module: &str) -> String {
    match module.strip_prefix("::") {
        Some(foreign) => foreign.to_owned(),
        None if module.is_empty() => plugin.to_owned(),
        None => format!("{plugin}::{module}"),
    }
}

fn metadata(level: usize, target: &str) -> log::Metadata<'_> {
    let level = log::Level::iter().find(|known| *known as usize == level).unwrap_or(log::Level::Trace);
    log::Metadata::builder().level(level).target(target).build()
}

pub(super) fn is_enabled(plugin: &str, level: usize, module: &str) -> bool {
    let target = target(plugin, module);
    tracing::dispatcher::get_default(|logger| logger.enabled(&metadata(level, &target).as_trace()))
}

pub(super) fn write(plugin: &str, Line(level, module, message, mut fields): Line) {
    if !is_enabled(plugin, level, &module) {
        return;
    }
    if module.starts_with("::") {
        fields.push(("plugin".to_owned(), Scalar::Text(plugin.to_owned())));
    }
    let target = target(plugin, &module);
    let metadata = metadata(level, &target);
    let (names, values): (Vec<_>, Vec<_>) = fields.into_iter().map(|(name, value)| (name, boxed(value))).unzip();
    let Some(site) = site(&metadata, &names) else {
        let fields: String = names.iter().zip(&values).map(|(name, value)| format!(" {name}={value:?}")).collect();
        let _ = tracing_log::format_trace(
            &log::Record::builder().metadata(metadata).args(format_args!("{message}{fields}")).build(),
        );
        return;
    };
    let message = display(message);
    let values: Vec<_> = [&message as &dyn Value].into_iter().chain(values.iter().map(Box::as_ref)).map(Some).collect();
    Event::dispatch(site, &site.fields().value_set_all(&values));
}

fn boxed(value: Scalar) -> Box<dyn Value> {
    match value {
        Scalar::Bool(value) => Box::new(value),
        Scalar::Unsigned(value) => Box::new(value),
        Scalar::Signed(value) => Box::new(value),
        Scalar::Float(value) => Box::new(value),
        Scalar::Text(value) => Box::new(display(value)),
    }
}

/// Tracing wants the target and the fields' names of an event to last for ever, as those in source code do.
struct Site(OnceLock<Metadata<'static>>);

impl Callsite for Site {
    fn set_interest(&self, _: Interest) {}

    fn metadata(&self) -> &Metadata<'_> {
        self.0.wait()
    }
}

fn site(of: &log::Metadata<'_>, fields: &[String]) -> Option<&'static Metadata<'static>> {
    type Shape = (log::Level, String, Vec<String>);
    static SITES: Mutex<BTreeMap<Shape, &'static Metadata<'static>>> = Mutex::new(BTreeMap::new());

    let (shape, mut sites) = ((of.level(), of.target().to_owned(), fields.to_vec()), lock(&SITES));
    if sites.len() >= MAX_SITES {
        return sites.get(&shape).copied();
    }
    Some(sites.entry(shape).or_insert_with(|| {
        let site: &'static Site = Box::leak(Box::new(Site(OnceLock::new())));
        let names = Vec::from_iter(["message"].into_iter().chain(fields.iter().map(|name| &*name.clone().leak())));
        let fields = FieldSet::new(names.leak(), tracing_core::identify_callsite!(site));
        let (target, level) = (of.target().to_owned().leak(), of.level().as_trace());
        site.0.get_or_init(|| Metadata::new("plugin event", target, level, None, None, None, fields, Kind::EVENT))
    }))
}
