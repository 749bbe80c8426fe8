//! The `Authorization` header, and the challenges that ask for one.

use crate::{Authenticator, InvalidToken, Principal, TokenVerifier};
use base64::prelude::{BASE64_STANDARD_NO_PAD, Engine};
use std::sync::Arc;
use vesna::{Environment, Fault, Result};
use vesna_web::http::HeaderValue;
use vesna_web::http::header::{AUTHORIZATION, WWW_AUTHENTICATE};
use vesna_web::{Problem, Request, Response, StatusCode};

/// How a request has shown who sends it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Proof {
    None,
    Session,
    /// HTTP Basic, or whatever an earlier filter has accepted. A browser may add it to another site's request.
    Ambient,
    Bearer,
}

pub(crate) struct Credentials {
    pub(super) basic: Option<Arc<Authenticator>>,
    pub(super) tokens: Option<Arc<dyn TokenVerifier>>,
    pub(super) realm: String,
}

pub(super) fn check_realm(environment: &Environment, realm: &str) -> Result<(), Fault> {
    let problem = "must be ASCII text without quotes and backslashes";
    if quotable(realm) == realm { Ok(()) } else { Err(environment.fault_for("vesna.security.basic.realm", problem)) }
}

fn quotable(text: &str) -> String {
    text.replace(|c: char| !matches!(c, ' '..='~') || matches!(c, '"' | '\\'), "")
}

fn unauthorized(detail: &str) -> Problem {
    Problem::new(StatusCode::UNAUTHORIZED).detail(detail)
}

fn name_and_password(encoded: &str) -> Option<(String, String)> {
    let bytes = BASE64_STANDARD_NO_PAD.decode(encoded.trim_end_matches('=')).ok()?;
    // Some clients, such as Python's requests, send Latin-1.
    let text =
        String::from_utf8(bytes).unwrap_or_else(|error| error.as_bytes().iter().copied().map(char::from).collect());
    text.split_once(':').map(|(name, password)| (name.to_owned(), password.to_owned()))
}

impl Credentials {
    /// The caller that the header names. A scheme that is not switched on is left to the application.
    pub(super) async fn read(&self, request: &mut Request<'_>) -> Result<Option<(Principal, Proof)>> {
        let mut lines = request.headers().get_all(AUTHORIZATION).into_iter();
        let line = match (lines.next(), lines.next()) {
            (None, _) => return Ok(None),
            (Some(line), None) => String::from_utf8_lossy(line.as_bytes()).into_owned(),
            _ => return Err(Problem::new(StatusCode::BAD_REQUEST).detail("Send one Authorization header.").into()),
        };
        let (scheme, value) = line.split_once(' ').unwrap_or((&line, ""));
        if let Some(authenticator) = self.basic.as_ref().filter(|_| scheme.eq_ignore_ascii_case("basic")) {
            let malformed = || unauthorized("The credentials are not a name, a colon and a password in Base64.");
            let (name, password) = name_and_password(value.trim()).ok_or_else(malformed)?;
            let principal = authenticator.authenticate(&name, &password).await?;
            let principal = principal.ok_or_else(|| unauthorized("The name or the password is wrong."))?;
            return Ok(Some((principal, Proof::Ambient)));
        }
        let Some(tokens) = self.tokens.as_ref().filter(|_| scheme.eq_ignore_ascii_case("bearer")) else {
            return Ok(None);
        };
        let (principal, claims) = tokens.verify(value.trim()).await.map_err(|error| {
            let Some(reason) = error.downcast_ref().map(InvalidToken::to_string) else { return error };
            let (realm, description) = (&self.realm, quotable(&reason));
            let challenge =
                format!(r#"Bearer realm="{realm}", error="invalid_token", error_description="{description}""#);
            error.context(unauthorized(&reason).header(WWW_AUTHENTICATE, challenge))
        })?;
        request.extensions_mut().insert(claims);
        Ok(Some((principal, Proof::Bearer)))
    }

    /// Every 401 must name a way in.
    pub(super) fn challenge(&self, response: &mut Response) {
        let realm = &self.realm;
        let challenges = [
            self.basic.as_ref().map(|_| format!(r#"Basic realm="{realm}", charset="UTF-8""#)),
            self.tokens.as_ref().map(|_| format!(r#"Bearer realm="{realm}""#)),
            (self.basic.is_none() && self.tokens.is_none()).then(|| format!(r#"Form realm="{realm}""#)),
        ];
        for challenge in challenges.into_iter().flatten().filter_map(|text| HeaderValue::try_from(text).ok()) {
            response.headers_mut().append(WWW_AUTHENTICATE, challenge);
        }
    }
}
