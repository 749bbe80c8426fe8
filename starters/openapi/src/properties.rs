//! The `springdoc.*` properties.

use serde::Deserialize;
use vesna::{Environment, Failure, Fault, properties};
use vesna_web::{Method, Paths, Route};

pub(crate) const PREFIX: &str = "springdoc";

#[properties(prefix = "springdoc")]
#[derive(Default, Deserialize)]
#[serde(default)]
pub(crate) struct OpenApiProperties {
    pub(crate) api_docs: ApiDocs,
    pub(crate) swagger_ui: SwaggerUi,
    pub(crate) info: Info,
    /// The patterns of the paths that the OpenAPI document has; unset means all.
    paths_to_match: Vec<String>,
    /// The patterns of the paths that the OpenAPI document leaves out.
    paths_to_exclude: Vec<String>,
    /// Whether the OpenAPI document has the actuator's endpoints.
    pub(crate) show_actuator: bool,
}

#[properties(nested)]
#[derive(Deserialize)]
#[serde(default)]
pub(crate) struct ApiDocs {
    /// Where the OpenAPI document is served as JSON. With `.yaml` after it, it is YAML.
    pub(crate) path: String,
}

impl Default for ApiDocs {
    fn default() -> Self {
        Self { path: "/v3/api-docs".to_owned() }
    }
}

#[properties(nested)]
#[derive(Deserialize)]
#[serde(default)]
pub(crate) struct SwaggerUi {
    /// Whether Swagger UI is served.
    pub(crate) enabled: bool,
    /// Where Swagger UI is served. Its files are in the folder `swagger-ui` beside it.
    pub(crate) path: String,
}

impl Default for SwaggerUi {
    fn default() -> Self {
        Self { enabled: true, path: "/swagger-ui.html".to_owned() }
    }
}

#[properties(nested)]
#[derive(Default, Deserialize)]
#[serde(default)]
pub(crate) struct Info {
    /// The title of the OpenAPI document; unset means the application's name.
    pub(crate) title: Option<String>,
    /// The version of the API; unset means the package's.
    pub(crate) version: Option<String>,
    /// The text at the top of the OpenAPI document, in Markdown.
    pub(crate) description: Option<String>,
}

/// Such a path is no pattern, and reads the same in a URL.
fn is_plain(path: &str) -> bool {
    let is_segment = |segment: &str| {
        !matches!(segment, "" | "." | "..")
            && segment.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-._~".contains(&byte))
    };
    path.strip_prefix('/').is_some_and(|rest| rest.split('/').all(is_segment))
}

impl OpenApiProperties {
    pub(crate) fn paths(&self, environment: &Environment) -> Result<Paths, Fault> {
        let lists = [("paths-to-match", &self.paths_to_match), ("paths-to-exclude", &self.paths_to_exclude)];
        for (key, patterns) in lists {
            for (position, pattern) in patterns.iter().enumerate() {
                let Err(fault) = Paths::only([pattern]) else { continue };
                let (whole, item) = (format!("{PREFIX}.{key}"), format!("{PREFIX}.{key}[{position}]"));
                let key = if matches!(environment.get(&item), Ok(Some(_))) { item } else { whole };
                let problem = format!("must be path patterns, such as /api/**. {}", fault.description());
                return Err(environment.fault_for(&key, problem.trim_end_matches('.')));
            }
        }
        Paths::only(&self.paths_to_match)?.except(&self.paths_to_exclude)
    }

    /// `routes` are those of the application's controllers.
    pub(crate) fn check(&self, environment: &Environment, routes: &[&Route]) -> Result<(), Failure> {
        let mut faults = Vec::from_iter(self.paths(environment).err());
        let (document, page) = (&self.api_docs.path, &self.swagger_ui.path);
        let ui = self.swagger_ui.enabled.then_some(("swagger-ui", page));
        for (key, path) in [("api-docs", document)].into_iter().chain(ui) {
            let taken = routes.iter().find(|route| {
                let own = route.conditions();
                route.pattern() == path
                    && route.methods().contains(&Method::GET)
                    && [own.params, own.headers, own.consumes, own.produces].iter().all(|all| all.is_empty())
            });
            let problem = match taken {
                _ if !(is_plain(path) || (key == "swagger-ui" && path == "/")) => {
                    "must be a path such as /docs/api, of letters, digits and `-._~`, with no slash at the end"
                        .to_owned()
                }
                _ if key == "swagger-ui" && [document, &format!("{document}.yaml")].contains(&path) => {
                    "must not be the document's path, which is springdoc.api-docs.path".to_owned()
                }
                Some(route) => format!("must not be the path of the route {route:?}"),
                None => continue,
            };
            faults.push(environment.fault_for(&format!("{PREFIX}.{key}.path"), &problem));
        }
        Failure::check(faults)
    }
}
