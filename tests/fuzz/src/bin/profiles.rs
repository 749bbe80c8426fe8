//! A profile expression is decided or refused, and its negation gives the opposite.
#![no_main]

use std::sync::LazyLock;
use vesna_container::Environment;

static ENVIRONMENT: LazyLock<Environment> = LazyLock::new(|| Environment::builder().profile("a").load().unwrap());

libfuzzer_sys::fuzz_target!(|text: &str| {
    let both = (ENVIRONMENT.accepts_profiles(text), ENVIRONMENT.accepts_profiles(&format!("!({text})")));
    if let (Ok(plain), Ok(negated)) = both {
        assert_ne!(plain, negated);
    }
});
