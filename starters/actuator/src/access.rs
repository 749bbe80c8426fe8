//! Which endpoints are served, and what may be done with them.

use crate::properties::{Access, ManagementProperties, entry, is_same};

impl ManagementProperties {
    /// `None` also if it is not exposed.
    pub(crate) fn access(&self, id: &str) -> Access {
        let names = |ids: &[String]| ids.iter().any(|own| own.trim() == "*" || is_same(own, id));
        let (all, exposure) = (&self.endpoints, &self.endpoints.web.exposure);
        if !names(&exposure.include) || names(&exposure.exclude) {
            return Access::None;
        }
        let of_switch = |on: bool| if on { Access::Unrestricted } else { Access::None };
        let own = entry(&self.endpoint, id).and_then(|own| own.access.or(own.enabled.map(of_switch)));
        let default = match id {
            "shutdown" => Access::None,
            _ => all.access.default.or(all.enabled_by_default.map(of_switch)).unwrap_or(Access::Unrestricted),
        };
        own.unwrap_or(default).min(all.access.max_permitted.unwrap_or(Access::Unrestricted))
    }

    /// A slip in `exclude` or in an endpoint's own keys leaves something open, so each is named.
    pub(crate) fn warn_of_unknown(&self, known: &[&str]) {
        let exposure = &self.endpoints.web.exposure;
        let named = [
            ("management.endpoints.web.exposure.include", Vec::from_iter(&exposure.include)),
            ("management.endpoints.web.exposure.exclude", Vec::from_iter(&exposure.exclude)),
            ("management.endpoint", Vec::from_iter(self.endpoint.keys())),
        ];
        for (key, ids) in named {
            for id in
                ids.into_iter().filter(|id| !matches!(id.trim(), "*" | "") && !known.iter().any(|own| is_same(own, id)))
            {
                let hint = vesna::config::nearest(id, known.iter().copied()).map_or_else(
                    || format!("There are: {}", known.join(", ")),
                    |near| format!("Did you mean `{near}`?"),
                );
                vesna::tracing::warn!("{key} names {id:?}, and there is no such endpoint. {hint}");
            }
        }
    }
}
