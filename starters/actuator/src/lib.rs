//! Health, metrics and other endpoints for running a Vesna application.
