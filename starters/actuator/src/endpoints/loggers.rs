//! `loggers`: reads and sets the levels of the log.

use serde_json::{Map, Value, json};
use std::collections::BTreeMap;
use vesna::logging::{Level, configured_levels, effective_level, groups, set_level};
use vesna::{Context, Result, async_trait};
use vesna_contracts::{BadCall, Call, ManagementEndpoint, Reply};

const LEVELS: [Level; 6] = [Level::Off, Level::Error, Level::Warn, Level::Info, Level::Debug, Level::Trace];

pub(super) struct Loggers(pub(super) Context);

/// Separators and case do not count in a module's name.
fn letters(name: &str) -> String {
    name.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "")
}

impl Loggers {
    /// Nothing lists the modules that log, so these are the ones with a level, and those of the beans with their parents.
    fn report(&self) -> Value {
        let levels =
            BTreeMap::from_iter(configured_levels().into_iter().map(|(name, level)| (letters(&name), (name, level))));
        let types = self.0.plan().beans().map(|bean| bean.definition().key().full_name().to_owned());
        let mut names = BTreeMap::new();
        for path in
            types.map(|name| name.trim_start_matches("dyn ").split(['<', ' ']).next().unwrap_or_default().to_owned())
        {
            names.extend(path.match_indices("::").map(|(end, _)| (letters(&path[..end]), path[..end].to_owned())));
        }
        for (key, (name, _)) in &levels {
            names.entry(key.clone()).or_insert_with(|| if key == "root" { "ROOT".to_owned() } else { name.clone() });
        }
        let with_level = |name: &str, (member, value): (&str, Value)| {
            let own = levels.get(&letters(name)).map(|(_, level)| ("configuredLevel", level.to_string().into()));
            (name.to_owned(), Value::from_iter(own.into_iter().chain([(member, value)])))
        };
        let groups =
            Map::from_iter(groups().into_iter().map(|(name, members)| with_level(&name, ("members", members.into()))));
        let loggers = names.values().filter(|name| !groups.contains_key(*name));
        let loggers = Map::from_iter(
            loggers.map(|name| with_level(name, ("effectiveLevel", effective_level(name).to_string().into()))),
        );
        json!({ "levels": LEVELS.map(|level| level.to_string()), "loggers": loggers, "groups": groups })
    }
}

#[async_trait]
impl ManagementEndpoint for Loggers {
    fn id(&self) -> &str {
        "loggers"
    }

    async fn read(&self, call: &Call) -> Result<Reply> {
        let report = self.report();
        let Some(wanted) = call.selector.as_deref().map(letters) else { return Ok(report.into()) };
        let mut all = ["groups", "loggers"].into_iter().filter_map(|section| report[section].as_object()).flatten();
        Ok(all.find(|(name, _)| letters(name) == wanted).map(|(_, entry)| entry.clone()).into())
    }

    async fn write(&self, call: &Call) -> Result<Reply> {
        let Some(name) = &call.selector else { return Ok(Reply::Unsupported) };
        if letters(name).is_empty() || !name.chars().all(|c| c.is_alphanumeric() || ":._-".contains(c)) {
            return Err(BadCall::new("Name a module, such as shop::billing, a group, or ROOT.").into());
        }
        if call.body.as_object().is_some_and(|members| members.keys().any(|name| name != "configuredLevel")) {
            return Err(BadCall::new("The one member is `configuredLevel`.").into());
        }
        let parse = |text: String| {
            let level = LEVELS.into_iter().find(|level| level.to_string().eq_ignore_ascii_case(text.trim()));
            level.ok_or_else(|| BadCall::new("The levels are OFF, ERROR, WARN, INFO, DEBUG and TRACE."))
        };
        set_level(name, call.member::<Option<String>>("configuredLevel")?.map(parse).transpose()?);
        Ok(Reply::Done)
    }
}
