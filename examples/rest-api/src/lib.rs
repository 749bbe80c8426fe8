//! A REST service for users. It is a library, so that its tests can name its beans.

mod api;
mod directory;

pub use api::Users;
pub use directory::{Directory, Draft, User};
