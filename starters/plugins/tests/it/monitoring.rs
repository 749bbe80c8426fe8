//! What an actuator is told of the plugins.

use crate::fixture::Host;
use std::sync::Arc;
use vesna::prelude::*;
use vesna_contracts::{Call, HealthIndicator, ManagementEndpoint, Reply, json};

#[component(discover = false)]
struct Actuator(Arc<dyn HealthIndicator>, Arc<dyn ManagementEndpoint>);

#[tokio::test]
async fn a_plugins_own_indicators_cross_and_its_beans_are_listed() {
    let host = Host::with_subject();
    let running = host.application().profile("ailing").register(Actuator::bean()).start().await.unwrap();
    let Actuator(indicator, endpoint) = &*running.get::<Actuator>().await.unwrap();
    let subject = json!(running.enter(indicator.health()).await.unwrap())["components"]["subject"].take();
    assert_eq!(subject["details"]["version"], "1.2.0");
    assert_eq!(subject["components"], json!({ "pulse": { "status": "DOWN", "details": { "error": "it is faint" } } }));
    let Reply::Json(all) = endpoint.read(&Call::default()).await.unwrap() else { panic!("it is no JSON") };
    assert!(all["plugins"][0]["beans"].as_array().unwrap().contains(&json!("toolbox")), "{all}");
    running.stop().await;
}
