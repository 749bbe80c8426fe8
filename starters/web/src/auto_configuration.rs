//! The server, the dispatcher and the scopes, as defaults.

use crate::mvc::{MultipartProperties, MvcProperties, PagingProperties};
use crate::properties::ServerProperties;
use std::sync::Arc;
use vesna::condition::WebApplication;
use vesna::container::{BeanScope, TaskScope};
use vesna::prelude::*;
use vesna::{Failure, Key, Plan};
use vesna_web::{
    Binder, BodyAdvice, Controller, Converter, Dispatcher, ErrorAdvice, ErrorRenderer, Filter, HandlerMapping,
};
use vesna_web::{
    Interceptor, JsonConverter, ProblemDetails, Router, Routes, SessionStore, Sessions, Stages, WebServer, WebSettings,
    XmlConverter,
};

/// Serves the routes of every controller over HTTP, unless `vesna.main.web-application-type` is `none`.
#[derive(Clone, Copy, Debug)]
pub struct WebServerAutoConfiguration;

#[auto_configuration(when = not(property("vesna.main.web-application-type").having_value("none")))]
impl WebServerAutoConfiguration {
    #[bean(when = missing_bean::<Router>())]
    async fn router(
        context: Context,
        controllers: Vec<Provider<dyn Controller>>,
        routes: Vec<Arc<Routes>>,
        properties: Arc<ServerProperties>,
    ) -> Result<Router, Failure> {
        Router::new(&context, &controllers, &routes, &properties.servlet.context_path).await
    }

    #[bean(provides = dyn Converter, order = -200)]
    fn json_converter() -> JsonConverter {
        JsonConverter::default()
    }

    #[bean(provides = dyn Converter, order = -100, when = enabled("vesna.mvc.xml.enabled").by_default().described("Whether bodies can be read and written as XML."))]
    fn xml_converter() -> XmlConverter {
        XmlConverter::default()
    }

    #[bean(provides = dyn ErrorRenderer, when = missing_bean::<dyn ErrorRenderer>())]
    fn problem_details() -> ProblemDetails {
        ProblemDetails::default()
    }

    #[bean(when = missing_bean::<WebSettings>())]
    fn web_settings(
        server: Arc<ServerProperties>,
        mvc: Arc<MvcProperties>,
        multipart: Arc<MultipartProperties>,
        paging: Arc<PagingProperties>,
    ) -> WebSettings {
        crate::mvc::settings(&server, &mvc, &multipart, &paging)
    }

    #[bean(when = missing_bean::<Dispatcher>())]
    #[expect(clippy::too_many_arguments, reason = "one for each stage")]
    async fn dispatcher(
        context: Context,
        filters: Vec<Arc<dyn Filter>>,
        router: Arc<Router>,
        mapping: Option<Arc<dyn HandlerMapping>>,
        interceptors: Vec<Arc<dyn Interceptor>>,
        binders: Vec<Arc<dyn Binder>>,
        body_advice: Vec<Arc<dyn BodyAdvice>>,
        converters: Vec<Arc<dyn Converter>>,
        error_advice: Vec<Provider<dyn ErrorAdvice>>,
        error_renderer: Arc<dyn ErrorRenderer>,
        settings: Arc<WebSettings>,
    ) -> Result<Dispatcher, Failure> {
        let mut stages = Stages::default();
        (stages.filters, stages.mapping, stages.interceptors, stages.binders) =
            (filters, mapping, interceptors, binders);
        (stages.body_advice, stages.converters) = (body_advice, converters);
        (stages.error_advice, stages.error_renderer) = (error_advice, error_renderer);
        Dispatcher::new(&context, router, stages, WebSettings::clone(&settings)).await
    }

    #[bean(when = missing_bean::<WebServer>())]
    fn web_server(
        context: Context,
        dispatcher: Arc<Dispatcher>,
        properties: Arc<ServerProperties>,
    ) -> Result<WebServer, Failure> {
        let settings = properties.settings(context.environment())?;
        Ok(WebServer::new(context, dispatcher, settings))
    }

    #[bean]
    fn web_application() -> WebApplication {
        WebApplication
    }
}

/// Defines the `request` and `session` scopes, if a bean has one of them.
///
/// It stands apart from the server, so that an application with such beans still starts without one.
#[derive(Clone, Copy, Debug)]
pub struct WebScopesAutoConfiguration;

#[auto_configuration]
impl WebScopesAutoConfiguration {
    #[bean(on_demand, defines_scope = "request", inside = "session", fallback)]
    fn request_scope() -> TaskScope {
        TaskScope
    }

    #[bean(on_demand, defines_scope = "session", depends_on = "request_scope", fallback, when = missing_bean::<Sessions>())]
    fn sessions(
        context: Context,
        properties: Arc<ServerProperties>,
        store: Option<Arc<dyn SessionStore>>,
    ) -> Result<Sessions, Failure> {
        let settings = properties.servlet.settings(context.environment())?;
        Ok(Sessions::new(context, settings, store))
    }
}

#[vesna::hook(validator)]
fn check_application_type(plan: &Plan) -> Result<(), Failure> {
    plan.environment().bind::<Main>("vesna.main").map(|Main { web_application_type: _ }| ())
}

#[properties(prefix = "vesna.main", discover = false)]
#[derive(serde::Deserialize)]
struct Main {
    /// `none` switches the server off. Spring's other two values both mean the one server here.
    web_application_type: Option<ApplicationType>,
}

#[derive(serde::Deserialize)]
enum ApplicationType {
    None,
    Servlet,
    Reactive,
}

/// The properties under a prefix, if a planned bean reads them. Those that do not bind have been reported already.
pub(crate) fn bound<T: serde::de::DeserializeOwned>(plan: &Plan, bean: &str, prefix: &str) -> Option<T> {
    plan.bean(bean).and_then(|_| plan.environment().bind(prefix).ok())
}

#[vesna::hook(validator)]
fn check_session_cookie(plan: &Plan) -> Result<(), Failure> {
    bound::<ServerProperties>(plan, "sessions", "server")
        .map_or(Ok(()), |server| server.servlet.settings(plan.environment()).map(drop))
}

#[vesna::hook(validator)]
fn check_session_beans(plan: &Plan) -> Result<(), Failure> {
    let Some(store) = plan.bean("sessions").and_then(|_| plan.resolve(&Key::of::<dyn SessionStore>())) else {
        return Ok(());
    };
    let beans = plan.beans().filter(|bean| bean.definition().scope == BeanScope::from("session"));
    Failure::check(beans.filter_map(|bean| {
        let (problem, action) = match bean.definition() {
            own if !own.is_serializable() => {
                ("is not serializable", "Derive serde's `Serialize` and `Deserialize` for it")
            }
            own if own.is_destroyed() => {
                ("has a destroy callback, which nothing would call when its session expires", "Remove the callback")
            }
            _ => return None,
        };
        Some(Fault::new(
            FaultKind::Scope,
            format!("Sessions are kept in `{}`, and the session bean {bean} {problem}.", store.name()),
            format!("{action}, or keep sessions in memory with vesna.session.store-type=none."),
        ))
    }))
}

#[vesna::hook(validator)]
fn check_server(plan: &Plan) -> Result<(), Failure> {
    bound::<ServerProperties>(plan, "web_server", "server")
        .map_or(Ok(()), |server| server.settings(plan.environment()).map(drop))
}

#[vesna::hook(validator)]
fn check_routes(plan: &Plan) -> Result<(), Failure> {
    // Routes that nothing serves cannot stand in the way.
    plan.resolve(&Key::of::<Router>()).map_or(Ok(()), |_| vesna_web::routes_of(plan).map(drop))
}
