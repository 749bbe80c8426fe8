//! Authentication and authorization for Vesna applications.
