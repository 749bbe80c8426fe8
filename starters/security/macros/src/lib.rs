//! The procedural macros of `vesna-starter-security`.
