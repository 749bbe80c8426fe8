//! Redis for Vesna: a [client](Redis), and shared sessions, caches, rate limits, job locks and broadcasts.
//!
//! Once `vesna.data.redis.*` names a server, the application connects as it starts, and those move there.

mod auto_configuration;
mod broadcast;
mod client;
mod conditions;
mod connect;
mod faults;
mod health;
mod link;
mod properties;
mod settings;
mod stores;
mod values;

pub use auto_configuration::RedisAutoConfiguration;
pub use client::Redis;
pub use redis::{Cmd, FromRedisValue, ToRedisArgs, Value, cmd};
