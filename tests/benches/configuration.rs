//! Loading and binding 1,000 and 10,000 keys, in each format.

use criterion::{Criterion, criterion_group, criterion_main};
use serde::Deserialize;
use std::collections::HashMap;
use std::time::Duration;
use vesna::Environment;

#[derive(Deserialize)]
#[expect(dead_code, reason = "only the binding is measured")]
struct Server {
    host: String,
    port: u16,
    timeout: Duration,
    secure: bool,
}

const FORMATS: [(&str, &str, &str); 3] = [
    (
        "yml",
        "base: example.org\nservers:\n",
        "  sN:\n    host: sN.${base}\n    port: 80\n    timeout: 5s\n    secure: true\n",
    ),
    ("toml", "base = 'example.org'\n", "[servers.sN]\nhost = 'sN.${base}'\nport = 80\ntimeout = '5s'\nsecure = true\n"),
    (
        "properties",
        "base=example.org\n",
        "servers.sN.host=sN.${base}\nservers.sN.port=80\nservers.sN.timeout=5s\nservers.sN.secure=true\n",
    ),
];

fn load_and_bind(criterion: &mut Criterion) {
    for ((extension, head, server), keys) in FORMATS.into_iter().flat_map(|format| [(format, 1_000), (format, 10_000)])
    {
        let folder = tempfile::tempdir().unwrap();
        let servers: String = (0..keys / 4).map(|index| server.replace('N', &index.to_string())).collect();
        std::fs::write(folder.path().join(format!("application.{extension}")), format!("{head}{servers}")).unwrap();
        criterion.bench_function(&format!("{extension}/{keys}"), |bencher| {
            bencher.iter(|| {
                let environment = Environment::builder().directory(folder.path()).load().unwrap();
                assert_eq!(environment.bind::<HashMap<String, Server>>("servers").unwrap().len(), keys / 4);
            });
        });
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(20).warm_up_time(Duration::from_secs(1)).measurement_time(Duration::from_secs(2));
    targets = load_and_bind
}
criterion_main!(benches);
