//! The interfaces. Each side compiles this file for itself.

use serde::{Deserialize, Serialize};
use std::net::IpAddr;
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

    /// Whether the test has asked for something, as it can between two versions.
    fn is_told(&self, _order: &str) -> bool {
        false
    }

    /// Waits on the host's timer.
    async fn nap(&self) {}

    fn is_in_a_job(&self) -> bool {
        false
    }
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

#[derive(Clone, Debug, Deserialize, Serialize, PartialEq)]
#[serde(tag = "kind")]
pub(crate) enum Peer {
    Known { address: IpAddr },
}

#[derive(Deserialize, Serialize)]
pub(crate) enum Chain {
    End,
    Link(Box<Chain>),
}

impl From<usize> for Chain {
    fn from(links: usize) -> Self {
        (0..links).fold(Self::End, |chain, _| Self::Link(Box::new(chain)))
    }
}

#[derive(Debug, Deserialize, Serialize, PartialEq)]
pub(crate) struct Patch {
    pub(crate) age: Option<Option<u8>>,
}

/// Exported in the profile `probe`.
#[interface(name = "test.Probe", version = "1.0.0")]
pub(crate) trait Probe {
    fn bytes(&self, one: Option<&[u8]>, some: &[&[u8]], gaps: Vec<Option<&[u8]>>) -> String;
    fn peer(&self, peer: &Peer) -> Peer;
    fn patch(&self, patch: Patch) -> Patch;
    fn chain(&self, given: Chain, links: usize) -> Chain;
    /// Cooperates, and never waits, until it is told `rest` or is dropped.
    async fn spin(&self);
    /// Blocks on the host's `nap`.
    fn block_on_a_nap(&self);
    /// Blocks on the host's `pause`, and gives up.
    fn block_on_a_pause(&self) -> bool;
    /// What the host says before and after a wait.
    async fn is_in_a_job(&self) -> [bool; 2];
    async fn ask_the_sage(&self) -> String;
    fn greeters(&self) -> Vec<String>;
    fn log(&self);
    fn request_stop(&self);
}
