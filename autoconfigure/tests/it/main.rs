//! The tests of auto-configuration and of the start-up sequence. They also show that the macros work without `vesna`.

mod discovery;
mod explain;
mod exposure;
mod sequence;
