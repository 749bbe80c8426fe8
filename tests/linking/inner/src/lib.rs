//! A starter that the application gets as the inner one.
#![forbid(unsafe_code)]

use vesna::prelude::*;

struct InnerAutoConfiguration;

#[auto_configuration]
impl InnerAutoConfiguration {
    #[bean]
    fn inner() -> &'static str {
        "inner"
    }
}
