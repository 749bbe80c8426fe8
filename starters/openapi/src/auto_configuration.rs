//! The document and its routes as defaults, and the checks of `--check`.

use crate::document::Sources;
use crate::properties::{OpenApiProperties, PREFIX};
use crate::{OpenApi, OpenApiCustomizer};
use std::sync::Arc;
use vesna::prelude::*;
use vesna::{Failure, Key, Plan};
use vesna_web::{BodyAdvice, Converter, ErrorRenderer, RouteSecurity, Router, Routes, WebSettings};

/// Provides the [`OpenApi`] document of a web application, and serves it and Swagger UI.
#[derive(Clone, Copy, Debug)]
pub struct OpenApiAutoConfiguration;

#[auto_configuration(
    after = "WebServerAutoConfiguration",
    when = all((
        enabled("springdoc.api-docs.enabled").by_default().described("Whether the OpenAPI document and Swagger UI are served."),
        bean::<Router>(),
    ))
)]
impl OpenApiAutoConfiguration {
    // Few runs of an application are ever asked for it.
    #[bean(lazy, when = missing_bean::<OpenApi>())]
    fn open_api(
        context: Context,
        properties: Arc<OpenApiProperties>,
        router: Arc<Router>,
        settings: Option<Arc<WebSettings>>,
        converters: Vec<Arc<dyn Converter>>,
        security: Option<Arc<dyn RouteSecurity>>,
        customizers: Vec<Arc<dyn OpenApiCustomizer>>,
    ) -> vesna::Result<OpenApi> {
        let plan = context.plan();
        let renderer = plan.resolve(&Key::of::<dyn ErrorRenderer>());
        let sources = Sources {
            plan,
            properties: &properties,
            settings: &settings.unwrap_or_default(),
            formats: converters.iter().map(|converter| converter.media_type()).collect(),
            security: security.as_deref(),
            has_body_advice: plan.providing(&Key::of::<dyn BodyAdvice>()).next().is_some(),
            has_own_renderer: renderer
                .is_some_and(|bean| *bean.definition().key() != Key::of::<vesna_web::ProblemDetails>()),
        };
        let mut document = sources.document(&router)?;
        customizers.iter().try_for_each(|customizer| customizer.customize(&mut document))?;
        Ok(OpenApi::new(document))
    }

    #[bean]
    fn open_api_routes(properties: Arc<OpenApiProperties>, document: Provider<OpenApi>) -> Routes {
        let routes = crate::routes::routes(&properties.api_docs.path, document);
        if properties.swagger_ui.enabled { crate::ui::add(routes, &properties.swagger_ui.path) } else { routes }
    }
}

#[vesna::hook(validator)]
fn check_open_api(plan: &Plan) -> Result<(), Failure> {
    // Properties that do not bind, and routes that are malformed, are reported elsewhere.
    let properties = plan.bean("open_api_routes").and_then(|_| plan.environment().bind(PREFIX).ok());
    properties.map_or(Ok(()), |properties: OpenApiProperties| {
        properties.check(plan.environment(), &vesna_web::routes_of(plan).unwrap_or_default())
    })
}
