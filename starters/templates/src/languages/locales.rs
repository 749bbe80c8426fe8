//! Which language a request is answered in, and changing that.

use super::{MessageSource, Messages};
use crate::views::parameter;
use serde::Deserialize;
use std::sync::Arc;
use std::time::Duration;
use vesna::{Result, async_trait, properties};
use vesna_web::http::header::ACCEPT_LANGUAGE;
use vesna_web::{Cookie, Entity, Filter, IntoResponse, Next, Request, Response, Sessions};

/// The name of the query parameter, and of the cookie.
const NAME: &str = "lang";
const ATTRIBUTE: &str = "vesna.locale";
const MAX_ACCEPTED: usize = 20;
const YEAR: Duration = Duration::from_secs(365 * 24 * 60 * 60);

#[properties(prefix = "vesna.web")]
#[derive(Deserialize)]
#[serde(default)]
pub(crate) struct LocaleProperties {
    /// The locale of a request that asks for none that has a bundle.
    pub(super) locale: String,
    /// Where the choice of `?lang=` is kept. With `accept-header` it lasts for one request, and with `fixed` there is none.
    locale_resolver: Resolver,
}

impl Default for LocaleProperties {
    fn default() -> Self {
        Self { locale: "en".to_owned(), locale_resolver: Resolver::Cookie }
    }
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq)]
#[serde(rename_all = "kebab-case")]
enum Resolver {
    Cookie,
    Session,
    AcceptHeader,
    Fixed,
}

pub(crate) struct Locales {
    source: Arc<MessageSource>,
    sessions: Arc<Sessions>,
    resolver: Resolver,
}

/// The most wanted first.
fn accepted<'a>(request: &'a Request<'_>) -> Vec<(&'a str, f32)> {
    let lines = request.headers().get_all(ACCEPT_LANGUAGE).into_iter().filter_map(|line| line.to_str().ok());
    let mut all = Vec::from_iter(lines.flat_map(|line| line.split(',')).take(MAX_ACCEPTED).filter_map(|entry| {
        let (tag, weight) = entry.split_once(';').unwrap_or((entry, "q=1"));
        Some((tag, weight.trim().strip_prefix("q=")?.parse().ok().filter(|weight| *weight > 0.0)?))
    }));
    all.sort_by(|one: &(_, f32), other| other.1.total_cmp(&one.1));
    all
}

impl Locales {
    pub(crate) fn new(source: Arc<MessageSource>, sessions: Arc<Sessions>, properties: &LocaleProperties) -> Self {
        Self { source, sessions, resolver: properties.locale_resolver }
    }

    fn asked_for(&self, request: &Request<'_>) -> Option<Messages> {
        self.source.offered(&parameter(request, NAME)?)
    }

    pub(crate) async fn messages(&self, request: &Request<'_>) -> Result<Messages> {
        let kept = match self.resolver {
            Resolver::Fixed => return Ok(self.source.messages("")),
            Resolver::Cookie => request.cookie(NAME).ok().flatten(),
            Resolver::Session => self.sessions.get::<String>(ATTRIBUTE).await?,
            Resolver::AcceptHeader => None,
        };
        let chosen = self.asked_for(request).or_else(|| self.source.offered(&kept?));
        let chosen = chosen.or_else(|| accepted(request).into_iter().find_map(|(tag, _)| self.source.offered(tag)));
        Ok(chosen.unwrap_or_else(|| self.source.messages("")))
    }

    /// The headers that decide, if there is anything to choose from.
    pub(crate) fn varies_by(&self) -> Option<&'static str> {
        match self.resolver {
            _ if self.source.0.texts.keys().all(String::is_empty) => None,
            Resolver::Fixed => None,
            Resolver::AcceptHeader => Some("accept-language"),
            Resolver::Cookie | Resolver::Session => Some("accept-language, cookie"),
        }
    }
}

/// Keeps the choice of `?lang=`.
#[async_trait]
impl Filter for Locales {
    fn applies(&self, request: &Request<'_>) -> bool {
        matches!(self.resolver, Resolver::Cookie | Resolver::Session) && self.asked_for(request).is_some()
    }

    async fn filter(&self, request: &mut Request<'_>, next: Next) -> Result<Response> {
        let locale = self.asked_for(request).map(|messages| messages.locale).unwrap_or_default();
        let response = next.run(request).await;
        if self.resolver == Resolver::Session {
            return self.sessions.set(ATTRIBUTE, &locale).await.map(|()| response);
        }
        let path = Some(request.public_path("")).filter(|path| !path.is_empty()).unwrap_or_else(|| "/".to_owned());
        Entity::ok(response).cookie(Cookie::new(NAME, locale).path(path).max_age(YEAR)).into_response(request)
    }
}
