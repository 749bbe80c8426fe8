//! The container's tests. Each module that uses the macros discovers only itself.

mod builder;
mod conditions;
mod fixture;
mod injection;
mod lifecycle;
mod messages;
mod order_free;
