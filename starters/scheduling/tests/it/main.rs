//! The scheduling starter, as an application uses it.

mod background;
mod cluster;
mod configuration;
mod cron;
mod jobs;
mod support;
