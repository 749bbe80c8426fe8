//! A starter that the application gets as the optional one.
#![forbid(unsafe_code)]

use vesna::prelude::*;

struct OptionalAutoConfiguration;

#[auto_configuration]
impl OptionalAutoConfiguration {
    #[bean]
    fn optional() -> &'static str {
        "optional"
    }
}
