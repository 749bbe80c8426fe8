//! Where the endpoints are served, and the server for a port of their own.

use crate::properties::{ManagementProperties, tidy};
use crate::routes::Actuator;
use std::net::SocketAddr;
use std::sync::Arc;
use vesna::condition::{ConditionContext, Outcome};
use vesna::{Condition, Context, Environment, Failure, Fault, FaultKind, Lifecycle, Result, async_trait};
use vesna_web::{Dispatcher, Router, ServerSettings, Stages, WebServer, WebSettings};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    Main,
    Own,
    Nowhere,
}

impl Place {
    pub(crate) fn of(environment: &Environment) -> Result<Self, Fault> {
        // A port that is no number is reported by the properties that it belongs to.
        let port = |key| Ok::<_, Fault>(environment.get(key)?.and_then(|port| port.value().trim().parse::<i32>().ok()));
        Ok(match port("management.server.port")? {
            None => Self::Main,
            Some(..0) => Self::Nowhere,
            Some(own) if own != 0 && own == port("server.port")?.unwrap_or(ServerSettings::default().port.into()) => {
                Self::Main
            }
            Some(_) => Self::Own,
        })
    }
}

pub(crate) struct OnManagementPort;

impl Condition for OnManagementPort {
    fn evaluate(&self, context: &ConditionContext<'_>) -> Result<Outcome, Fault> {
        let is_own = Place::of(context.environment())? == Place::Own;
        let verb = if is_own { "names" } else { "does not name" };
        Ok(Outcome::new(is_own, format!("management.server.port {verb} a port beside the main one")))
    }
}

/// The server of `management.server.port`. It outlasts the main server, so that probes are answered while that drains.
#[derive(Debug)]
pub struct ManagementServer(WebServer);

impl ManagementServer {
    /// It has the main server's limits, TLS, filters and interceptors, so that whatever guards one port guards the other.
    pub(crate) async fn new(
        context: Context,
        actuator: &Arc<Actuator>,
        properties: &ManagementProperties,
        main: Option<&WebServer>,
        stages: Stages,
        limits: WebSettings,
    ) -> Result<Self, Failure> {
        let own = &properties.server;
        let router =
            Router::new(&context, &[], &[Arc::new(actuator.routes(Place::Own))], &tidy(&own.base_path)).await?;
        let dispatcher = Dispatcher::new(&context, Arc::new(router), stages, limits).await?;

        let mut settings = main.map(|main| main.settings().clone()).unwrap_or_default();
        (settings.prefix, settings.port) =
            (Some("management.server"), own.port.and_then(|port| port.try_into().ok()).unwrap_or(0));
        let environment = context.environment();
        let value = |key| Ok::<_, Fault>(environment.get(key)?.map(|property| property.value().to_owned()));
        let plain =
            |address: String| Some(address.trim().trim_matches(['[', ']']).to_owned()).filter(|own| !own.is_empty());
        settings.address =
            own.address.clone().and_then(plain).or(settings.address).or(value("server.address")?.and_then(plain));
        let wants_tls = own.ssl.enabled.unwrap_or(main.is_none() && value("server.ssl.certificate")?.is_some());
        if wants_tls && !settings.is_secure() {
            let description =
                "The management port is to have TLS, and takes that from a main server, which has none or is off.";
            let action = "Set server.ssl.* for a main server, or management.server.ssl.enabled=false.";
            return Err(Fault::new(FaultKind::Property, description, action).into());
        }
        if own.ssl.enabled == Some(false) {
            settings = settings.without_tls();
        }
        Ok(Self(WebServer::new(context, Arc::new(dispatcher), settings)))
    }

    /// Where it listens, once it has started.
    pub fn address(&self) -> Option<SocketAddr> {
        self.0.address()
    }

    /// The URL by which this machine reaches it, once it has started.
    pub fn url(&self) -> Option<String> {
        self.0.url()
    }
}

#[async_trait]
impl Lifecycle for ManagementServer {
    async fn start(&self) -> Result<()> {
        self.0.start().await
    }

    async fn stop(&self) -> Result<()> {
        self.0.stop().await
    }

    fn phase(&self) -> i32 {
        WebServer::PHASE - 1
    }
}
