//! Handing a connection over to another protocol.

use crate::{IntoResponse, Problem, Request, Response};
use bytes::Bytes;
use http::header::{CONNECTION, UPGRADE};
use http::{HeaderValue, StatusCode, Version};
use std::fmt;
use std::sync::{Arc, Mutex};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::sync::oneshot;
use vesna_container::support::lock;
use vesna_container::{BoxFuture, Result, carry};

/// A connection, with or without TLS.
pub trait Transport: AsyncRead + AsyncWrite + Send + Unpin {}

impl<S: AsyncRead + AsyncWrite + Send + Unpin> Transport for S {}

/// A 101, after which the connection is a function's. That runs in the connection's task, so it counts against
/// `server.max-connections`, and stopping waits for it. None of the server's timeouts apply to it.
#[must_use]
pub struct Upgrade {
    protocol: &'static str,
    takeover: Takeover,
}

pub(super) struct Takeover {
    connection: oneshot::Sender<(Box<dyn Transport>, Bytes)>,
    work: BoxFuture<'static, ()>,
}

/// Extensions must be `Clone`.
#[derive(Clone)]
struct Pending(Arc<Mutex<Option<Takeover>>>);

impl Upgrade {
    /// The function gets the connection, and what has been read of it already. It has the caller's scopes, as a spawned
    /// task has.
    pub fn new<F: Future<Output = ()> + Send + 'static>(
        protocol: &'static str,
        serve: impl FnOnce(Box<dyn Transport>, Bytes) -> F + Send + 'static,
    ) -> Self {
        let (connection, given) = oneshot::channel();
        let work = Box::pin(carry(async move {
            if let Ok((transport, read)) = given.await {
                serve(transport, read).await;
            }
        }));
        Self { protocol, takeover: Takeover { connection, work } }
    }
}

impl IntoResponse for Upgrade {
    fn into_response(self, request: &Request<'_>) -> Result<Response> {
        let has = |name, word: &str| {
            let lines = request.headers().get_all(name).into_iter().filter_map(|line: &HeaderValue| line.to_str().ok());
            lines.flat_map(|line| line.split(',')).any(|own| own.trim().eq_ignore_ascii_case(word))
        };
        if request.version() != Version::HTTP_11 || !has(CONNECTION, "upgrade") || !has(UPGRADE, self.protocol) {
            let detail = format!("This path speaks {}, by an upgrade of HTTP/1.1.", self.protocol);
            return Err(Problem::new(StatusCode::UPGRADE_REQUIRED)
                .detail(detail)
                .header(UPGRADE, self.protocol)
                .into());
        }
        let head = http::Response::builder().status(StatusCode::SWITCHING_PROTOCOLS);
        let head = head.header(CONNECTION, "upgrade").header(UPGRADE, self.protocol);
        Ok(head.extension(Pending(Arc::new(Mutex::new(Some(self.takeover))))).body(Default::default())?)
    }
}

impl fmt::Debug for Upgrade {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Upgrade").field("protocol", &self.protocol).finish_non_exhaustive()
    }
}

impl Takeover {
    pub(super) fn of(response: &mut Response) -> Option<Self> {
        lock(&response.extensions_mut().remove::<Pending>()?.0).take()
    }

    pub(super) async fn run(self, transport: Box<dyn Transport>, read: Bytes) {
        if self.connection.send((transport, read)).is_ok() {
            self.work.await;
        }
    }
}
