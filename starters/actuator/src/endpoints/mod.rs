//! The endpoints that are renderings of the plan, the configuration and the log.

mod environment;
mod info;
mod loggers;
mod mappings;
mod plan;
mod startup;

pub use info::InfoContributor;

pub(crate) use info::fixed_info;

use crate::properties::ManagementProperties;
use serde_json::{Map, Value, json};
use std::sync::Arc;
use std::time::Duration;
use vesna::autoconfigure::{Graph, GraphFormat, main_package};
use vesna::{Context, Failure, Result, async_trait};
use vesna_contracts::{Call, ManagementEndpoint, Reply};

pub(crate) fn built_in(
    context: &Context,
    properties: &Arc<ManagementProperties>,
    contributors: Vec<Arc<dyn InfoContributor>>,
) -> Result<Vec<Arc<dyn ManagementEndpoint>>, Failure> {
    let view = |id, render| Arc::new(View { id, context: context.clone(), render });
    let settings =
        |id| Arc::new(environment::Settings { id, context: context.clone(), properties: Arc::clone(properties) });
    Ok(vec![
        view("beans", plan::beans),
        view("conditions", plan::conditions),
        view("graph", graph),
        view("startup", startup::startup),
        settings("env"),
        settings("configprops"),
        Arc::new(info::Info { fixed: fixed_info(context.environment(), properties)?, contributors }),
        Arc::new(loggers::Loggers(context.clone())),
        Arc::new(mappings::Mappings(context.clone())),
        Arc::new(Shutdown(context.clone())),
    ])
}

/// An endpoint that takes no argument, and only reads.
struct View {
    id: &'static str,
    context: Context,
    render: fn(&Context) -> Reply,
}

#[async_trait]
impl ManagementEndpoint for View {
    fn id(&self) -> &str {
        self.id
    }

    async fn read(&self, call: &Call) -> Result<Reply> {
        Ok(if call.selector.is_some() { Reply::NotFound } else { (self.render)(&self.context) })
    }
}

fn graph(context: &Context) -> Reply {
    let page = Graph::new(context.plan(), GraphFormat::Html).title(application_name(context));
    Reply::Text("text/html; charset=utf-8", page.to_string())
}

struct Shutdown(Context);

#[async_trait]
impl ManagementEndpoint for Shutdown {
    fn id(&self) -> &str {
        "shutdown"
    }

    async fn write(&self, call: &Call) -> Result<Reply> {
        if call.selector.is_some() {
            return Ok(Reply::NotFound);
        }
        let context = self.0.clone();
        vesna::tracing::info!("Stopping, as the actuator was asked to");
        // Late enough for the answer to leave, even where stopping cuts requests off.
        tokio::spawn(async move {
            tokio::time::sleep(Duration::from_millis(500)).await;
            context.request_stop();
        });
        Ok(json!({ "message": "Shutting down, bye..." }).into())
    }
}

fn application_name(context: &Context) -> String {
    let named =
        context.environment().get("vesna.application.name").ok().flatten().map(|name| name.shown().into_owned());
    named.unwrap_or_else(|| main_package().map_or("application", |(name, _)| name).to_owned())
}

/// Spring reports by context, of which there is one here.
fn in_context(context: &Context, report: Value) -> Reply {
    json!({ "contexts": { application_name(context): report } }).into()
}

/// Puts a value where a key such as `pool.hosts[0].name` leads. Where one key is the beginning of another, the longer wins.
fn nest(root: &mut Value, key: &str, value: Value) {
    let mut place = root;
    for part in key.split(['.', '[']).filter(|part| !part.is_empty()) {
        let index = part.strip_suffix(']').and_then(|index| index.parse::<usize>().ok());
        let index = index.filter(|index| *index <= place.as_array().map_or(0, Vec::len) && !place.is_object());
        place = match (index, place) {
            (Some(index), place) => {
                let mut items = if let Value::Array(items) = place.take() { items } else { Vec::new() };
                items.resize(items.len().max(index + 1), Value::Null);
                *place = items.into();
                &mut place[index]
            }
            (None, place) => {
                *place = match place.take() {
                    Value::Array(items) => {
                        items.into_iter().enumerate().map(|(at, item)| (at.to_string(), item)).collect()
                    }
                    members @ Value::Object(_) => members,
                    _ => Map::new().into(),
                };
                &mut place[part.trim_end_matches(']')]
            }
        };
    }
    if !place.is_object() && !place.is_array() {
        *place = value;
    }
}
