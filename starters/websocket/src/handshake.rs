//! The request that opens a socket.

use crate::groups::Members;
use crate::properties::WebSocketProperties;
use crate::socket::Handshake;
use crate::{SocketHandler, connection};
use std::sync::Arc;
use tokio_tungstenite::tungstenite::handshake::derive_accept_key;
use vesna::Result;
use vesna_web::http::header::{
    ORIGIN, SEC_WEBSOCKET_ACCEPT, SEC_WEBSOCKET_KEY, SEC_WEBSOCKET_PROTOCOL, SEC_WEBSOCKET_VERSION, UPGRADE,
};
use vesna_web::{Entity, Method, Problem, Request, Route, Routes, StatusCode, TrustedOrigin, Upgrade};

pub(crate) struct Endpoint {
    pub(crate) handler: Arc<dyn SocketHandler>,
    pub(crate) members: Arc<Members>,
    pub(crate) properties: Arc<WebSocketProperties>,
}

impl Endpoint {
    pub(crate) fn add_to(self, routes: Routes) -> Routes {
        let route = Route::get(self.handler.path()).name(format!("websocket::{}", self.handler.path()));
        let (route, own) = (self.properties.cors().into_iter().fold(route, Route::cors), Arc::new(self));
        routes.route(route, move |request| Box::pin(Arc::clone(&own).accept(request)))
    }

    /// No preflight protects a socket, and a browser sends its cookies to one from any site. Other clients name no origin.
    fn allows_origin(&self, request: &Request<'_>) -> bool {
        let Some(origin) = request.headers().get(ORIGIN) else { return true };
        let host = origin.to_str().ok().and_then(|origin| Some(origin.split_once("://")?.1));
        host.zip(request.host()).is_some_and(|(host, own)| host.eq_ignore_ascii_case(own))
            || self.properties.allows_any_origin()
            || request.extensions().get::<TrustedOrigin>().is_some()
    }

    async fn accept(self: Arc<Self>, request: &mut Request<'_>) -> Result<Entity<Upgrade>> {
        let headers = request.headers();
        let is_current = request.method() == Method::GET
            && headers.get(SEC_WEBSOCKET_VERSION).is_some_and(|version| version == "13");
        let Some(key) = headers.get(SEC_WEBSOCKET_KEY).filter(|key| is_current && key.len() == 24) else {
            let problem = Problem::new(StatusCode::UPGRADE_REQUIRED).detail("This path speaks WebSocket, version 13.");
            return Err(problem.header(UPGRADE, "websocket").header(SEC_WEBSOCKET_VERSION, "13").into());
        };
        if !self.allows_origin(request) {
            return Err(Problem::new(StatusCode::FORBIDDEN)
                .detail("Pages of that origin may not open this socket.")
                .into());
        }
        let offered = headers.get_all(SEC_WEBSOCKET_PROTOCOL).iter().filter_map(|line| line.to_str().ok());
        let offered = Vec::from_iter(offered.flat_map(|line| line.split(',')).map(str::trim));
        let protocol = self.handler.protocols().iter().find(|own| offered.contains(own)).map(|own| own.to_string());
        let accept = derive_accept_key(key.as_bytes());

        self.handler.handshake(request).await?;
        let names = request.route().map(Route::variables).unwrap_or_default();
        let variables =
            names.into_iter().map(|name| request.path(&name).map(|value| (name, value))).collect::<Result<_, _>>()?;
        let handshake = Handshake { extensions: request.extensions().clone(), variables, protocol: protocol.clone() };
        let upgrade =
            Upgrade::new("websocket", move |transport, read| connection::serve(self, handshake, transport, read));
        let response = Entity::ok(upgrade).header(SEC_WEBSOCKET_ACCEPT, accept);
        Ok(protocol.into_iter().fold(response, |response, protocol| response.header(SEC_WEBSOCKET_PROTOCOL, protocol)))
    }
}
