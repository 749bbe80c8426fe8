//! The test starter's own tests, most of which it runs.

mod client;
mod contexts;
mod runner;
mod slices;
