//! The procedural macros of `vesna-starter-actuator`.
