//! The Redis starter's tests. Those that need no server only make plans, so nothing connects to a default address.

mod client;
mod configuration;
mod formats;
mod outages;
mod stores;
mod support;
mod topologies;
mod web;
