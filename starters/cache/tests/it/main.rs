//! The cache starter, as an application uses it.

mod configuration;
mod fakes;
mod keys;
mod methods;
mod races;
mod shop;
mod store;
mod transactions;
