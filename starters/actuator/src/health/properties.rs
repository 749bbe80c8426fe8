//! The properties under `management.endpoint.health`.

use crate::properties::{Show, check_path, is_same, tidy};
use crate::server::Place;
use serde::Deserialize;
use std::collections::BTreeMap;
use vesna::{Environment, Failure, properties};

#[properties(prefix = "management.endpoint.health")]
#[derive(Deserialize)]
#[serde(default)]
pub(crate) struct HealthProperties {
    /// To whom the indicators' details are shown.
    pub(super) show_details: Show,
    /// To whom the indicators are listed; unset follows `show-details`.
    pub(super) show_components: Option<Show>,
    /// The roles of which `when-authorized` needs one; unset means any user.
    pub(super) roles: Vec<String>,
    pub(super) status: Statuses,
    pub(crate) probes: Probes,
    /// Whether a group that names an unknown indicator stops start-up.
    pub(super) validate_group_membership: bool,
    pub(super) group: BTreeMap<String, GroupProperties>,
}

impl Default for HealthProperties {
    fn default() -> Self {
        Self {
            show_details: Show::Never,
            show_components: None,
            roles: Vec::new(),
            status: Statuses::default(),
            probes: Probes::default(),
            validate_group_membership: true,
            group: BTreeMap::new(),
        }
    }
}

#[properties(nested)]
#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub(super) struct Statuses {
    /// The statuses, worst first; unset means down, out-of-service, up, unknown.
    pub(super) order: Vec<String>,
    /// The HTTP status for that status. Any entry replaces the 503 of both down and out-of-service.
    pub(super) http_mapping: BTreeMap<String, u16>,
}

#[properties(nested)]
#[derive(Deserialize)]
#[serde(default)]
pub(crate) struct Probes {
    /// Whether there are the groups `liveness` and `readiness`.
    pub(crate) enabled: bool,
    /// Whether they are also at /livez and /readyz of the main port.
    pub(super) add_additional_paths: bool,
}

impl Default for Probes {
    fn default() -> Self {
        Self { enabled: true, add_additional_paths: false }
    }
}

#[properties(nested)]
#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub(super) struct GroupProperties {
    /// The indicators of that group; unset means all, or a probe's own.
    pub(super) include: Vec<String>,
    /// The indicators to leave out of those.
    pub(super) exclude: Vec<String>,
    /// In place of the endpoint's setting.
    pub(super) show_details: Option<Show>,
    /// In place of the endpoint's setting.
    pub(super) show_components: Option<Show>,
    /// In place of the endpoint's setting.
    pub(super) roles: Vec<String>,
    /// One more path for it: `server:/healthz` on the main port, or `management:/healthz`.
    pub(super) additional_path: Option<String>,
    pub(super) status: Statuses,
}

impl GroupProperties {
    pub(super) fn path(&self) -> Option<(Place, String)> {
        let (port, path) = self.additional_path.as_ref()?.split_once(':')?;
        let places = [("server", Place::Main), ("management", Place::Own)];
        let (_, place) = places.into_iter().find(|(name, _)| name.eq_ignore_ascii_case(port.trim()))?;
        Some((place, tidy(path))).filter(|(_, path)| !path.is_empty())
    }
}

impl HealthProperties {
    pub(crate) const PREFIX: &str = "management.endpoint.health";

    pub(crate) fn check(&self, environment: &Environment) -> Result<(), Failure> {
        let (mut faults, mut statuses) = (Vec::new(), vec![(Self::PREFIX.to_owned(), &self.status)]);
        for (name, group) in &self.group {
            let prefix = format!("{}.group.{name}", Self::PREFIX);
            let key = format!("{prefix}.additional-path");
            faults.extend(match (group.path(), group.additional_path.as_deref().unwrap_or_default()) {
                (Some((_, path)), _) => check_path(environment, &key, &path),
                (None, "") => None,
                (None, _) => Some(environment.fault_for(&key, "must be like server:/healthz or management:/healthz")),
            });
            statuses.push((prefix, &group.status));
        }
        for (prefix, own) in statuses {
            let lacks_down = !own.order.is_empty() && !own.order.iter().any(|status| is_same(status, "down"));
            let problem = "must have `down`, or a failing indicator would be passed over";
            faults.extend(lacks_down.then(|| environment.fault_for(&format!("{prefix}.status.order"), problem)));
            let wrong = own.http_mapping.iter().filter(|(_, code)| !(200..600).contains(*code));
            let fault = |status| {
                environment.fault_for(&format!("{prefix}.status.http-mapping.{status}"), "must be from 200 to 599")
            };
            faults.extend(wrong.map(|(status, _)| fault(status)));
        }
        Failure::check(faults)
    }
}
