//! Scheduled jobs and background methods for Vesna.
