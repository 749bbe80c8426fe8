//! A bookstore. It runs on a temporary SQLite database, and with the profile `cluster` on PostgreSQL and Redis.

mod access;
mod api;
mod cart;
mod catalogue;
mod checkout;
mod entities;
mod reports;
