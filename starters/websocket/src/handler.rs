//! What an application writes.

use crate::{Close, Message, Socket};
use vesna::{Result, async_trait};
use vesna_web::Request;

/// A bean that serves the sockets at a path. The callbacks of one socket never overlap. An error or a panic in one is logged,
/// and closes the socket with 1011.
#[async_trait]
pub trait SocketHandler: Send + Sync + 'static {
    /// A route's pattern, such as `/rooms/{name}`. It is asked once, at start-up.
    fn path(&self) -> &str;

    /// The subprotocols that it speaks, the best first.
    fn protocols(&self) -> &[&str] {
        &[]
    }

    /// Runs after the filters, security and the check of the origin. What it puts into the request's extensions,
    /// [`Socket::extension`] gives.
    ///
    /// # Errors
    /// Any error refuses the handshake, and is dealt with as a handler's is.
    async fn handshake(&self, _request: &mut Request<'_>) -> Result<()> {
        Ok(())
    }

    /// A socket has opened.
    async fn open(&self, _socket: &Socket) -> Result<()> {
        Ok(())
    }

    /// A whole message has come. The next is not read until this returns.
    async fn message(&self, _socket: &Socket, _message: Message) -> Result<()> {
        Ok(())
    }

    /// A socket has ended, in whatever way. It has left its groups.
    async fn close(&self, _socket: &Socket, _close: &Close) -> Result<()> {
        Ok(())
    }
}
