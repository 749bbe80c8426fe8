//! Runs programs and talks HTTP to them, for Vesna's own tests. Everything here panics where a test should fail.

mod browser;
mod client;
mod log;
mod program;
mod server;

pub use browser::Browser;
pub use client::{Client, Reply};
pub use log::Log;
pub use program::{Ended, Program};
pub use server::Server;

/// Asserts that a text holds each of the parts, in that order.
#[track_caller]
pub fn assert_in_order(text: &str, parts: &[&str]) {
    parts.iter().fold(text, |rest, part| match rest.split_once(part) {
        Some((_, rest)) => rest,
        None => panic!("{part:?} is missing or out of order in:\n{text}"),
    });
}

/// A message with each place as `file.rs:N`, so that moving a test does not change its snapshot.
pub fn without_lines(text: &str) -> String {
    let mut parts = text.split(".rs:");
    let first = parts.next().unwrap_or_default().to_owned();
    parts.fold(first, |text, part| text + ".rs:N" + part.trim_start_matches(|c: char| c.is_ascii_digit()))
}
