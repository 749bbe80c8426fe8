//! The headers that tell a browser to be careful.

use std::collections::BTreeMap;
use vesna::{Environment, Failure};
use vesna_web::http::header::{CACHE_CONTROL, STRICT_TRANSPORT_SECURITY};
use vesna_web::http::{HeaderName, HeaderValue};
use vesna_web::{Response, StatusCode};

const USUAL: [(&str, &str); 5] = [
    ("cache-control", "no-cache, no-store, max-age=0, must-revalidate"),
    ("strict-transport-security", "max-age=31536000; includeSubDomains"),
    ("x-content-type-options", "nosniff"),
    ("x-frame-options", "DENY"),
    ("x-xss-protection", "0"),
];

pub(super) struct Headers(Vec<(HeaderName, HeaderValue)>);

impl Headers {
    pub(super) fn new(environment: &Environment, configured: &BTreeMap<String, String>) -> Result<Self, Failure> {
        let usual = USUAL.map(|(name, value)| (HeaderName::from_static(name), HeaderValue::from_static(value)));
        let (mut headers, mut faults) = (Vec::from(usual), Vec::new());
        for (key, value) in configured {
            // A variable spells the dashes as underscores, which become dots.
            match (HeaderName::try_from(key.replace('.', "-")), HeaderValue::try_from(value.trim())) {
                (Ok(name), Ok(value)) => {
                    headers.retain(|(other, _)| *other != name);
                    headers.extend((!value.is_empty()).then_some((name, value)));
                }
                (name, _) => {
                    let problem = if name.is_ok() { "must be one line of text" } else { "is no name of a header" };
                    faults.push(environment.fault_for(&format!("vesna.security.headers[{key}]"), problem));
                }
            }
        }
        Failure::check(faults).map(|()| Self(headers))
    }

    pub(super) fn add_to(&self, response: &mut Response, is_secure: bool) {
        // A 304's headers replace those of the response that the client has kept.
        let is_kept = response.status() == StatusCode::NOT_MODIFIED;
        for (name, value) in &self.0 {
            if !((name == STRICT_TRANSPORT_SECURITY && !is_secure) || (name == CACHE_CONTROL && is_kept)) {
                response.headers_mut().entry(name).or_insert_with(|| value.clone());
            }
        }
    }
}
