//! The procedural macros of vesna-autoconfigure.
