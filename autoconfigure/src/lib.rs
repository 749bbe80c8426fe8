//! Auto-configuration, the condition report and the start-up sequence of a Vesna application.
