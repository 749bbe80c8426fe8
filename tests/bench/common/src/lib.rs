//! What every server answers with, and where it listens.

use serde::{Deserialize, Serialize};
use std::net::SocketAddr;

pub const HELLO: &str = "Hello, World!";

#[derive(Serialize)]
pub struct Message {
    pub message: &'static str,
}

#[derive(Deserialize)]
pub struct UserQuery {
    #[serde(default)]
    pub verbose: bool,
}

#[derive(Serialize)]
pub struct User {
    id: u64,
    name: String,
    verbose: bool,
}

pub trait UserService: Send + Sync {
    fn find(&self, id: u64, verbose: bool) -> User;
}

pub struct Users;

impl UserService for Users {
    fn find(&self, id: u64, verbose: bool) -> User {
        User { id, name: format!("user-{id}"), verbose }
    }
}

fn number<T: std::str::FromStr>(variable: &str) -> T {
    std::env::var(variable).ok().and_then(|text| text.parse().ok()).unwrap_or_else(|| panic!("set {variable}"))
}

pub fn address() -> SocketAddr {
    ([127, 0, 0, 1], number("SERVER_PORT")).into()
}

/// For a server that does not leave that to tokio.
pub fn workers() -> usize {
    number("TOKIO_WORKER_THREADS")
}
