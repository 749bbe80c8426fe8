//! The groups and the handshakes' routes, as defaults.

use crate::handshake::Endpoint;
use crate::properties::WebSocketProperties;
use crate::{Groups, SocketHandler};
use std::sync::Arc;
use vesna::prelude::*;
use vesna::{Failure, Plan};
use vesna_contracts::{Broadcast, MetricSource};
use vesna_web::{Router, Routes};

/// Provides [`Groups`], and a route for each [`SocketHandler`].
#[derive(Clone, Copy, Debug)]
pub struct WebSocketAutoConfiguration;

#[auto_configuration(after = "WebServerAutoConfiguration")]
impl WebSocketAutoConfiguration {
    #[bean(on_demand, provides = dyn MetricSource)]
    async fn socket_groups(broadcast: Option<Arc<dyn Broadcast>>) -> vesna::Result<Groups> {
        Groups::new(broadcast).await
    }

    #[bean(when = [bean::<Router>(), bean::<dyn SocketHandler>()])]
    fn socket_routes(
        handlers: Vec<Arc<dyn SocketHandler>>,
        groups: Arc<Groups>,
        properties: Arc<WebSocketProperties>,
    ) -> Routes {
        let endpoint =
            |handler| Endpoint { handler, members: Arc::clone(&groups.members), properties: Arc::clone(&properties) };
        handlers.into_iter().map(endpoint).fold(Routes::new(), |routes, endpoint| endpoint.add_to(routes))
    }
}

#[vesna::hook(validator)]
fn check(plan: &Plan) -> Result<(), Failure> {
    // Properties that do not bind are reported by the bean that needs them.
    let properties =
        plan.bean("socket_routes").and_then(|_| plan.environment().bind::<WebSocketProperties>("vesna.websocket").ok());
    properties.map_or(Ok(()), |properties| properties.check(plan.environment()))
}
