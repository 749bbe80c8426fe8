//! The client as a default, and the check of `--check`.

use crate::client::Common;
use crate::properties::{HttpProperties, SERVICES, Settings};
use crate::{ClientInterceptor, HttpClient};
use std::sync::Arc;
use vesna::prelude::*;
use vesna::{Failure, Plan};
use vesna_contracts::Meters;

/// Provides the [`HttpClient`].
#[derive(Clone, Copy, Debug)]
pub struct HttpClientAutoConfiguration;

#[auto_configuration]
impl HttpClientAutoConfiguration {
    #[bean(on_demand)]
    fn http_client(
        environment: Environment,
        properties: Arc<HttpProperties>,
        interceptors: Vec<Arc<dyn ClientInterceptor>>,
        meters: Option<Arc<Meters>>,
    ) -> Result<HttpClient, Failure> {
        let settings = Settings { limits: properties.clients.clone(), service: None, headers: Default::default() };
        HttpClient::new(
            Arc::new(Common { environment, properties, interceptors, meters, places: Default::default() }),
            settings,
        )
    }
}

#[vesna::hook(validator)]
fn check_services(plan: &Plan) -> Result<(), Failure> {
    // Properties that do not bind are reported by the bean that needs them.
    let environment = plan.environment();
    let Some(properties) = plan.bean("http_client").and_then(|_| environment.bind::<HttpProperties>("vesna.http").ok())
    else {
        return Ok(());
    };
    let qualifiers = plan.beans().flat_map(|bean| &bean.definition().qualifiers);
    let names = qualifiers.filter_map(|qualifier| qualifier.strip_prefix(SERVICES)?.strip_prefix('.'));
    Failure::check(names.filter_map(|name| properties.service(name, environment).err()).flatten())
}
