//! Tests that cross crates, or that need a compiler.

mod cargo;
mod commands;
mod conformance;
mod graph_page;
mod linking;
mod macros;
mod outside;
mod signals;
