//! Configuration for Vesna: sources, profiles, placeholders and binding.

mod fault;

pub use fault::{Failure, Fault, FaultKind};
