//! A starter that brings another, which it never names.
#![forbid(unsafe_code)]

use vesna::prelude::*;

struct OuterAutoConfiguration;

#[auto_configuration]
impl OuterAutoConfiguration {
    #[bean]
    fn outer() -> &'static str {
        "outer"
    }
}
