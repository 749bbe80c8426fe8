//! The management port, and stopping.

use crate::{instance, runner, with};
use std::sync::Arc;
use std::time::Duration;
use tokio::sync::Semaphore;
use vesna::prelude::*;
use vesna_harness::{Client, Server};
use vesna_starter_actuator::ManagementServer;
use vesna_starter_web::{Route, Routes, WebServer};

#[test]
fn a_port_of_its_own_has_the_endpoints_and_nothing_else() {
    let own = Routes::new().route(Route::get("/books"), |_| Box::pin(async { Ok("Emma") }));
    let settings =
        [("server.port", "0"), ("server.base-path", "/ops"), ("endpoint.health.probes.add-additional-paths", "true")];
    let started = with(runner(), &settings).register(instance(own)).start();
    let main = Client::new(started.bean::<WebServer>().address().unwrap());
    let management = Client::new(started.bean::<ManagementServer>().address().unwrap());
    assert!(management.address.ip().is_loopback());
    let statuses = |client: &Client| {
        ["/books", "/readyz", "/actuator/health", "/ops/actuator/health"].map(|path| client.get(path).status)
    };
    assert_eq!([statuses(&main), statuses(&management)], [[200, 200, 404, 404], [404, 404, 404, 200]]);
}

#[test]
fn a_taken_port_is_named_by_its_own_key() {
    let taken = std::net::TcpListener::bind(("127.0.0.1", Server::free_port())).unwrap();
    let failure =
        with(runner(), &[("server.port", &taken.local_addr().unwrap().port().to_string())]).failure().to_string();
    assert!(failure.contains("management.server.port"), "{failure}");
}

#[tokio::test(flavor = "multi_thread")]
async fn shutdown_turns_readiness_off_and_then_drains() {
    let [arrived, released] = [0, 0].map(|permits| Arc::new(Semaphore::new(permits)));
    let gates = (Arc::clone(&arrived), Arc::clone(&released));
    let slow = Routes::new().route(Route::get("/slow"), move |_| {
        let (arrived, released) = gates.clone();
        Box::pin(async move {
            arrived.add_permits(1);
            Ok(released.acquire().await.map(|_| "done")?)
        })
    });
    let properties = [
        ("server.address", "127.0.0.1"),
        ("server.port", "0"),
        ("management.server.port", "0"),
        ("management.endpoints.web.exposure.include", "health,shutdown"),
        ("management.endpoint.shutdown.access", "unrestricted"),
    ];
    let application = Application::isolated().component_discovery(Discovery::Off).register(instance(slow));
    let running = properties.iter().fold(application, |application, (key, value)| application.property(*key, *value));
    let running = running.start().await.unwrap();
    let main = Client::new(running.get::<WebServer>().await.unwrap().address().unwrap());
    let management = Client::new(running.get::<ManagementServer>().await.unwrap().address().unwrap());
    let stopped = tokio::spawn(async move {
        running.stop_requested().await;
        running.stop().await;
    });
    let address = main.address;
    let request = tokio::task::spawn_blocking(move || main.get("/slow"));
    arrived.acquire().await.unwrap().forget();

    let probes = tokio::task::spawn_blocking(move || {
        assert_eq!(management.get("/actuator/health/readiness").status, 200);
        assert_eq!(management.send("POST", "/actuator/shutdown", &[], "").json()["message"], "Shutting down, bye...");
        // Once the main port refuses connections, draining has begun.
        assert!((0..6000).any(|_| {
            std::net::TcpStream::connect(address).map(|_| std::thread::sleep(Duration::from_millis(10))).is_err()
        }));
        ["readiness", "liveness"].map(|probe| management.get(&format!("/actuator/health/{probe}")).status)
    });
    assert_eq!(probes.await.unwrap(), [503, 200]);
    released.add_permits(1);
    assert_eq!(request.await.unwrap().body, "done");
    stopped.await.unwrap();
}

#[test]
fn tls_that_cannot_be_had_stops_start_up() {
    let failure = with(runner(), &[("server.port", "0"), ("server.ssl.enabled", "true")]).failure().to_string();
    assert!(failure.contains("is to have TLS"), "{failure}");
}
