//! The HTTP server, as a lifecycle bean.

mod connections;
mod listen;

use crate::Dispatcher;
use connections::Shared;
use std::fmt;
use std::net::SocketAddr;
use std::sync::{Arc, OnceLock};
use std::time::Duration;
use tokio::sync::Mutex;
use tokio::task::JoinSet;
use vesna_container::{Context, Lifecycle, Result, async_trait};

/// Where and how a [`WebServer`] listens.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ServerSettings {
    /// An IP address or a host name. The default, `None`, is every IPv4 interface.
    pub address: Option<String>,
    /// The default is 8080, and 0 picks a free one.
    pub port: u16,
    /// Whether stopping waits for the requests in flight, as it does by default.
    pub graceful: bool,
    /// How long a connection may take to send the head of its next request. The default is 60 seconds.
    pub header_timeout: Duration,
}

impl Default for ServerSettings {
    fn default() -> Self {
        Self { address: None, port: 8080, graceful: true, header_timeout: Duration::from_secs(60) }
    }
}

/// Published once the server listens.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct WebServerInitialized {
    /// Where it listens, with the port that was picked.
    pub address: SocketAddr,
}

/// Serves HTTP/1.1 through a [`Dispatcher`]. It starts after the application's other lifecycle beans, and stops before
/// them: it takes no more connections, and waits for the requests in flight.
pub struct WebServer {
    shared: Arc<Shared>,
    address: OnceLock<SocketAddr>,
    /// A set, because dropping one cancels its task, as it must when the time to stop runs out.
    accepting: Mutex<JoinSet<()>>,
}

impl WebServer {
    /// The [phase](Lifecycle::phase) of the server.
    pub const PHASE: i32 = i32::MAX - 2048;

    /// A server that does not listen yet.
    pub fn new(context: Context, dispatcher: Arc<Dispatcher>, settings: ServerSettings) -> Self {
        Self {
            shared: Arc::new(Shared::new(context, dispatcher, settings)),
            address: OnceLock::new(),
            accepting: Mutex::default(),
        }
    }

    /// Where it listens, once it has started.
    pub fn address(&self) -> Option<SocketAddr> {
        self.address.get().copied()
    }
}

#[async_trait]
impl Lifecycle for WebServer {
    async fn start(&self) -> Result<()> {
        let Shared { context, settings, .. } = &*self.shared;
        let listener = listen::listen(settings, context.environment()).await?;
        let address = listener.local_addr()?;
        self.address.get_or_init(|| address);
        // First, because a server whose start fails is not stopped. Connections wait in the backlog meanwhile.
        context.publish(WebServerInitialized { address }).await?;
        self.accepting.lock().await.spawn(connections::accept(listener, Arc::clone(&self.shared)));
        match address.ip().is_unspecified() {
            true => tracing::info!("Listening on http://localhost:{}, and on every other interface", address.port()),
            false => tracing::info!("Listening on http://{address}"),
        }
        Ok(())
    }

    async fn stop(&self) -> Result<()> {
        self.shared.stop();
        let mut accepting = std::mem::take(&mut *self.accepting.lock().await);
        Ok(accepting.join_next().await.transpose().map(drop)?)
    }

    fn phase(&self) -> i32 {
        Self::PHASE
    }
}

impl fmt::Debug for WebServer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WebServer").field("address", &self.address()).finish_non_exhaustive()
    }
}
