//! The web starter's tests, over real connections.

mod binding;
mod routing;
mod scopes;
mod served;
mod server;
