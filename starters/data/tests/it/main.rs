//! The data starter, as an application uses it.

mod configuration;
mod dialects;
mod fixture;
mod listeners;
mod migrations;
mod outages;
mod queries;
mod repositories;
mod testing;
mod transactions;
