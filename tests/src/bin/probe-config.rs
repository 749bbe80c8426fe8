//! Loads the configuration of this process and answers a JSON question about it.

use serde::{Deserialize, Serialize, Serializer};
use serde_json::json;
use std::collections::BTreeMap;
use std::time::Duration;
use vesna::config::DataSize;
use vesna::{Application, Bean};

#[derive(Default, Deserialize)]
#[serde(default)]
struct Question {
    get: Vec<String>,
    bind: bool,
}

#[derive(Deserialize, Serialize)]
struct Probe {
    name: Option<String>,
    first_name: Option<String>,
    count: Option<i64>,
    port: Option<u16>,
    ratio: Option<f64>,
    enabled: Option<bool>,
    #[serde(serialize_with = "milliseconds")]
    timeout: Option<Duration>,
    #[serde(serialize_with = "bytes")]
    max_size: Option<DataSize>,
    mode: Option<Mode>,
    tags: Option<Vec<String>>,
    ports: Option<Vec<u16>>,
    labels: Option<BTreeMap<String, String>>,
    pool: Option<Pool>,
    servers: Option<Vec<Server>>,
    sources: Option<BTreeMap<String, Source>>,
}

#[derive(Deserialize, Serialize)]
enum Mode {
    ReadOnly,
    ReadWrite,
}

#[derive(Deserialize, Serialize)]
struct Pool {
    max_idle: Option<u32>,
    user_name: Option<String>,
}

#[derive(Deserialize, Serialize)]
struct Server {
    host: Option<String>,
    port: Option<u16>,
}

#[derive(Deserialize, Serialize)]
struct Source {
    url: Option<String>,
    weight: Option<u32>,
}

fn milliseconds<S: Serializer>(duration: &Option<Duration>, serializer: S) -> Result<S::Ok, S::Error> {
    duration.map(|duration| duration.as_millis()).serialize(serializer)
}

fn bytes<S: Serializer>(size: &Option<DataSize>, serializer: S) -> Result<S::Ok, S::Error> {
    size.map(DataSize::bytes).serialize(serializer)
}

#[vesna::main]
async fn main() -> vesna::Result<()> {
    let question: Question = vesna_tests::question()?;
    let properties = question.bind.then(|| Bean::<Probe>::properties("probe"));
    let running = properties.into_iter().fold(vesna_tests::application(), Application::register).start().await?;
    let environment = running.environment();
    let mut values = BTreeMap::new();
    for key in &question.get {
        values.insert(key, environment.get(key)?.map(|property| property.value().to_owned()));
    }
    let bound = if question.bind { serde_json::to_value(&*running.get::<Probe>().await?)? } else { json!(null) };
    println!("{}", json!({ "get": values, "profiles": environment.active_profiles(), "bind": bound }));
    running.stop().await;
    Ok(())
}
