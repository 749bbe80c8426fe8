//! The session cookie.

use crate::{Cookie, SameSite};
use http::header::COOKIE;
use http::{HeaderMap, HeaderValue};
use std::num::NonZeroU128;
use std::time::Duration;
use vesna_container::{Fault, FaultKind};

/// 128 random bits. It has no `Debug`, because whoever reads it owns the session.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Id(pub(super) NonZeroU128);

impl Id {
    pub(super) fn random() -> Result<Self, Fault> {
        loop {
            let mut bytes = [0; 16];
            getrandom::fill(&mut bytes).map_err(|error| {
                Fault::new(
                    FaultKind::Other,
                    format!("No session id could be drawn: {error}."),
                    "Check the system's source of randomness.",
                )
            })?;
            if let Some(id) = NonZeroU128::new(u128::from_ne_bytes(bytes)) {
                return Ok(Self(id));
            }
        }
    }

    pub(super) fn text(self) -> String {
        format!("{:032x}", self.0)
    }

    fn parse(text: &[u8]) -> Option<Self> {
        let digit = |id: u128, byte: &u8| Some(id << 4 | u128::from(char::from(*byte).to_digit(16)?));
        NonZeroU128::new(text.iter().try_fold(0, digit).filter(|_| text.len() == 32)?).map(Self)
    }
}

/// The cookie that carries a session's id.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SessionCookie {
    /// The default is `SESSION`.
    pub name: String,
    /// The default, `None`, is the host alone.
    pub domain: Option<String>,
    /// The default is `/`.
    pub path: String,
    /// Whether scripts are kept from reading it, as they are by default.
    pub http_only: bool,
    /// Whether it is sent over HTTPS alone. The default is `false`.
    pub secure: bool,
    /// The default is `Lax`.
    pub same_site: SameSite,
    /// How long the browser keeps it. The default, `None`, is until it closes.
    pub max_age: Option<Duration>,
}

impl Default for SessionCookie {
    fn default() -> Self {
        let (name, path) = ("SESSION".to_owned(), "/".to_owned());
        Self { name, domain: None, path, http_only: true, secure: false, same_site: SameSite::Lax, max_age: None }
    }
}

impl SessionCookie {
    /// What would keep a browser from taking the cookie: each setting's name in kebab case, and its problem.
    #[doc(hidden)]
    pub fn problems(&self) -> Vec<(&'static str, &'static str)> {
        let is_plain = |text: &str| text.bytes().all(|byte| byte.is_ascii_graphic() && byte != b';');
        let wants_https = ["__Secure-", "__Host-"].iter().any(|prefix| self.name.starts_with(prefix));
        let checks = [
            (crate::media::is_token(&self.name), "name", "must be letters, digits and signs such as - and _"),
            (self.secure || !wants_https, "name", "has a prefix that browsers accept only with secure=true"),
            (self.domain.as_deref().is_none_or(is_plain), "domain", "must be a host name in ASCII"),
            (self.path.starts_with('/') && is_plain(&self.path), "path", "must start with / and be percent-encoded"),
            (
                self.secure || self.same_site != SameSite::None,
                "same-site",
                "is accepted by browsers only with secure=true",
            ),
        ];
        checks.into_iter().filter(|(holds, ..)| !holds).map(|(_, setting, problem)| (setting, problem)).collect()
    }

    /// The id that a request claims. It reads bytes, since other cookies need not be text.
    pub(super) fn read(&self, headers: &HeaderMap) -> Option<Id> {
        let mut cookies =
            headers.get_all(COOKIE).iter().flat_map(|header| header.as_bytes().split(|byte| *byte == b';'));
        cookies
            .find_map(|cookie| Id::parse(cookie.trim_ascii().strip_prefix(self.name.as_bytes())?.strip_prefix(b"=")?))
    }

    /// The `Set-Cookie` value that gives the client an id, or takes its id away.
    pub(super) fn write(&self, id: Option<Id>, is_secure: bool) -> Option<HeaderValue> {
        let cookie = id.map_or_else(|| Cookie::removal(&self.name), |id| Cookie::new(&self.name, id.text()));
        let cookie = self.max_age.into_iter().filter(|_| id.is_some()).fold(cookie, Cookie::max_age);
        let cookie = self.domain.iter().fold(cookie.path(&self.path), Cookie::domain);
        cookie.http_only(self.http_only).same_site(self.same_site).header(self.secure || is_secure).ok()
    }
}
