//! The server and the dispatcher, as defaults.

use crate::ServerProperties;
use std::sync::Arc;
use vesna::condition::WebApplication;
use vesna::prelude::*;
use vesna::{Failure, Plan};
use vesna_web::{Controller, Dispatcher, WebServer};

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

#[vesna::hook(validator)]
fn check_routes(plan: &Plan) -> Result<(), Failure> {
    // Routes that nothing serves cannot stand in the way.
    plan.resolve(&vesna::Key::of::<Dispatcher>()).map_or(Ok(()), |_| vesna_web::check_routes(plan))
}
