//! Redis for Vesna: a client, and shared sessions, caches, rate limits and job locks.
