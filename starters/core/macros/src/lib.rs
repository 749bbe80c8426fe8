//! The procedural macros of vesna.
