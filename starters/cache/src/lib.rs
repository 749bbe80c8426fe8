//! Caches for the methods of Vesna's beans.
