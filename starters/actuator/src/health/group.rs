//! A set of indicators, and how its answer is made.

use super::properties::{GroupProperties, HealthProperties};
use crate::properties::{Show, entry, is_same};
use crate::server::Place;
use std::collections::BTreeMap;
use vesna_contracts::{Health, Principal};
use vesna_web::StatusCode;

const ORDER: [&str; 4] = ["DOWN", "OUT_OF_SERVICE", "UP", "UNKNOWN"];

pub(super) struct Group {
    include: Vec<String>,
    exclude: Vec<String>,
    details: Show,
    components: Show,
    roles: Vec<String>,
    order: Vec<String>,
    codes: BTreeMap<String, u16>,
    pub(super) path: Option<(Place, String)>,
}

impl Group {
    pub(super) fn new(own: &GroupProperties, all: &HealthProperties) -> Self {
        let either = |own: &Vec<String>, other: &Vec<String>| if own.is_empty() { other.clone() } else { own.clone() };
        let defaults = BTreeMap::from_iter(ORDER[..2].iter().map(|status| (status.to_string(), 503)));
        let codes = [&own.status.http_mapping, &all.status.http_mapping].into_iter().find(|codes| !codes.is_empty());
        let details = own.show_details.unwrap_or(all.show_details);
        Self {
            include: own.include.clone(),
            exclude: own.exclude.clone(),
            details,
            components: own.show_components.or(all.show_components).unwrap_or(details),
            roles: either(&own.roles, &all.roles),
            order: either(&either(&own.status.order, &all.status.order), &ORDER.map(str::to_owned).into()),
            codes: codes.cloned().unwrap_or(defaults),
            path: own.path(),
        }
    }

    pub(super) fn has(&self, indicator: &str) -> bool {
        let names = |list: &[String]| list.iter().any(|name| name == "*" || is_same(name, indicator));
        (self.include.is_empty() || names(&self.include)) && !names(&self.exclude)
    }

    pub(super) fn lists_components(&self, principal: Option<&Principal>) -> bool {
        self.components.to(principal, &self.roles)
    }

    /// The worst of some statuses. As in Spring, one that the order lacks is passed over.
    pub(super) fn worst<'a>(&self, statuses: impl Iterator<Item = &'a str>) -> Option<String> {
        let ranked =
            statuses.filter_map(|status| Some((self.order.iter().position(|one| is_same(one, status))?, status)));
        ranked.min().map(|(_, status)| status.to_owned())
    }

    /// Gives each whole the worst status of its parts.
    pub(super) fn settle(&self, health: &mut Health) {
        health.components.values_mut().for_each(|part| self.settle(part));
        let statuses = health.components.values().chain([&*health]).map(|one| one.status.as_str());
        health.status = self.worst(statuses).unwrap_or_else(|| health.status.clone());
    }

    pub(super) fn conceal(&self, health: &mut Health, principal: Option<&Principal>) {
        if !self.lists_components(principal) {
            health.components.clear();
        }
        if !self.details.to(principal, &self.roles) {
            health.details.clear();
        }
        health.components.values_mut().for_each(|part| self.conceal(part, principal));
    }

    pub(super) fn code(&self, status: &str) -> StatusCode {
        entry(&self.codes, status).and_then(|code| StatusCode::from_u16(*code).ok()).unwrap_or(StatusCode::OK)
    }
}
