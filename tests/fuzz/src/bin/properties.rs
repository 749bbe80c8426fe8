//! A `.properties` file of any bytes is loaded or refused, and what is loaded can be read and bound.
#![no_main]

use std::collections::BTreeMap;
use vesna_container::Environment;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let folder = std::env::temp_dir().join(format!("vesna-fuzz-{}", std::process::id()));
    // An import could name any file of the machine.
    if String::from_utf8_lossy(bytes).to_lowercase().contains("import") {
        return;
    }
    std::fs::create_dir_all(&folder).unwrap();
    std::fs::write(folder.join("application.properties"), bytes).unwrap();
    let loaded = Environment::builder().directory(&folder).load();
    std::fs::remove_dir_all(folder).unwrap();
    if let Ok(environment) = loaded {
        environment.keys().for_each(|(key, _)| drop(environment.get(key)));
        drop(environment.bind::<serde_json::Value>(""));
        drop(environment.bind::<BTreeMap<String, Vec<u16>>>("a"));
    }
});
