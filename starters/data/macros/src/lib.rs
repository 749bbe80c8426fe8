//! The procedural macros of `vesna-starter-data`.
