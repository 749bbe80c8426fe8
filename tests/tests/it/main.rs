//! Tests that cross crates, or that need a compiler.

mod cargo;
mod conformance;
mod linking;
mod macros;
mod outside;
