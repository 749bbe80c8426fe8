//! The bookstore: in process on SQLite, and as programs on PostgreSQL and Redis.

mod access;
mod api;
mod cluster;
mod programs;
mod resilience;
mod tools;
