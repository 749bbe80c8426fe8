//! Three values that may lead to one another are resolved or refused, and plain text stays as it is.
#![no_main]

use vesna_container::Environment;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let values = ["a", "b", "c"].into_iter().zip(text.split('\n'));
    let builder = values.fold(Environment::builder(), |builder, (key, value)| builder.default_property(key, value));
    let resolved = builder.load().unwrap().resolve(text);
    if !text.contains("${") {
        assert_eq!(resolved.unwrap(), text);
    }
});
