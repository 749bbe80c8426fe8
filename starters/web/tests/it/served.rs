//! An application on a free port, for a test that is not async.

use std::ops::Deref;
use tokio::runtime::Runtime;
use vesna::prelude::*;
use vesna::{Failure, Running};
use vesna_harness::Client;
use vesna_starter_web::WebServer;

/// The web starter, and the components of one module.
pub(crate) fn application(module: &str) -> Application {
    Application::isolated()
        .component_discovery(Discovery::modules([module]))
        .default_property("server.address", "127.0.0.1")
        .default_property("server.port", "0")
        .default_property("logging.level.root", "off")
}

pub(crate) struct Served {
    pub(crate) running: Running,
    pub(crate) client: Client,
    pub(crate) runtime: Runtime,
}

pub(crate) fn try_serve(application: Application) -> Result<Served, Failure> {
    let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(2).enable_all().build().unwrap();
    let running = runtime.block_on(application.start())?;
    let address = runtime.block_on(running.get::<WebServer>())?.address().unwrap();
    Ok(Served { running, client: Client::new(address), runtime })
}

pub(crate) fn serve(module: &str) -> Served {
    try_serve(application(module)).unwrap()
}

impl Served {
    pub(crate) fn bean<T: Send + Sync + 'static>(&self) -> std::sync::Arc<T> {
        self.runtime.block_on(self.running.get()).unwrap()
    }
}

impl Deref for Served {
    type Target = Client;

    fn deref(&self) -> &Client {
        &self.client
    }
}
