//! Serves the routes that standard input describes, and prints the port.

use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde::Deserialize;
use std::collections::BTreeMap;
use std::sync::Arc;
use vesna::prelude::*;
use vesna::{Result, anyhow};
use vesna_web::{
    Dispatcher, Entity, Request, Route, Router, Routes, ServerSettings, Stages, WebServer, WebServerInitialized,
    WebSettings,
};

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Described {
    name: String,
    path: String,
    methods: Vec<String>,
    params: Vec<String>,
    headers: Vec<String>,
    consumes: Vec<String>,
    produces: Vec<String>,
}

impl Described {
    fn route(self) -> Result<Route> {
        let methods = self.methods.iter().map(|method| method.parse()).collect::<Result<Vec<_>, _>>()?;
        let route = methods.into_iter().fold(Route::any(self.path).name(self.name), Route::method);
        let route = self.params.into_iter().fold(route, Route::params);
        let route = self.headers.into_iter().fold(route, Route::headers);
        let route = self.consumes.into_iter().fold(route, Route::consumes);
        Ok(self.produces.into_iter().fold(route, Route::produces))
    }
}

async fn answer(request: &Request<'_>) -> Result<Entity<()>> {
    let route = request.route().ok_or_else(|| anyhow!("no route"))?;
    let variables = route.variables().into_iter().map(|name| Ok((name.clone(), request.path::<String>(&name)?)));
    let variables = serde_json::to_string(&variables.collect::<Result<BTreeMap<_, _>>>()?)?;
    let named = Entity::ok(()).header("x-route", route.handler_name().unwrap_or_default());
    Ok(named.header("x-vars", utf8_percent_encode(&variables, NON_ALPHANUMERIC).to_string()))
}

#[vesna::main]
async fn main() -> Result<()> {
    let mut routes = Routes::new();
    for described in vesna_tests::question::<Vec<Described>>()? {
        routes = routes.route(described.route()?, |request| Box::pin(answer(request)));
    }
    // The starter is not linked, since it would start a server in this package's other programs too.
    let server = Bean::new_async(async |context: Context, routes: Vec<Arc<Routes>>| {
        let router = Router::new(&context, &[], &routes, "").await?;
        let dispatcher = Dispatcher::new(&context, Arc::new(router), Stages::default(), WebSettings::default()).await?;
        let mut settings = ServerSettings::default();
        (settings.address, settings.port) = (Some("127.0.0.1".into()), 0);
        Ok(Arc::new(WebServer::new(context, Arc::new(dispatcher), settings)))
    });
    vesna_tests::application()
        .register(Bean::instance(Arc::new(routes)))
        .register(server.provides::<dyn Lifecycle>(|server| server))
        .on(|event: &WebServerInitialized| println!("{}", event.address.port()))
        .run()
        .await
}
