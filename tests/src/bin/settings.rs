//! A program with properties of many kinds, for the tests of validation, of the schema and of help with keys.
#![expect(dead_code, reason = "the properties are only bound")]

use garde::Validate;
use serde::Deserialize;
use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;
use vesna::Failure;
use vesna::config::{DataSize, EnvironmentBuilder, PropertySource, Secret};
use vesna::prelude::*;

/// The shop.
#[properties(prefix = "shop")]
#[derive(Deserialize, Validate)]
#[garde(allow_unvalidated)]
struct Shop {
    /// What the sign says,
    /// in gold.
    ///
    /// This paragraph is for programmers.
    #[serde(default = "title")]
    #[garde(length(min = 2))]
    title: String,
    #[serde(default = "wide_pool")]
    #[garde(dive)]
    pool: Pool,
    /// The other branches.
    #[serde(default)]
    #[garde(dive)]
    branches: Vec<Branch>,
    #[serde(default)]
    mode: Mode,
    /// It opens the safe.
    #[serde(default = "combination")]
    combination: Secret<String>,
    #[serde(default, rename = "tags")]
    labels: BTreeMap<String, u8>,
    #[serde(default, rename = "floors")]
    #[garde(range(max = 3))]
    storeys: u8,
    pay: Option<Pay>,
    #[serde(flatten)]
    #[garde(dive)]
    paths: Paths,
    #[serde(skip)]
    cache: Vec<u8>,
}

fn title() -> String {
    "Corner".to_owned()
}

fn combination() -> Secret<String> {
    Secret::new("0000".to_owned())
}

fn wide_pool() -> Pool {
    Pool { max_idle: 16, ..Pool::default() }
}

#[properties(nested)]
#[derive(Deserialize, Validate)]
#[garde(allow_unvalidated)]
#[serde(default)]
struct Pool {
    /// How many connections may be idle.
    #[garde(range(min = 1))]
    max_idle: u16,
    wait: Option<Duration>,
    buffer: DataSize,
}

impl Default for Pool {
    fn default() -> Self {
        Self { max_idle: 4, wait: Some(Duration::from_secs(90)), buffer: DataSize::from_bytes(64 << 10) }
    }
}

/// It is not described, refuses made-up values, and holds itself.
#[derive(Deserialize, Validate)]
#[garde(allow_unvalidated)]
struct Branch {
    address: SocketAddr,
    #[garde(range(max = 9))]
    staff: Option<u8>,
    alarm: Option<Secret<u32>>,
    annex: Option<Box<Branch>>,
}

#[derive(Debug, Default, Deserialize)]
enum Mode {
    ReadOnly,
    #[default]
    ReadWrite,
    Mirror {
        of: String,
    },
}

#[derive(Deserialize)]
#[serde(tag = "type")]
enum Pay {
    Cash,
    Card { host: Option<String>, number: Option<Secret<String>> },
}

#[properties(nested)]
#[derive(Deserialize, Validate)]
#[garde(allow_unvalidated)]
struct Paths {
    #[garde(range(max = 3))]
    copies: Option<u8>,
    /// Where receipts are filed.
    receipt_folder: Option<PathBuf>,
}

#[component(when = all((property("shop.neon.enabled"), not(property("shop.combination").having_value("open")))))]
struct Neon {
    /// How often it blinks.
    #[value("${shop.neon.rate:2}")]
    rate: f32,
}

#[vesna::hook(sources)]
fn vault(sources: EnvironmentBuilder) -> Result<EnvironmentBuilder, Failure> {
    Ok(sources.import_scheme("vault", |path: &str| Ok(Some(PropertySource::new("the vault").with("shop.title", path)))))
}

#[vesna::main]
async fn main() -> vesna::Result<()> {
    Application::new().options(std::env::var_os("OWN_FLAGS").is_none()).run().await
}
