//! Keeps other sites from using what a browser adds to a request by itself: its cookies, and a password that it remembers.

use super::credentials::Proof;
use crate::properties::Csrf;
use crate::{lock, random};
use base64::prelude::{BASE64_URL_SAFE_NO_PAD as BASE64, Engine};
use std::sync::{Arc, Mutex};
use subtle::ConstantTimeEq;
use vesna::{Environment, Fault, Result};
use vesna_web::http::header::{CONTENT_TYPE, ORIGIN, UPGRADE};
use vesna_web::{CsrfToken, Paths, Problem, Request, Sessions, StatusCode, TrustedOrigin};

const ATTRIBUTE: &str = "vesna.security.csrf";
const LENGTH: usize = 32;

pub(super) fn ignored(environment: &Environment, properties: &Csrf) -> Result<Option<Paths>, Fault> {
    let patterns = &properties.exclude_paths;
    let malformed = |cause: Fault| {
        let problem = format!("must be path patterns. {}", cause.description().trim_end_matches('.'));
        environment.fault_for("vesna.security.csrf.exclude-paths", &problem)
    };
    (!patterns.is_empty()).then(|| Paths::only(patterns).map_err(malformed)).transpose()
}

/// A request's copy of its session's secret, of which tokens are made.
#[derive(Clone)]
pub(super) struct Secret(Arc<Mutex<State>>);

#[derive(Default)]
struct State {
    bytes: Option<[u8; LENGTH]>,
    is_new: bool,
}

fn xor(one: &[u8], other: &[u8]) -> Vec<u8> {
    one.iter().zip(other).map(|(one, other)| one ^ other).collect()
}

impl Secret {
    /// Reads it, and gives the request its token.
    pub(super) async fn load(sessions: &Sessions, request: &mut Request<'_>) -> Result<()> {
        let stored = sessions.get::<serde_json::Value>(ATTRIBUTE).await?;
        let bytes = stored.and_then(|text| BASE64.decode(text.as_str()?).ok()?.try_into().ok());
        let secret = Self(Arc::new(Mutex::new(State { bytes, is_new: false })));
        request.extensions_mut().insert(secret.clone());
        request.extensions_mut().insert(CsrfToken::new(move || secret.token()));
        Ok(())
    }

    /// Keeps it in the session, if a token has just been made of it.
    pub(super) async fn save(sessions: &Sessions, request: &Request<'_>) -> Result<()> {
        let new = request.extensions().get::<Self>().and_then(|secret| {
            let state = lock(&secret.0);
            state.bytes.filter(|_| state.is_new)
        });
        let Some(bytes) = new else { return Ok(()) };
        sessions.set(ATTRIBUTE, &BASE64.encode(bytes)).await
    }

    /// Makes every token so far worthless.
    pub(super) async fn discard(sessions: &Sessions, request: &Request<'_>) -> Result<()> {
        request.extensions().get::<Self>().inspect(|secret| *lock(&secret.0) = State::default());
        sessions.remove(ATTRIBUTE).await
    }

    /// Each has a mask of its own, or the size of compressed pages would give the secret away.
    fn token(&self) -> Result<String> {
        let (mask, mut state) = (random::<LENGTH>()?, lock(&self.0));
        let bytes = match state.bytes {
            Some(bytes) => bytes,
            None => random().inspect(|bytes| *state = State { bytes: Some(*bytes), is_new: true })?,
        };
        Ok(BASE64.encode([&mask[..], &xor(&mask, &bytes)].concat()))
    }
}

fn media_type(request: &Request<'_>) -> String {
    let value = request.headers().get(CONTENT_TYPE).map(|value| String::from_utf8_lossy(value.as_bytes()));
    value.unwrap_or_default().split([';', ',']).next().unwrap_or_default().trim().to_ascii_lowercase()
}

fn is_form(media_type: &str) -> bool {
    matches!(media_type, "application/x-www-form-urlencoded" | "multipart/form-data")
}

/// Whether a browser says that another origin has made the request. Other clients say nothing.
fn is_foreign(request: &Request<'_>) -> bool {
    let header = |name: &str| request.headers().get(name).map(|value| value.to_str().unwrap_or_default());
    let is_own = match (header("sec-fetch-site"), header(ORIGIN.as_str())) {
        (Some(site), _) => matches!(site, "same-origin" | "none"),
        (None, Some(origin)) => {
            origin.split_once("://").zip(request.host()).is_some_and(|((_, host), own)| host.eq_ignore_ascii_case(own))
        }
        (None, None) => true,
    };
    !is_own && request.extensions().get::<TrustedOrigin>().is_none()
}

pub(super) async fn check(request: &mut Request<'_>, proof: Proof) -> Result<()> {
    let refusal = |detail: &str| Err(Problem::new(StatusCode::FORBIDDEN).detail(detail).into());
    let (is_safe, secret) = (request.method().is_safe(), request.extensions().get::<Secret>().cloned());
    let needs_token = match proof {
        Proof::Bearer => false,
        // A WebSocket's handshake is a GET, to which neither a token nor a preflight applies.
        Proof::Session | Proof::Ambient if is_safe && !request.headers().contains_key(UPGRADE) => false,
        Proof::Session if !is_safe => true,
        Proof::Session | Proof::Ambient if is_foreign(request) => {
            return refusal("Another site may not send this request with the user's credentials.");
        }
        Proof::Session | Proof::Ambient => false,
        // Only what another site's form can send. A request without a type is a script's, which a browser marks.
        Proof::None if is_safe || secret.is_none() => false,
        Proof::None => match media_type(request) {
            media if media.is_empty() => is_foreign(request),
            media => is_form(&media) || media == "text/plain",
        },
    };
    let bytes = secret.and_then(|secret| lock(&secret.0).bytes);
    match bytes {
        _ if !needs_token => Ok(()),
        Some(bytes) if sent(request).await?.is_some_and(|sent| sent.ct_eq(&bytes).into()) => Ok(()),
        _ => refusal(&format!(
            "The CSRF token is missing or out of date. Load the page again; a client sends the token as the field {} or \
             the header {}.",
            CsrfToken::FIELD,
            CsrfToken::HEADER
        )),
    }
}

/// The secret in the token that a request brings. The form stays with the request, for the handler to bind.
async fn sent(request: &mut Request<'_>) -> Result<Option<Vec<u8>>> {
    let token = match request.headers().get(CsrfToken::HEADER) {
        Some(value) => value.to_str().ok().map(str::to_owned),
        None if is_form(&media_type(request)) => request.form::<Option<String>>(CsrfToken::FIELD).await?,
        None => None,
    };
    let bytes = token.and_then(|token| BASE64.decode(token).ok()).filter(|bytes| bytes.len() == 2 * LENGTH);
    Ok(bytes.map(|bytes| xor(&bytes[..LENGTH], &bytes[LENGTH..])))
}
