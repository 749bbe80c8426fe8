//! WebSocket for Vesna applications: handler beans, and broadcasts to groups.
//!
//! ```
//! use vesna::prelude::*;
//! use vesna_starter_websocket::prelude::*;
//!
//! #[component(provides = dyn SocketHandler)]
//! struct Echo;
//!
//! #[async_trait]
//! impl SocketHandler for Echo {
//!     fn path(&self) -> &str {
//!         "/echo"
//!     }
//!
//!     async fn message(&self, socket: &Socket, message: Message) -> vesna::Result<()> {
//!         socket.send(message);
//!         Ok(())
//!     }
//! }
//! ```

mod auto_configuration;
mod connection;
mod groups;
mod handler;
mod handshake;
mod message;
mod properties;
mod socket;

pub use auto_configuration::WebSocketAutoConfiguration;
pub use groups::Groups;
pub use handler::SocketHandler;
pub use message::{Close, Message};
pub use socket::Socket;

/// The names that most code uses.
pub mod prelude {
    pub use crate::{Close, Groups, Message, Socket, SocketHandler};
}

use vesna::container::support::lock;
