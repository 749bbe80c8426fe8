//! A cookie that a response sets.

use http::HeaderValue;
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use std::time::Duration;
use vesna_container::{Result, ensure};

/// With which requests from other sites a browser sends a cookie.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SameSite {
    /// With none.
    Strict,
    /// With those that follow a link.
    Lax,
    /// With all. Browsers accept that only for a secure cookie.
    None,
}

/// A cookie for [`Entity::cookie`](super::Entity::cookie). It starts out HttpOnly, `SameSite=Lax` and for the path `/`, and
/// lasts until the browser closes. Its value is percent-encoded, which `#[cookie]` undoes.
#[derive(Clone)]
#[must_use]
pub struct Cookie {
    name: String,
    value: String,
    path: String,
    domain: Option<String>,
    max_age: Option<Duration>,
    http_only: bool,
    secure: Option<bool>,
    same_site: SameSite,
}

impl Cookie {
    /// A cookie with a value.
    pub fn new(name: impl Into<String>, value: impl Into<String>) -> Self {
        let (name, value, path) = (name.into(), value.into(), "/".to_owned());
        Self { name, value, path, domain: None, max_age: None, http_only: true, secure: None, same_site: SameSite::Lax }
    }

    /// Tells the browser to drop a cookie. Its path and domain must be the same as when it was set.
    pub fn removal(name: impl Into<String>) -> Self {
        Self::new(name, "").max_age(Duration::ZERO)
    }

    /// Sets the path below which it is sent.
    pub fn path(self, path: impl Into<String>) -> Self {
        Self { path: path.into(), ..self }
    }

    /// Sets the domain that it is sent to, which is otherwise the host alone.
    pub fn domain(self, domain: impl Into<String>) -> Self {
        Self { domain: Some(domain.into()), ..self }
    }

    /// Sets how long the browser keeps it.
    pub fn max_age(self, max_age: Duration) -> Self {
        Self { max_age: Some(max_age), ..self }
    }

    /// Sets whether scripts are kept from reading it.
    pub fn http_only(self, http_only: bool) -> Self {
        Self { http_only, ..self }
    }

    /// Sets whether it is sent over HTTPS alone. By default it is if the request came that way.
    pub fn secure(self, secure: bool) -> Self {
        Self { secure: Some(secure), ..self }
    }

    /// Sets with which requests from other sites it is sent.
    pub fn same_site(self, same_site: SameSite) -> Self {
        Self { same_site, ..self }
    }

    pub(crate) fn header(&self, is_secure: bool) -> Result<HeaderValue> {
        const UNSAFE: &AsciiSet = &CONTROLS.add(b' ').add(b'"').add(b',').add(b';').add(b'\\').add(b'%');
        let Self { name, value, path, domain, max_age, same_site, .. } = self;
        ensure!(crate::media::is_token(name), "`{name}` is no name for a cookie");
        let is_plain = |text: &String| text.bytes().all(|byte| byte.is_ascii_graphic() && byte != b';');
        ensure!(
            is_plain(path) && domain.iter().all(is_plain),
            "the path and the domain of the cookie `{name}` must be plain ASCII"
        );

        let mut parts = vec![format!("{name}={}", utf8_percent_encode(value, UNSAFE)), format!("Path={path}")];
        parts.extend(domain.iter().map(|domain| format!("Domain={domain}")));
        parts.extend(max_age.iter().map(|age| format!("Max-Age={}", age.as_secs())));
        parts.extend(self.secure.unwrap_or(is_secure).then(|| "Secure".to_owned()));
        parts.extend(self.http_only.then(|| "HttpOnly".to_owned()));
        parts.push(format!("SameSite={same_site:?}"));
        let mut header = HeaderValue::try_from(parts.join("; "))?;
        header.set_sensitive(true);
        Ok(header)
    }
}

impl std::fmt::Debug for Cookie {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Cookie").field("name", &self.name).finish_non_exhaustive()
    }
}
