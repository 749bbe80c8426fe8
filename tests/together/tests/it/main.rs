//! Every starter, in one application.

mod guarding;
mod keys;
mod monitoring;
