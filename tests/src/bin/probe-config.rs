//! Loads the configuration of this process and answers a JSON question about it.

use std::{collections::BTreeMap, env, error::Error, io, process::ExitCode, time::Duration};

use serde::{Deserialize, Serialize, Serializer};
use serde_json::json;
use vesna_config::{DataSize, Environment};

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

fn answer() -> Result<serde_json::Value, Box<dyn Error>> {
    let question: Question = serde_json::from_reader(io::stdin().lock())?;
    let environment = Environment::builder()
        .arguments(env::args_os().skip(1))
        .variables(env::vars_os())
        .directory(env::current_dir()?)
        .load()?;
    environment.warnings().iter().for_each(|warning| eprintln!("{warning}"));
    let mut values = BTreeMap::new();
    for key in &question.get {
        values.insert(key, environment.get(key)?.map(|property| property.value().to_owned()));
    }
    let bound = question.bind.then(|| environment.bind::<Probe>("probe")).transpose()?;
    environment.unread_keys().iter().for_each(|fault| eprintln!("{fault}"));
    Ok(json!({ "get": values, "profiles": environment.active_profiles(), "bind": serde_json::to_value(bound)? }))
}

fn main() -> ExitCode {
    match answer() {
        Ok(answer) => {
            println!("{answer}");
            ExitCode::SUCCESS
        }
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}
