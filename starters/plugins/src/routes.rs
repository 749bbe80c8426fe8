//! A plugin's routes. The host's plan gets each of them, and hands their requests to a dispatcher in the plugin.

use http_body_util::{BodyExt, Limited};
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;
use std::collections::BTreeSet;
use std::net::IpAddr;
use std::sync::Arc;
use vesna::container::{BeanRef, Location, TaskScope};
use vesna::prelude::*;
use vesna::{Failure, Key, Plan, Result, anyhow};
use vesna_plugins::support::{decode, encode};
use vesna_plugins::{Bridge, RemoteBean, VESNA_BRIDGES, interface};
use vesna_web::{
    Binder, Body, BodyAdvice, Controller, ControllerBean, Converter, Dispatcher, ErrorAdvice, Filter, Handler,
    HeaderMap,
};
use vesna_web::{Interceptor, Method, REQUEST_SCOPE, Request, Response, Route, Router, Stages, WebSettings, http};

/// Bodies cross whole, so an endless one must be cut off.
const MAX_RESPONSE_SIZE: usize = 64 << 20;

/// In place of a method.
const ANY: &str = "*";

#[derive(Deserialize, Serialize)]
struct Message {
    headers: Vec<(String, ByteBuf)>,
    body: ByteBuf,
    /// In a request: the client's address, and whether it uses HTTPS.
    #[serde(default)]
    client: Option<(IpAddr, bool)>,
}

impl Message {
    fn new(headers: &HeaderMap, body: impl Into<Vec<u8>>) -> Self {
        let headers = headers.iter().map(|(name, value)| (name.to_string(), ByteBuf::from(value.as_bytes())));
        Self { headers: headers.collect(), body: ByteBuf::from(body), client: None }
    }

    fn into_parts(self) -> Result<(HeaderMap, Body)> {
        let header = |(name, value): (String, ByteBuf)| Ok((name.parse()?, value.into_vec().try_into()?));
        Ok((
            self.headers
                .into_iter()
                .map(header)
                .collect::<Result<Vec<(http::HeaderName, http::HeaderValue)>>>()?
                .into_iter()
                .collect(),
            self.body.into_vec().into(),
        ))
    }
}

#[interface(name = "vesna.web.Routes", version = "1.0.0")]
trait Routes {
    async fn handle(&self, method: &str, target: &str, request: Message) -> Result<(u16, Message)>;
}

#[linkme::distributed_slice(VESNA_BRIDGES)]
static WEB: Bridge = Bridge { name: "web", prepare, export, import };

struct PluginRoutes(Dispatcher);

#[async_trait]
impl Routes for PluginRoutes {
    async fn handle(&self, method: &str, target: &str, message: Message) -> Result<(u16, Message)> {
        let (address, secure) = message.client.ok_or_else(|| anyhow!("the host has not named the client"))?;
        let (headers, body) = message.into_parts()?;
        let mut request = http::Request::builder().method(method).uri(target).body(body)?;
        *request.headers_mut() = headers;
        let (head, body) = self.0.dispatch_from(request, address, secure).await.into_parts();
        let is_endless = head
            .headers
            .get(http::header::CONTENT_TYPE)
            .is_some_and(|media| media.as_bytes().starts_with(b"text/event-stream"));
        vesna::ensure!(!is_endless, "a plugin's route cannot be an event stream, since its body crosses whole");
        let body = Limited::new(body, MAX_RESPONSE_SIZE).collect().await;
        let body = body.map_err(|error| anyhow!("the response broke off or is larger than 64 MiB: {error}"))?;
        Ok((head.status.as_u16(), Message::new(&head.headers, body.to_bytes())))
    }
}

fn prepare(container: Container) -> Container {
    let routes = Bean::new_async(
        async |context: Context,
               controllers: Vec<Provider<dyn Controller>>,
               filters: Vec<Arc<dyn Filter>>,
               interceptors: Vec<Arc<dyn Interceptor>>,
               binders: Vec<Arc<dyn Binder>>,
               body_advice: Vec<Arc<dyn BodyAdvice>>,
               converters: Vec<Arc<dyn Converter>>,
               error_advice: Vec<Provider<dyn ErrorAdvice>>| {
            let mut stages = Stages::default();
            (stages.filters, stages.interceptors, stages.binders) = (filters, interceptors, binders);
            (stages.body_advice, stages.error_advice) = (body_advice, error_advice);
            stages.converters.extend(converters);
            // The host has applied its own limit to the whole body.
            let mut settings = WebSettings::default();
            (settings.max_body_size, settings.max_file_size, settings.max_multipart_size) =
                (u64::MAX, u64::MAX, u64::MAX);
            let context_path = context.environment().resolve("${server.servlet.context-path:}")?;
            let router = Router::new(&context, &controllers, &[], context_path.trim()).await?;
            Ok(Arc::new(PluginRoutes(Dispatcher::new(&context, Arc::new(router), stages, settings).await?)))
        },
    );
    let routes = routes.name("routes").provides::<dyn Routes>(|bean| bean).when(bean::<dyn Controller>());
    container
        .register(routes.location(Location::new("its controllers", 0)))
        .register(TaskScope::bean(REQUEST_SCOPE, &[]).on_demand())
}

/// Sorted and without their places, so that they are the same for a new version whose code has only moved.
fn export(plan: &Plan, bean: BeanRef<'_>) -> Result<Option<Vec<u8>>, Failure> {
    if *bean.definition().key() != Key::of::<PluginRoutes>() {
        return Ok(None);
    }
    // The plugin's own router tells apart the routes that differ only in their conditions.
    let mut routes = BTreeSet::new();
    for route in vesna_web::routes_of(plan)? {
        let methods = route.methods().iter().map(Method::as_str).chain(route.methods().is_empty().then_some(ANY));
        routes.extend(methods.map(|method| (method, route.pattern())));
    }
    encode(&routes).map(Some).map_err(malformed)
}

fn import(details: &[u8], bean: Bean<RemoteBean>) -> Result<Bean<RemoteBean>, Failure> {
    let (name, location) = (bean.definition().name.clone(), bean.definition().location.clone());
    decode::<Vec<(&str, &str)>>(details).map_err(malformed)?.into_iter().try_fold(bean, |bean, (method, pattern)| {
        let route = Route::any(pattern).name(&name).location(location.clone());
        let route = if method == ANY {
            route
        } else {
            route.method(method.parse::<Method>().map_err(|error| malformed(error.to_string()))?)
        };
        Ok(bean.route(route, Handler::new(|bean, request| Box::pin(forward(bean, request)))))
    })
}

fn malformed(reason: String) -> Failure {
    Fault::new(
        FaultKind::Definition,
        format!("Its routes cannot be read: {reason}."),
        "Report this to the plugin's authors.",
    )
    .into()
}

async fn forward(plugin: &RemoteBean, request: &mut Request<'_>) -> Result<Response> {
    let body = request.bytes().await?;
    let target = request.uri().path_and_query().map_or("/", |target| target.as_str());
    let message = Message {
        client: Some((request.client_address(), request.is_secure())),
        ..Message::new(request.headers(), body)
    };
    let (status, message) = plugin.proxy::<dyn Routes>().handle(request.method().as_str(), target, message).await?;
    let (headers, body) = message.into_parts()?;
    let mut response = http::Response::builder().status(status).body(body)?;
    *response.headers_mut() = headers;
    Ok(response)
}
