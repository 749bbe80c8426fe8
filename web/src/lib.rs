//! Vesna's HTTP server, routing and request binding, on hyper.
