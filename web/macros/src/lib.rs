//! The procedural macros of vesna-web.
