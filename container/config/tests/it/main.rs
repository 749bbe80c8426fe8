//! The rules of loading and binding, each proved through the public API.

mod binding;
mod buffered;
mod encodings;
mod fixture;
mod formats;
mod generated;
mod limits;
mod placeholders;
mod secrets;
mod sources;
mod unread;
mod variables;
