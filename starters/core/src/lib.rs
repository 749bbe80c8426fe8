//! Spring Boot for Rust: dependency injection, auto-configuration and starters.
