//! The `server.servlet.*` properties, under Spring's names.

use serde::{Deserialize, Deserializer, de};
use std::num::NonZeroUsize;
use std::time::Duration;
use vesna::{Environment, Failure};
use vesna_web::{SessionCookie, SessionSettings};

/// The properties under `server.servlet`.
#[vesna::properties(nested)]
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
pub(crate) struct Servlet {
    /// The path below which every route lies, such as `/api`.
    #[serde(deserialize_with = "context_path")]
    pub(crate) context_path: String,
    session: Session,
}

fn context_path<'de, D: Deserializer<'de>>(deserializer: D) -> Result<String, D::Error> {
    let text = String::deserialize(deserializer)?;
    let path = text.trim().trim_end_matches('/');
    let is_segment = |segment: &str| {
        !matches!(segment, "" | "." | "..")
            && segment.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_.~".contains(&byte))
    };
    if path.is_empty() || path.strip_prefix('/').is_some_and(|rest| rest.split('/').all(is_segment)) {
        return Ok(path.to_owned());
    }
    Err(de::Error::custom("it must be a path such as /api/v1, of letters, digits and - _ . ~"))
}

#[vesna::properties(nested)]
#[derive(Clone, Debug, Deserialize)]
#[serde(default)]
struct Session {
    /// How long a session lasts while no request uses it. A bare number is seconds, and 0 is for ever.
    #[serde(deserialize_with = "vesna::config::seconds")]
    timeout: Duration,
    /// How many sessions are kept in memory. A new one beyond that ends an idle one.
    max_sessions: NonZeroUsize,
    cookie: Cookie,
}

#[vesna::properties(nested)]
#[derive(Clone, Debug, Deserialize)]
#[serde(default)]
struct Cookie {
    /// The session cookie's name.
    name: String,
    /// The domain that the cookie is sent to; unset means the host alone.
    domain: Option<String>,
    /// The path below which the cookie is sent; unset means the context path.
    path: Option<String>,
    /// Whether scripts are kept from reading the cookie.
    http_only: bool,
    /// Whether the cookie is marked for HTTPS alone even if its request came without.
    secure: bool,
    /// With which requests from other sites the cookie is sent.
    same_site: SameSite,
    /// How long the browser keeps the cookie; unset means until it closes. A bare number is seconds.
    #[serde(deserialize_with = "vesna::config::seconds")]
    max_age: Option<Duration>,
}

#[derive(Clone, Copy, Debug, Deserialize)]
enum SameSite {
    Strict,
    Lax,
    None,
}

impl Default for Session {
    fn default() -> Self {
        let SessionSettings { timeout, max_sessions, .. } = SessionSettings::default();
        Self { timeout, max_sessions: max_sessions.try_into().unwrap_or(NonZeroUsize::MIN), cookie: Cookie::default() }
    }
}

impl Default for Cookie {
    fn default() -> Self {
        let SessionCookie { name, domain, http_only, secure, max_age, .. } = SessionCookie::default();
        Self { name, domain, path: None, http_only, secure, same_site: SameSite::Lax, max_age }
    }
}

impl Servlet {
    pub(crate) fn settings(&self, environment: &Environment) -> Result<SessionSettings, Failure> {
        let Session { timeout, max_sessions, cookie: given } = self.session.clone();
        let mut settings = SessionSettings::default();
        (settings.timeout, settings.max_sessions) = (timeout, max_sessions.get());
        let cookie = &mut settings.cookie;
        (cookie.name, cookie.domain) = (given.name, given.domain.filter(|domain| !domain.is_empty()));
        cookie.path = given
            .path
            .or_else(|| Some(self.context_path.clone()))
            .filter(|path| !path.is_empty())
            .unwrap_or_else(|| "/".into());
        (cookie.http_only, cookie.secure, cookie.max_age) = (given.http_only, given.secure, given.max_age);
        cookie.same_site = match given.same_site {
            SameSite::Strict => vesna_web::SameSite::Strict,
            SameSite::Lax => vesna_web::SameSite::Lax,
            SameSite::None => vesna_web::SameSite::None,
        };
        let fault =
            |(setting, problem)| environment.fault_for(&format!("server.servlet.session.cookie.{setting}"), problem);
        Failure::check(cookie.problems().into_iter().map(fault)).map(|()| settings)
    }
}
