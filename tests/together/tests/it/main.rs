//! Every starter, in one application.

mod keys;
mod monitoring;
