//! The HTTP client, against a server of this process.

mod declared;
mod limits;
mod remote;

use vesna::Component;
use vesna_starter_http_client::HttpClientAutoConfiguration;
use vesna_starter_test::{ContextRunner, Started};
use vesna_starter_web::{WebServer, WebServerAutoConfiguration};

/// The server, and its URL.
fn server() -> (Started, String) {
    let started = ContextRunner::of::<WebServerAutoConfiguration>().register(remote::Remote::bean()).start();
    let url = started.bean::<WebServer>().url().unwrap();
    (started, url)
}

/// With the components of one module.
fn runner(module: &str) -> ContextRunner {
    let modules = vesna::Discovery::modules(["vesna_starter_http_client", module]);
    ContextRunner::of::<HttpClientAutoConfiguration>().with(|application| application.discovery(modules))
}
