//! The interfaces. Each side compiles this file for itself.

use serde::{Deserialize, Serialize};
use vesna_starter_plugins::interface;

#[derive(Debug, Deserialize, Serialize, PartialEq)]
pub(crate) enum Refusal {
    TooSmall { least: u32 },
}

#[interface(name = "test.Greeter", version = "1.0.0")]
pub(crate) trait Greeter {
    async fn greet(&self, name: &str) -> String;

    fn farewell(&self) -> String {
        "Bye".to_owned()
    }
}

/// The host's.
#[interface(name = "test.Journal", version = "1.0.0")]
pub(crate) trait Journal {
    fn note(&self, entry: &str);

    /// Waits until the test lets it go on.
    async fn pause(&self);
}

#[interface(name = "test.Tools", version = "1.0.0")]
pub(crate) trait Tools {
    fn add(&self, one: u32, other: u32) -> u32;
    async fn add_at_once(&self, one: u32, other: u32) -> u32;
    async fn add_after_yielding(&self, one: u32, other: u32) -> u32;
    fn join(&self, words: &[&str], bytes: &[u8], numbers: &[u16], last: Option<&str>) -> String;
    fn halve(&self, number: u32) -> Result<u32, Refusal>;
    async fn parse(&self, text: &str) -> vesna::Result<u8>;
    fn panic_at_once(&self);
    async fn panic_later(&self);
    /// Sleeps, spawns, and reads a socket to its end.
    async fn fetch(&self, port: u16) -> std::io::Result<String>;
    /// Notes its beginning and its end, and pauses between them.
    async fn linger(&self) -> u32;
    fn settings(&self) -> String;
    async fn ask_the_others(&self) -> Vec<String>;
}
