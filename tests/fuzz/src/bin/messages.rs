//! Any bytes are a message of a plugin or are refused, and a message that was read can be written and read again.
#![no_main]

#[expect(dead_code, reason = "only the types are needed")]
#[path = "../../../../plugins/src/messages.rs"]
mod messages;

use vesna_plugins::support::{decode, encode};

fn check<T: serde::de::DeserializeOwned + serde::Serialize>(bytes: &[u8]) -> Option<T> {
    let written = encode(&decode::<T>(bytes).ok()?).unwrap();
    Some(decode(&written).unwrap())
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    check::<messages::Manifest>(bytes);
    check::<messages::Exports>(bytes);
    check::<messages::Status>(bytes);
    check::<messages::Faults>(bytes);
    check::<messages::Setup>(bytes).map(|setup| setup.snapshot());
});
