//! The interfaces that the example host and its plugins share. It is all that they have in common.

use vesna_plugins::interface;

/// Greets people. The host has one, and each plugin may bring another.
#[interface(name = "example.Greeter", version = "1.0.0")]
pub trait Greeter {
    /// The greeting for someone.
    async fn greet(&self, name: &str) -> String;
}

/// What the host tells its plugins about itself.
#[interface(name = "example.Venue", version = "1.0.0")]
pub trait Venue {
    /// Where the guests are.
    fn name(&self) -> String;
}
