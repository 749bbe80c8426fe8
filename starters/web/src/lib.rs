//! Starts an HTTP server for the controllers of a Vesna application.
