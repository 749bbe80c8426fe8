//! The security starter, as an application uses it.

mod accounts;
mod browser;
mod configuration;
mod forgery;
#[cfg(feature = "jwt")]
mod jwks;
#[cfg(feature = "jwt")]
mod jwt;
mod login;
mod methods;
mod rules;
mod shop;
