//! `mappings`: the routes and the filters of the main port.

use super::in_context;
use serde_json::{Value, json};
use vesna::{Context, Key, Result, async_trait};
use vesna_contracts::{Call, ManagementEndpoint, Reply};
use vesna_web::{Filter, Method, Route, Router};

pub(super) struct Mappings(pub(super) Context);

#[async_trait]
impl ManagementEndpoint for Mappings {
    fn id(&self) -> &str {
        "mappings"
    }

    async fn read(&self, call: &Call) -> Result<Reply> {
        if call.selector.is_some() {
            return Ok(Reply::NotFound);
        }
        let (plan, mut routes) = (self.0.plan(), Vec::new());
        // Looked up now, since the router is built from this endpoint's own route.
        if plan.resolve(&Key::of::<Router>()).is_some() {
            routes.extend(self.0.get::<Router>().await?.endpoints().iter().map(|endpoint| mapping(endpoint.route())));
        }
        let filters = plan.resolve_all(&Key::of::<dyn Filter>()).map(|bean| {
            let class = bean.definition().key().full_name();
            json!({ "name": bean.name(), "className": class, "urlPatternMappings": ["/*"], "servletNameMappings": [] })
        });
        let dispatchers = json!({ "dispatcherServlet": routes });
        let mappings =
            json!({ "dispatcherServlets": dispatchers, "servletFilters": Value::from_iter(filters), "servlets": [] });
        Ok(in_context(&self.0, json!({ "mappings": mappings })))
    }
}

fn mapping(route: &Route) -> Value {
    let (handler, conditions) = (route.handler_name().unwrap_or("a function"), route.conditions());
    let (class, name) = handler.rsplit_once("::").unwrap_or(("", handler));
    let methods = Vec::from_iter(route.methods().iter().map(Method::as_str));
    let media = |all: &[String]| {
        Value::from_iter(
            all.iter().map(|one| json!({ "mediaType": one.trim_start_matches('!'), "negated": one.starts_with('!') })),
        )
    };
    let named = |all: &[String]| {
        Value::from_iter(all.iter().map(|one| {
            let (name, value) = one.split_once('=').map_or((one.as_str(), None), |(name, value)| (name, Some(value)));
            json!({ "name": name.trim_matches('!'), "value": value, "negated": name.contains('!') })
        }))
    };
    json!({
        "handler": handler,
        "predicate": format!("{{{} [{}]}}", methods.join(", "), route.pattern()),
        "details": {
            "handlerMethod": { "className": class, "name": name, "descriptor": "" },
            "requestMappingConditions": {
                "patterns": [route.pattern()],
                "methods": methods,
                "params": named(conditions.params),
                "headers": named(conditions.headers),
                "consumes": media(conditions.consumes),
                "produces": media(conditions.produces),
            },
        },
    })
}
