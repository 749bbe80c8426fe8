//! The `health` endpoint: it asks the indicators at once, and sums up what they say.

mod check;
mod group;
pub(crate) mod indicators;
mod properties;

pub(crate) use properties::HealthProperties;

use crate::properties::{ManagementProperties, Show, entry, is_same};
use crate::server::Place;
use check::Check;
use group::Group;
use properties::GroupProperties;
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;
use vesna::{Context, Failure, tracing};
use vesna_contracts::{Call, Health, HealthIndicator};
use vesna_web::StatusCode;

const TIMEOUT: Duration = Duration::from_secs(5);

/// Each probe's group, indicator and further path.
const PROBES: [(&str, &str, &str); 2] =
    [("liveness", "livenessState", "server:/livez"), ("readiness", "readinessState", "server:/readyz")];

pub(crate) struct HealthEndpoint {
    context: Context,
    checks: BTreeMap<String, Check>,
    all: Group,
    groups: BTreeMap<String, Group>,
}

impl HealthEndpoint {
    /// Of two indicators with one name, the first counts.
    pub(crate) fn new(
        context: Context,
        properties: &HealthProperties,
        management: &ManagementProperties,
        indicators: Vec<Arc<dyn HealthIndicator>>,
    ) -> Result<Self, Failure> {
        let (mut checks, defaults) = (BTreeMap::new(), entry(&management.health, "defaults"));
        let known = Vec::from_iter(indicators.iter().map(|one| one.name()).chain(["defaults"]));
        for name in management.health.keys().filter(|name| !known.iter().any(|own| is_same(own, name))) {
            // One that is only absent, such as `db` without a database, is no slip.
            if let Some(near) = vesna::config::nearest(name, known.iter().copied()).filter(|_| name.len() > 2) {
                tracing::warn!("management.health.{name} names no indicator. Did you mean `{near}`?");
            }
        }
        for indicator in indicators {
            let name = indicator.name().to_owned();
            let is_probe = PROBES.iter().any(|(_, own, _)| *own == name);
            let settings = || [entry(&management.health, &name), defaults.filter(|_| !is_probe)].into_iter().flatten();
            let timeout = settings().find_map(|own| own.timeout).unwrap_or(TIMEOUT);
            if settings().find_map(|own| own.enabled).unwrap_or(true) {
                checks.entry(name).or_insert(Check::new(indicator, timeout, is_probe));
            }
        }
        if properties.validate_group_membership {
            check_members(&context, properties, &checks)?;
        }
        let mut groups = properties.group.clone();
        for (name, indicator, path) in PROBES.into_iter().filter(|_| properties.probes.enabled) {
            let plain = || GroupProperties {
                show_details: Some(Show::Never),
                show_components: Some(Show::Never),
                ..Default::default()
            };
            let group = groups.entry(name.to_owned()).or_insert_with(plain);
            group.include.extend(group.include.is_empty().then(|| indicator.to_owned()));
            group.additional_path =
                group.additional_path.take().or(properties.probes.add_additional_paths.then(|| path.to_owned()));
        }
        let groups = groups.iter().map(|(name, own)| (name.clone(), Group::new(own, properties))).collect();
        Ok(Self { context, checks, all: Group::new(&GroupProperties::default(), properties), groups })
    }

    /// Each with its group and its port.
    pub(crate) fn additional_paths(&self) -> impl Iterator<Item = (&str, Place, &str)> {
        self.groups.iter().filter_map(|(name, group)| group.path.as_ref().map(|(port, path)| (&**name, *port, &**path)))
    }

    pub(crate) async fn read(&self, call: &Call) -> Option<(StatusCode, Value)> {
        let path = call.selector.as_deref().map(|path| Vec::from_iter(path.split('/')));
        let mut path = path.unwrap_or_default().into_iter().peekable();
        let named = path.next_if(|name| self.groups.contains_key(*name));
        let (group, principal) = (named.map_or(&self.all, |name| &self.groups[name]), call.principal.as_ref());
        let chosen = path.peek().copied();
        if chosen.is_some() && !group.lists_components(principal) {
            return None;
        }
        let checks =
            self.checks.iter().filter(|(name, _)| group.has(name) && chosen.is_none_or(|chosen| chosen == *name));
        let checks = Vec::from_iter(checks.map(|(name, check)| named_answer(name, check, &self.context)));
        let mut whole = Health::up();
        whole.components.extend(futures_util::future::join_all(checks).await);
        whole.components.values_mut().for_each(|part| group.settle(part));
        if !whole.components.is_empty() {
            whole.status =
                group.worst(whole.components.values().map(|part| &*part.status)).unwrap_or("UNKNOWN".to_owned());
        }

        let mut health = path.try_fold(whole, |mut health, name| health.components.remove(name))?;
        group.conceal(&mut health, principal);
        let mut body = json!(health);
        if call.selector.is_none() && !self.groups.is_empty() {
            body["groups"] = self.groups.keys().cloned().collect();
        }
        Some((group.code(&health.status), body))
    }
}

async fn named_answer(name: &str, check: &Check, context: &Context) -> (String, Health) {
    (name.to_owned(), check.ask(context).await)
}

fn check_members(
    context: &Context,
    properties: &HealthProperties,
    checks: &BTreeMap<String, Check>,
) -> Result<(), Failure> {
    let known = Vec::from_iter(checks.keys().map(String::as_str));
    let lists = properties
        .group
        .iter()
        .flat_map(|(name, own)| [(name, "include", &own.include), (name, "exclude", &own.exclude)]);
    Failure::check(lists.filter_map(|(group, list, names)| {
        let unknown = names.iter().find(|name| *name != "*" && !known.iter().any(|own| is_same(own, name)))?;
        let key = format!("{}.group.{group}.{list}", HealthProperties::PREFIX);
        let problem = format!(
            "names the indicator {unknown:?}, and those that exist and are switched on are {}",
            known.join(", ")
        );
        Some(context.environment().fault_for(&key, &problem))
    }))
}
