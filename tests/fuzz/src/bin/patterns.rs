//! A path pattern is taken or refused, and a path that it has is no longer there once it is excepted.
#![no_main]

use vesna_starter_web::Paths;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let (pattern, path) = text.split_once('\n').unwrap_or((text, text));
    if Paths::only([pattern]).is_ok_and(|paths| paths.contains(path)) {
        assert!(!Paths::all().except([pattern]).unwrap().contains(path));
    }
});
