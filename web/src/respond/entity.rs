//! A body with a status, headers and cookies, and redirects.

use super::Cookie;
use crate::routing::encode_url;
use crate::{Body, IntoResponse, Request, Response};
use http::header::{
    CONTENT_LENGTH, CONTENT_TYPE, ETAG, IF_MODIFIED_SINCE, IF_NONE_MATCH, LAST_MODIFIED, LOCATION, SET_COOKIE, VARY,
};
use http::{HeaderMap, HeaderName, HeaderValue, Method, StatusCode};
use httpdate::HttpDate;
use std::fmt::Display;
use std::hash::{DefaultHasher, Hasher};
use std::time::SystemTime;
use vesna_container::{Error, Result, anyhow};

/// A body with a status, headers and cookies.
///
/// With an ETag or a time of change, a GET for which the client has the current version is answered 304.
///
/// ```
/// use vesna_web::{Cookie, Entity, Json};
///
/// let entity = Entity::ok(Json([1, 2])).header("cache-control", "no-cache").cookie(Cookie::new("theme", "dark")).etag(7);
/// ```
#[derive(Debug)]
#[must_use]
pub struct Entity<T> {
    body: T,
    status: Option<StatusCode>,
    headers: HeaderMap,
    cookies: Vec<Cookie>,
    is_hashed: bool,
    /// Kept for the end, so that building it cannot fail.
    error: Option<Error>,
}

impl<T> Entity<T> {
    /// The body with its own status, which is mostly 200.
    pub fn ok(body: T) -> Self {
        Self { body, status: None, headers: HeaderMap::new(), cookies: Vec::new(), is_hashed: false, error: None }
    }

    /// A 201 with the location of what was created, as [`Request::url`] gives it.
    pub fn created(location: impl AsRef<str>, body: T) -> Self {
        Self::ok(body).status(StatusCode::CREATED).header(LOCATION, encode_url(location.as_ref()))
    }

    /// Sets the status.
    pub fn status(self, status: StatusCode) -> Self {
        Self { status: Some(status), ..self }
    }

    /// Adds a header, in place of the body's own of that name. A name or a value that no header can have gives a 500.
    pub fn header(mut self, name: impl TryInto<HeaderName>, value: impl TryInto<HeaderValue>) -> Self {
        match (name.try_into(), value.try_into()) {
            (Ok(name), Ok(value)) => drop(self.headers.append(name, value)),
            (Ok(name), _) => {
                self.error = Some(anyhow!("the value of the header `{name}` has a character that none can have"))
            }
            _ => self.error = Some(anyhow!("the name of a header has a character that none can have")),
        }
        self
    }

    /// Adds a cookie.
    pub fn cookie(mut self, cookie: Cookie) -> Self {
        self.cookies.push(cookie);
        self
    }

    /// Sets the ETag from a version, which must change whenever the body does. It is weak, since formats share it.
    pub fn etag(self, version: impl Display) -> Self {
        self.header(ETAG, format!("W/\"{}\"", encode_url(&version.to_string())))
    }

    /// Sets the ETag from a hash of the body, which saves the transfer and not the work. A stream gets none.
    pub fn etag_from_body(self) -> Self {
        Self { is_hashed: true, ..self }
    }

    /// Sets when it last changed.
    pub fn last_modified(self, time: SystemTime) -> Self {
        self.header(LAST_MODIFIED, http_date(time))
    }
}

/// The format has no room for a time before 1970, and none may lie ahead.
pub(super) fn http_date(time: SystemTime) -> String {
    HttpDate::from(time.min(SystemTime::now()).max(SystemTime::UNIX_EPOCH)).to_string()
}

impl<T: IntoResponse> IntoResponse for Entity<T> {
    fn into_response(self, request: &Request<'_>) -> Result<Response> {
        self.error.map_or(Ok(()), Err)?;
        let mut response = self.body.into_response(request)?;
        *response.status_mut() = self.status.unwrap_or(response.status());
        if let Some(bytes) =
            response.body().whole().filter(|_| self.is_hashed && response.status() != StatusCode::PARTIAL_CONTENT)
        {
            let mut hasher = DefaultHasher::new();
            hasher.write(bytes);
            response.headers_mut().insert(ETAG, format!("\"{:016x}\"", hasher.finish()).try_into()?);
        }
        let headers = response.headers_mut();
        self.headers
            .keys()
            .filter(|name| ![VARY, SET_COOKIE].contains(name))
            .for_each(|name| drop(headers.remove(name)));
        self.headers.iter().for_each(|(name, value)| _ = headers.append(name, value.clone()));
        for cookie in self.cookies {
            headers.append(SET_COOKIE, cookie.header(request.is_secure())?);
        }
        Ok(unless_current(response, request))
    }
}

/// The response, or a 304 if the client has that version already.
pub(super) fn unless_current(mut response: Response, request: &Request<'_>) -> Response {
    let (asked, own) = (request.headers(), response.headers());
    let date = |headers: &HeaderMap, name| headers.get(name)?.to_str().ok()?.parse::<HttpDate>().ok();
    let is_current = if asked.contains_key(IF_NONE_MATCH) {
        let tags = asked.get_all(IF_NONE_MATCH).iter().filter_map(|line| line.to_str().ok());
        let mut tags = tags.flat_map(|line| crate::media::split_unquoted(line, ','));
        let own = own.get(ETAG).and_then(|tag| tag.to_str().ok());
        own.is_some_and(|own| {
            tags.any(|tag| tag == "*" || tag.trim_start_matches("W/") == own.trim_start_matches("W/"))
        })
    } else {
        date(own, LAST_MODIFIED).zip(date(asked, IF_MODIFIED_SINCE)).is_some_and(|(own, since)| own <= since)
    };
    if is_current && response.status() == StatusCode::OK && [Method::GET, Method::HEAD].contains(request.method()) {
        (*response.status_mut(), *response.body_mut()) = (StatusCode::NOT_MODIFIED, Body::default());
        [CONTENT_TYPE, CONTENT_LENGTH].into_iter().for_each(|name| drop(response.headers_mut().remove(name)));
    }
    response
}

/// A redirect. Its target is sent as it is given, so take a path of the application's own from [`Request::url`], which
/// knows the context path.
#[derive(Clone, Debug)]
#[must_use]
pub struct Redirect(StatusCode, String);

impl Redirect {
    /// 302, as Spring's `redirect:` gives.
    pub fn to(target: impl Into<String>) -> Self {
        Self(StatusCode::FOUND, target.into())
    }

    /// 303: the client goes on with a GET.
    pub fn see_other(target: impl Into<String>) -> Self {
        Self(StatusCode::SEE_OTHER, target.into())
    }

    /// 307: the client repeats the request there.
    pub fn temporary(target: impl Into<String>) -> Self {
        Self(StatusCode::TEMPORARY_REDIRECT, target.into())
    }

    /// 308: likewise, and from now on.
    pub fn permanent(target: impl Into<String>) -> Self {
        Self(StatusCode::PERMANENT_REDIRECT, target.into())
    }
}

#[diagnostic::do_not_recommend]
impl IntoResponse for Redirect {
    fn into_response(self, request: &Request<'_>) -> Result<Response> {
        Entity::ok(self.0).header(LOCATION, encode_url(&self.1)).into_response(request)
    }
}
