//! What Vesna's procedural macros share.
