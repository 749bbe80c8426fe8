//! A starter that the application gets as the renamed one.
#![forbid(unsafe_code)]

use vesna::prelude::*;

struct RenamedAutoConfiguration;

#[auto_configuration]
impl RenamedAutoConfiguration {
    #[bean]
    fn renamed() -> &'static str {
        "renamed"
    }
}
