//! The document as a whole.

use crate::operation::{Operation, needed_matrix};
use crate::properties::OpenApiProperties;
use crate::schemas::Schemas;
use crate::template::Template;
use crate::{Hidden, comment};
use serde_json::{Map, Value, json};
use std::collections::{BTreeMap, BTreeSet};
use vesna::autoconfigure::main_package;
use vesna::{Plan, Result};
use vesna_web::describe::{Described, Description};
use vesna_web::{Endpoint, Method, Route, RouteSecurity, Router, SecurityScheme, WebSettings};

/// The OpenAPI document of the application. The default is made when it is first asked for.
#[derive(Clone, Debug)]
pub struct OpenApi(Value);

impl OpenApi {
    /// A document of your own. As a bean, it is served in place of the derived one.
    pub fn new(document: Value) -> Self {
        Self(document)
    }

    /// The document. If it names no `servers`, each response gets the application's own path as one.
    pub fn json(&self) -> &Value {
        &self.0
    }
}

/// A bean that edits the derived document. Several run in their order.
pub trait OpenApiCustomizer: Send + Sync + 'static {
    /// Changes the finished document.
    ///
    /// # Errors
    /// Any error, which is logged. The request for the document then gets a 500.
    fn customize(&self, document: &mut Value) -> Result<()>;
}

/// What the document is derived from, besides the routes.
pub(crate) struct Sources<'a> {
    pub(crate) plan: &'a Plan,
    pub(crate) properties: &'a OpenApiProperties,
    pub(crate) settings: &'a WebSettings,
    /// The media types of the converters.
    pub(crate) formats: Vec<&'a str>,
    pub(crate) security: Option<&'a dyn RouteSecurity>,
    pub(crate) has_body_advice: bool,
    pub(crate) has_own_renderer: bool,
}

/// Those that a route for any method is listed with.
const COMMON: &[Method] = &[Method::GET, Method::POST, Method::PUT, Method::PATCH, Method::DELETE];
/// OpenAPI 3.1 has no place for others.
const RARE: &[Method] = &[Method::HEAD, Method::OPTIONS, Method::TRACE];

/// The name, or else it with the first number that makes it unique.
pub(crate) fn unused(base: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let mut names = [base.to_owned()].into_iter().chain((2..).map(|number| format!("{base}{number}")));
    names.find(|name| !is_taken(name)).unwrap_or_default()
}

fn has_no_conditions(route: &Route) -> bool {
    let own = route.conditions();
    [own.params, own.headers, own.consumes, own.produces].iter().all(|all| all.is_empty())
}

fn scheme(scheme: &SecurityScheme) -> Option<(&'static str, Value)> {
    Some(match scheme {
        SecurityScheme::Basic => ("basicAuth", json!({ "type": "http", "scheme": "basic" })),
        SecurityScheme::Bearer => ("bearerAuth", json!({ "type": "http", "scheme": "bearer", "bearerFormat": "JWT" })),
        SecurityScheme::Cookie(name) => ("session", json!({ "type": "apiKey", "in": "cookie", "name": name })),
        _ => return None,
    })
}

impl Sources<'_> {
    pub(crate) fn document(&self, router: &Router) -> Result<Value> {
        let schemes = self.security.map(RouteSecurity::schemes).unwrap_or_default();
        let schemes: Map<_, _> = schemes.iter().filter_map(scheme).map(|(name, one)| (name.to_owned(), one)).collect();
        let (mut schemas, mut tags) = (Schemas::new(), BTreeMap::new());
        let (mut paths, mut identifiers) = (json!({}), BTreeSet::new());
        for ((path, method), alternatives) in self.operations(router, &mut schemas, &mut tags)? {
            let Some(operation) = Operation::merge(alternatives) else { continue };
            let identifier = unused(&operation.identifier, |name| identifiers.contains(name));
            paths[path][method] = operation.into_json(&identifier, &schemes);
            identifiers.insert(identifier);
        }
        let mut components = json!({ "schemas": schemas.finish(&mut paths) });
        if !schemes.is_empty() {
            components["securitySchemes"] = schemes.into();
        }
        let tags = tags.into_iter().map(|(name, text)| with_text(json!({ "name": name }), "description", &text));
        let (info, tags) = (self.info(), Vec::from_iter(tags));
        Ok(json!({ "openapi": "3.1.0", "info": info, "tags": tags, "paths": paths, "components": components }))
    }

    fn info(&self) -> Value {
        let (own, main) = (&self.properties.info, main_package());
        let name = self.plan.environment().get("vesna.application.name").ok().flatten();
        let title = own.title.clone().or_else(|| Some(name?.shown().into_owned()));
        let title = title.as_deref().or(main.map(|(name, _)| name)).unwrap_or("API");
        let version = own.version.as_deref().or(main.map(|(_, version)| version)).unwrap_or("0");
        with_text(
            json!({ "title": title, "version": version }),
            "description",
            own.description.as_deref().unwrap_or(""),
        )
    }

    /// For each path and method, what each of its routes makes of it. `tags` gets the description of each tag.
    fn operations(
        &self,
        router: &Router,
        schemas: &mut Schemas,
        tags: &mut BTreeMap<String, String>,
    ) -> Result<BTreeMap<(String, String), Vec<Operation>>> {
        let wanted = self.properties.paths(self.plan.environment())?;
        let is_shown = |route: &&Route| {
            let is_actuator = route.handler_name().is_some_and(|name| name.starts_with("actuator::"));
            route.attributes().get::<Hidden>().is_none()
                && !route.is_fallback()
                && (!is_actuator || self.properties.show_actuator)
                && wanted.contains(&Template::of(route, &[]).path())
        };
        let all = || router.endpoints().iter().map(Endpoint::route);
        let mut routes: Vec<_> = all().filter(is_shown).collect();
        // Names are handed out in this order, which must not be that of linking.
        routes.sort_by_key(|route| (route.pattern(), !has_no_conditions(route), route.handler_name()));

        let (mut operations, mut variables) = (BTreeMap::<_, Vec<_>>::new(), BTreeMap::new());
        for route in routes {
            let description = route.attributes().get::<Described>().map(|described| described.0());
            let mut template = Template::of(route, &description.as_ref().map(needed_matrix).unwrap_or_default());
            let names = template.names();
            template.rename(variables.entry(template.shape.clone()).or_insert(names));
            let is_free = |method: &&Method| {
                !all().any(|other| {
                    other.pattern() == route.pattern() && other.methods().contains(method) && has_no_conditions(other)
                })
            };
            let methods: Vec<_> = match route.methods() {
                [] => COMMON.iter().filter(|method| !has_no_conditions(route) || is_free(method)).collect(),
                own => own.iter().filter(|method| COMMON.contains(method) || RARE.contains(method)).collect(),
            };
            for method in &methods {
                let mut operation = Operation::of(self, schemas, route, method, &template, description.as_ref());
                if methods.len() > 1 && route.handler_name().is_some() {
                    operation.identifier += &format!("_{}", method.as_str().to_lowercase());
                }
                describe_tags(tags, &operation, description.as_ref());
                operations.entry((template.path(), method.as_str().to_lowercase())).or_default().push(operation);
            }
        }
        Ok(operations)
    }
}

fn describe_tags(tags: &mut BTreeMap<String, String>, operation: &Operation, description: Option<&Description>) {
    for tag in &operation.tags {
        let text = tags.entry(tag.clone()).or_default();
        if let Some(description) = description.filter(|_| text.is_empty()) {
            *text = comment::text(description.block_doc);
        }
    }
}

/// The object with one more member, unless the text is empty.
pub(crate) fn with_text(mut object: Value, key: &str, text: &str) -> Value {
    if !text.is_empty() {
        object[key] = text.into();
    }
    object
}
