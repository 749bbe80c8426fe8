//! Tests that cross crates, or that need a compiler.

mod cargo;
mod commands;
mod conformance;
mod graph_page;
mod keys;
mod linking;
mod logging;
mod macros;
mod outside;
mod signals;
mod starters;
