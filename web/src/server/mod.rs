//! The HTTP server, as a lifecycle bean.

mod accept;
mod connection;
mod listen;
#[cfg(feature = "tls")]
mod tls;
mod tracked;
mod upgrade;
mod watch;

#[cfg(feature = "tls")]
pub use tls::{Tls, TlsProblem};
pub use upgrade::{Transport, Upgrade};

use crate::Dispatcher;
use accept::Shared;
use std::fmt;
use std::net::SocketAddr;
use std::num::NonZeroUsize;
use std::sync::{Arc, OnceLock};
use std::time::Duration;
use tokio::sync::Mutex;
use tokio::task::JoinSet;
use vesna_container::support::chore;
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
    /// How long a client may take to send the head of a request. The default is 30 seconds; zero is no limit.
    pub header_timeout: Duration,
    /// How long a connection may stay without a request, or without taking any of a response. The default is 75 seconds;
    /// zero is no limit.
    pub idle_timeout: Duration,
    /// The most bytes in the head of a request. The default is 8 KiB.
    pub max_header_size: usize,
    /// How many connections are open at once. The default is 20,000.
    pub max_connections: NonZeroUsize,
    /// Whether it also speaks HTTP/2, which by default it does not.
    pub http2: bool,
    /// The `Server` header of every response. The default is none.
    pub server_header: Option<http::HeaderValue>,
    /// For a further server, the prefix of its keys, by which messages name it. Such a one publishes no
    /// [`WebServerInitialized`]. The default, `None`, is the application's own server.
    #[doc(hidden)]
    pub prefix: Option<&'static str>,
    /// The default, `None`, is plain HTTP.
    #[cfg(feature = "tls")]
    pub tls: Option<Tls>,
}

impl ServerSettings {
    /// The same on plain HTTP, whether or not the feature `tls` is on.
    #[must_use]
    #[doc(hidden)]
    pub fn without_tls(self) -> Self {
        Self {
            #[cfg(feature = "tls")]
            tls: None,
            ..self
        }
    }

    /// Whether it has TLS.
    pub fn is_secure(&self) -> bool {
        #[cfg(feature = "tls")]
        return self.tls.is_some();
        #[cfg(not(feature = "tls"))]
        false
    }
}

impl Default for ServerSettings {
    fn default() -> Self {
        Self {
            address: None,
            port: 8080,
            graceful: true,
            header_timeout: Duration::from_secs(30),
            idle_timeout: Duration::from_secs(75),
            max_header_size: 8 << 10,
            max_connections: NonZeroUsize::new(20_000).unwrap_or(NonZeroUsize::MAX),
            http2: false,
            server_header: None,
            prefix: None,
            #[cfg(feature = "tls")]
            tls: None,
        }
    }
}

/// Published once the server listens.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct WebServerInitialized {
    /// Where it listens, with the port that was picked.
    pub address: SocketAddr,
}

/// Serves HTTP through a [`Dispatcher`]. It starts after the application's other lifecycle beans, and stops before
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

    /// How it listens.
    pub fn settings(&self) -> &ServerSettings {
        &self.shared.settings
    }

    /// Where it listens, once it has started.
    pub fn address(&self) -> Option<SocketAddr> {
        self.address.get().copied()
    }

    /// The URL by which this machine reaches it, such as `http://127.0.0.1:8080`, once it has started.
    pub fn url(&self) -> Option<String> {
        let (scheme, address) = (if self.shared.settings.is_secure() { "https" } else { "http" }, self.address()?);
        Some(match address.ip().is_unspecified() {
            true => format!("{scheme}://localhost:{}", address.port()),
            false => format!("{scheme}://{address}"),
        })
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
        if settings.prefix.is_none() {
            context.publish(WebServerInitialized { address }).await?;
        }
        self.accepting.lock().await.spawn(chore(accept::accept(listener, Arc::clone(&self.shared))));
        let others = if address.ip().is_unspecified() { ", and on every other interface" } else { "" };
        match (settings.prefix, self.url().unwrap_or_default()) {
            (Some(prefix), url) => tracing::info!("Listening for {prefix} on {url}{others}"),
            (None, url) => tracing::info!("Listening on {url}{others}"),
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
