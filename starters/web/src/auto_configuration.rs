//! The server, the dispatcher and the scopes, as defaults.

use crate::ServerProperties;
use std::sync::Arc;
use vesna::condition::WebApplication;
use vesna::container::TaskScope;
use vesna::prelude::*;
use vesna::{Failure, Plan};
use vesna_web::{Controller, Dispatcher, Sessions, WebServer};

/// Serves the routes of every controller over HTTP, unless `vesna.main.web-application-type` is `none`.
#[derive(Clone, Copy, Debug)]
pub struct WebServerAutoConfiguration;

#[auto_configuration(when = not(property("vesna.main.web-application-type").having_value("none")))]
impl WebServerAutoConfiguration {
    #[bean(when = missing_bean::<Dispatcher>())]
    async fn dispatcher(
        context: Context,
        controllers: Vec<Provider<dyn Controller>>,
        properties: Arc<ServerProperties>,
    ) -> Result<Dispatcher, Failure> {
        Dispatcher::new(&context, &controllers, properties.limits()).await
    }

    #[bean(when = missing_bean::<WebServer>())]
    fn web_server(context: Context, dispatcher: Arc<Dispatcher>, properties: Arc<ServerProperties>) -> WebServer {
        WebServer::new(context, dispatcher, properties.settings())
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
    fn sessions(context: Context, properties: Arc<ServerProperties>) -> Result<Sessions, Failure> {
        let settings = properties.servlet.settings(context.environment())?;
        Ok(Sessions::new(context, settings))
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

#[vesna::hook(validator)]
fn check_session_cookie(plan: &Plan) -> Result<(), Failure> {
    // Properties that do not bind have been reported already.
    let properties = plan.bean("sessions").and_then(|_| plan.environment().bind::<ServerProperties>("server").ok());
    properties.map_or(Ok(()), |properties| properties.servlet.settings(plan.environment()).map(drop))
}

#[vesna::hook(validator)]
fn check_routes(plan: &Plan) -> Result<(), Failure> {
    // Routes that nothing serves cannot stand in the way.
    plan.resolve(&vesna::Key::of::<Dispatcher>()).map_or(Ok(()), |_| vesna_web::routes_of(plan).map(drop))
}
