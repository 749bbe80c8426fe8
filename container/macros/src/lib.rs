//! The procedural macros of vesna-container.
