//! A bookstore. It runs on a temporary SQLite database, and with the profile `cluster` on PostgreSQL and Redis.

mod access;
mod accounts;
mod api;
mod captcha;
mod cart;
mod catalogue;
mod checkout;
mod demo;
mod entities;
mod pages;
mod reports;
mod stock;

pub use captcha::Puzzles;
