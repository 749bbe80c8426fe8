//! The bookstore: in process on SQLite, and as programs on PostgreSQL and Redis.

mod access;
mod api;
mod browser;
mod cluster;
mod pages;
mod programs;
mod resilience;
mod tools;
