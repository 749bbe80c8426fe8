//! A starter that is only a list of dependencies.

vesna::starter!();
