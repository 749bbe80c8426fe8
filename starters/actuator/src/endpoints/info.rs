//! `info`: what is running.

use super::nest;
use crate::properties::{ManagementProperties, entry};
use serde_json::{Map, Value, json};
use std::sync::Arc;
use std::time::{Duration, SystemTime};
use vesna::autoconfigure::main_package;
use vesna::{Environment, Failure, Result, async_trait};
use vesna_contracts::{Call, ManagementEndpoint, Reply};

/// A bean that adds to the actuator's `info`.
pub trait InfoContributor: Send + Sync + 'static {
    /// Adds members to the object, or changes those that it has.
    fn contribute(&self, info: &mut Map<String, Value>);
}

pub(super) struct Info {
    pub(super) fixed: Map<String, Value>,
    pub(super) contributors: Vec<Arc<dyn InfoContributor>>,
}

#[async_trait]
impl ManagementEndpoint for Info {
    fn id(&self) -> &str {
        "info"
    }

    async fn read(&self, call: &Call) -> Result<Reply> {
        let mut info = self.fixed.clone();
        self.contributors.iter().for_each(|one| one.contribute(&mut info));
        Ok(call.selector.is_none().then(|| Value::from(info)).into())
    }
}

/// The parts that do not change.
pub(crate) fn fixed_info(
    environment: &Environment,
    properties: &ManagementProperties,
) -> Result<Map<String, Value>, Failure> {
    let switch = |name| entry(&properties.info, name).and_then(|own| own.enabled);
    let usual = |name| switch(name).or(switch("defaults")).unwrap_or(true);
    let mut info = Value::Null;
    if switch("env") == Some(true) {
        for key in environment.keys_under("info", &Default::default()) {
            environment.get(&key)?.into_iter().for_each(|value| nest(&mut info, &key, value.shown().into()));
        }
        info = info["info"].take();
    }
    if !info.is_object() {
        info = json!({});
    }
    if usual("build") {
        if let Some((name, version)) = main_package() {
            info["build"] = json!({ "artifact": name, "name": name, "version": version });
        }
        let keys = ["build.group", "build.artifact", "build.name", "build.version", "build.time"];
        copy(environment, "META-INF/build-info.properties", &keys, &mut info)?;
    }
    if usual("git") {
        copy(
            environment,
            "git.properties",
            &["git.branch", "git.commit.id", "git.commit.id.abbrev", "git.commit.time"],
            &mut info,
        )?;
    }
    if switch("os") == Some(true) {
        info["os"] = json!({ "name": std::env::consts::OS, "arch": std::env::consts::ARCH });
    }
    if switch("process") == Some(true) {
        info["process"] = json!({ "pid": std::process::id(), "cpus": crate::system::cpus() });
    }
    Ok(if let Value::Object(members) = info { members } else { Map::new() })
}

/// From a resource that a build may have written, which is read as any configuration file is.
fn copy(environment: &Environment, resource: &str, keys: &[&str], info: &mut Value) -> Result<(), Failure> {
    for (key, value) in environment.read_properties(&format!("classpath:{resource}"), drop)?.unwrap_or_default() {
        if !keys.contains(&key.as_str()) {
            continue;
        }
        let seconds = value.parse().ok().filter(|seconds| key.ends_with(".time") && *seconds < 1 << 36);
        let time = seconds.map(|seconds| {
            humantime::format_rfc3339(SystemTime::UNIX_EPOCH + Duration::from_secs(seconds)).to_string()
        });
        let value =
            if key.starts_with("git.commit.id") { value.chars().take(7).collect() } else { time.unwrap_or(value) };
        nest(info, key.trim_end_matches(".abbrev"), value.into());
    }
    Ok(())
}
