//! Plugins in Rust and in C, loaded into applications in this process.

#[path = "../subject/src/api.rs"]
mod api;
mod calls;
mod discovery;
mod faults;
mod fixture;
mod lifecycle;
mod monitoring;
mod reload;
mod threads;
mod values;
