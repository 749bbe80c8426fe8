//! The container's tests. Each module that uses the macros discovers only itself.

mod advice;
mod builder;
mod conditions;
mod declared;
mod decorators;
mod events;
mod fixture;
mod graphs;
mod handles;
mod injection;
mod lifecycle;
mod messages;
mod order_free;
mod parents;
mod plain;
mod reflection;
mod scopes;
mod timing;
