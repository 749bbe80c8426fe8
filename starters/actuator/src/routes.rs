//! The endpoints that are served, as routes.

use crate::health::HealthEndpoint;
use crate::metrics::Metrics;
use crate::properties::{Access, ManagementProperties, entry, tidy};
use crate::server::Place;
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::sync::Arc;
use vesna::{Environment, Fault, FaultKind, Result, tracing};
use vesna_contracts::{BadCall, Call, ManagementEndpoint, Principal, Reply};
use vesna_web::http::HeaderValue;
use vesna_web::http::header::{ACCEPT, ALLOW, CACHE_CONTROL, CONTENT_TYPE};
use vesna_web::{Method, OpenRoute, Problem, Request, Response, Route, Routes, StatusCode};

const V3: &str = "application/vnd.spring-boot.actuator.v3+json";
const V2: &str = "application/vnd.spring-boot.actuator.v2+json";

/// The links for what can follow an id, as Spring names them.
const SELECTORS: &[(&str, &str)] = &[
    ("caches", "cache"),
    ("configprops", "prefix"),
    ("env", "toMatch"),
    ("health", "*path"),
    ("loggers", "name"),
    ("metrics", "requiredMetricName"),
];

/// Two of them need more of HTTP than an endpoint sees.
#[derive(Clone)]
pub(crate) enum Target {
    Health(Arc<HealthEndpoint>),
    Prometheus(Arc<Metrics>),
    Plain(Arc<dyn ManagementEndpoint>),
}

impl Target {
    fn id(&self) -> &str {
        match self {
            Self::Health(_) => "health",
            Self::Prometheus(_) => "prometheus",
            Self::Plain(endpoint) => endpoint.id(),
        }
    }
}

struct Exposed {
    path: String,
    access: Access,
    target: Target,
}

pub(crate) struct Actuator {
    place: Place,
    /// The base path, if it lists the endpoints.
    index: Option<String>,
    exposed: BTreeMap<String, Exposed>,
}

impl Actuator {
    /// Of two targets with one id, the first counts.
    pub(crate) fn new(
        environment: &Environment,
        properties: &ManagementProperties,
        targets: Vec<Target>,
    ) -> Result<Self, Fault> {
        let targets = BTreeMap::from_iter(targets.into_iter().rev().map(|target| (target.id().to_owned(), target)));
        let is_plain =
            |id: &str| !id.is_empty() && id.chars().all(|c| c.is_ascii_lowercase() || c.is_ascii_digit() || c == '-');
        if let Some(id) = targets.keys().find(|id| !is_plain(id)) {
            let description =
                format!("A `ManagementEndpoint` has the id {id:?}, which cannot stand in a path and a key.");
            return Err(Fault::new(FaultKind::Definition, description, "Use lower-case letters, digits and dashes."));
        }
        properties.warn_of_unknown(&Vec::from_iter(targets.keys().map(String::as_str)));

        let (web, place) = (&properties.endpoints.web, Place::of(environment)?);
        let base = tidy(&web.base_path);
        let exposed = targets.into_iter().filter_map(|(id, target)| {
            let (access, path) =
                (properties.access(&id), base.clone() + &tidy(entry(&web.path_mapping, &id).unwrap_or(&id)));
            let least = if id == "shutdown" { Access::Unrestricted } else { Access::ReadOnly };
            (access >= least && place != Place::Nowhere).then_some((id, Exposed { path, access, target }))
        });
        let exposed = BTreeMap::from_iter(exposed);
        if !exposed.is_empty() {
            tracing::info!("Exposing {} below {base}/", Vec::from_iter(exposed.keys().cloned()).join(", "));
        }
        // The root of the main port is the application's.
        let has_index = web.discovery.enabled && (!base.is_empty() || place == Place::Own);
        Ok(Self { place, index: has_index.then(|| if base.is_empty() { "/".to_owned() } else { base }), exposed })
    }

    /// The routes for one of the ports.
    pub(crate) fn routes(self: &Arc<Self>, port: Place) -> Routes {
        let mut routes = Routes::new();
        if let Some(Exposed { target: Target::Health(health), .. }) = self.exposed.get("health") {
            for (group, on, path) in health.additional_paths() {
                if port == if on == Place::Own { self.place } else { Place::Main } {
                    let route = Route::get(path).name(format!("actuator::health {path}")).attribute(OpenRoute);
                    routes = serve(routes, route, &Target::Health(Arc::clone(health)), Some(group.to_owned()));
                }
            }
        }
        if port != self.place {
            return routes;
        }
        for (id, Exposed { path, access, target }) in &self.exposed {
            let writes = *access == Access::Unrestricted && matches!(target, Target::Plain(_));
            for (suffix, tail) in [("", ""), (" below", "/{*path}")] {
                let route = Route::get(format!("{path}{tail}")).name(format!("actuator::{id}{suffix}"));
                let route = if writes { route.method(Method::POST).method(Method::DELETE) } else { route };
                let route = if id == "health" { route.attribute(OpenRoute) } else { route };
                routes = serve(routes, route, target, None);
            }
        }
        let (Some(index), own) = (&self.index, Arc::clone(self)) else { return routes };
        routes.route(Route::get(index).name("actuator::_links"), move |request| {
            Box::pin(std::future::ready(own.links(request).map(|links| as_json(request, &links))))
        })
    }

    fn links(&self, request: &Request<'_>) -> Result<Value> {
        let href = |id: &str| request.url(&format!("actuator::{id}"), &[]).map(|path| request.origin() + &path);
        let mut links = json!({ "self": { "href": href("_links")?, "templated": false } });
        for id in self.exposed.keys() {
            links[id] = json!({ "href": href(id)?, "templated": false });
            if let Some((_, name)) = SELECTORS.iter().find(|(own, _)| own == id) {
                let link = json!({ "href": format!("{}/{{{name}}}", href(id)?), "templated": true });
                links[format!("{id}-{}", name.trim_start_matches('*'))] = link;
            }
        }
        Ok(json!({ "_links": links }))
    }
}

fn serve(routes: Routes, route: Route, target: &Target, selector: Option<String>) -> Routes {
    let target = target.clone();
    routes.route(route, move |request| Box::pin(answer(target.clone(), selector.clone(), request)))
}

async fn answer(target: Target, selector: Option<String>, request: &mut Request<'_>) -> Result<Response> {
    let mut call = read_call(request).await?;
    call.selector = selector.or(call.selector);
    let is_read = matches!(*request.method(), Method::GET | Method::HEAD);
    let (mut status, not_found) = (StatusCode::OK, || Problem::new(StatusCode::NOT_FOUND));
    let reply = match &target {
        Target::Health(health) => {
            let found = health.read(&call).await.ok_or_else(not_found)?;
            status = found.0;
            Ok(Reply::Json(found.1))
        }
        Target::Prometheus(metrics) => Ok(metrics.scrape(&call, accepts(request, "application/openmetrics-text"))),
        Target::Plain(endpoint) if is_read => endpoint.read(&call).await,
        Target::Plain(endpoint) if request.method() == Method::POST => endpoint.write(&call).await,
        Target::Plain(endpoint) => endpoint.delete(&call).await,
    };
    let bad_call = |error: vesna::Error| match error.downcast::<BadCall>() {
        Ok(bad) => Problem::new(StatusCode::BAD_REQUEST).detail(bad.to_string()).into(),
        Err(other) => other,
    };
    let mut response = match reply.map_err(bad_call)? {
        Reply::Json(value) => as_json(request, &value),
        Reply::Text(media_type, text) => typed(HeaderValue::from_str(media_type)?, text),
        Reply::Done => {
            status = StatusCode::NO_CONTENT;
            Response::default()
        }
        Reply::NotFound => return Err(not_found().into()),
        _ => {
            return Err(Problem::new(StatusCode::METHOD_NOT_ALLOWED)
                .header(ALLOW, if is_read { "POST" } else { "GET, HEAD" })
                .into());
        }
    };
    *response.status_mut() = status;
    Ok(response)
}

async fn read_call(request: &mut Request<'_>) -> Result<Call> {
    let mut call = Call::default();
    let below = request.path::<Option<String>>("path")?;
    call.selector = below.map(|path| path.trim_start_matches('/').to_owned()).filter(|path| !path.is_empty());
    call.parameters =
        form_urlencoded::parse(request.uri().query().unwrap_or_default().as_bytes()).into_owned().collect();
    call.principal = request.extensions().get::<Principal>().cloned();
    if request.method() != Method::POST {
        return Ok(call);
    }
    // Another site's form can send any type but these.
    let declared =
        request.headers().get(CONTENT_TYPE).map(|value| String::from_utf8_lossy(value.as_bytes()).to_lowercase());
    let is_json = |declared: &String| {
        [V3, V2, "application/json"].contains(&declared.split(';').next().unwrap_or_default().trim())
    };
    let body = request.bytes().await?;
    if declared.as_ref().map_or(!body.is_empty(), |declared| !is_json(declared)) {
        return Err(Problem::new(StatusCode::UNSUPPORTED_MEDIA_TYPE)
            .detail("Send the body as application/json.")
            .into());
    }
    let malformed =
        |why: String| Problem::new(StatusCode::BAD_REQUEST).detail(format!("The body is no JSON object: {why}."));
    if !body.is_empty() {
        call.body = Value::Object(serde_json::from_slice(&body).map_err(|error| malformed(error.to_string()))?);
    }
    Ok(call)
}

fn accepts(request: &Request<'_>, media_type: &str) -> bool {
    let offers =
        request.headers().get_all(ACCEPT).iter().filter_map(|value| value.to_str().ok()).flat_map(|all| all.split(','));
    offers.map(|offer| offer.split(';').map(str::trim)).any(|mut parts| {
        let is_refusal = |part: &str| part.strip_prefix("q=").and_then(|weight| weight.parse().ok()) == Some(0.0_f32);
        parts.next().is_some_and(|own| own.eq_ignore_ascii_case(media_type)) && !parts.any(is_refusal)
    })
}

fn as_json(request: &Request<'_>, value: &Value) -> Response {
    let media_type = [V3, V2, "application/json"].into_iter().find(|one| accepts(request, one)).unwrap_or(V3);
    typed(HeaderValue::from_static(media_type), value.to_string())
}

fn typed(media_type: HeaderValue, text: String) -> Response {
    let mut response = Response::new(text.into());
    response.headers_mut().extend([(CONTENT_TYPE, media_type), (CACHE_CONTROL, HeaderValue::from_static("no-store"))]);
    response
}
