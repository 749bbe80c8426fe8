//! JSON Web Tokens, issued and verified.

mod keys;
mod properties;
mod remote;

use crate::auto_configuration::{JWT, JWT_SWITCHES, is_planned};
use crate::{Claims, InvalidToken, MethodSecurity, Principal, TokenVerifier};
use jsonwebtoken::errors::{Error, ErrorKind};
use jsonwebtoken::{Algorithm, DecodingKey, Header, Validation};
use keys::{Keys, Verifying};
use properties::JwtProperties;
use serde_json::{Map, Value, json};
use std::fmt;
use std::sync::Arc;
use std::time::Duration;
use vesna::prelude::*;
use vesna::{Failure, Plan, Result, anyhow};

/// Where a token of the application's own has its authorities, as they are.
const AUTHORITIES: &str = "vesna_authorities";
const MALFORMED: &str = "The token is no signed JWT.";
const MISSIGNED: &str = "The token's signature is not that of a known key.";

/// Provides [`Jwt`], once a key or an issuer is set under `vesna.security.oauth2.resourceserver.jwt`.
#[derive(Clone, Copy, Debug)]
pub struct JwtAutoConfiguration;

fn has_keys() -> impl Condition {
    let [a, b, c, d, e] = JWT_SWITCHES.map(|name| property(format!("{JWT}.{name}")));
    any((a, b, c, d, e))
}

#[auto_configuration(after = "SecurityAutoConfiguration", when = [bean::<MethodSecurity>(), has_keys()])]
impl JwtAutoConfiguration {
    #[bean]
    fn jwt(environment: Environment, properties: Arc<JwtProperties>) -> Result<Jwt, Fault> {
        Jwt::new(&properties, &environment).inspect(Jwt::warn)
    }

    #[bean(when = missing_bean::<dyn TokenVerifier>())]
    fn token_verifier(jwt: Arc<Jwt>) -> Arc<dyn TokenVerifier> {
        jwt
    }
}

#[vesna::hook(validator)]
fn check(plan: &Plan) -> Result<(), Failure> {
    // Properties that do not bind are reported by the bean that needs them.
    let properties = is_planned::<Jwt>(plan).then(|| plan.environment().bind::<JwtProperties>(JWT).ok()).flatten();
    Failure::check(properties.and_then(|properties| Jwt::new(&properties, plan.environment()).err()))
}

/// Issues tokens, and as a [`TokenVerifier`] verifies them.
pub struct Jwt {
    keys: Keys,
    properties: JwtProperties,
}

impl Jwt {
    fn new(properties: &JwtProperties, environment: &Environment) -> Result<Self, Fault> {
        let checks = [
            (properties.clock_skew <= Duration::from_secs(3600), "clock-skew", "must be at most 1h"),
            (properties.time_to_live.as_secs() > 0, "time-to-live", "must be at least 1s"),
            (!properties.authorities_claim_delimiter.is_empty(), "authorities-claim-delimiter", "must not be empty"),
        ];
        if let Some((_, key, problem)) = checks.iter().find(|(holds, ..)| !holds) {
            return Err(environment.fault_for(&format!("{JWT}.{key}"), problem));
        }
        Ok(Self { keys: Keys::new(properties, environment)?, properties: properties.clone() })
    }

    fn warn(&self) {
        let Verifying::Remote(remote) = &self.keys.verifying else { return };
        if self.properties.audiences.is_empty() {
            vesna::tracing::warn!(
                "Tokens that the issuer has made for other applications pass too. Set {JWT}.audiences."
            );
        }
        if !remote::is_https(remote.url()) && !remote::is_loopback(remote.url()) {
            vesna::tracing::warn!(
                "The keys for tokens are fetched without TLS, so whoever is on the way can replace them."
            );
        }
    }

    /// A token for a principal, with its authorities. It lasts for [`time_to_live`](Jwt::time_to_live).
    ///
    /// # Errors
    /// If neither a secret nor a private key is configured.
    pub fn issue(&self, principal: &Principal) -> Result<String> {
        self.issue_with(principal, &Claims::default())
    }

    /// Like [`issue`](Jwt::issue), with further claims, which outrank the usual ones.
    ///
    /// # Errors
    /// As [`issue`](Jwt::issue).
    pub fn issue_with(&self, principal: &Principal, claims: &Claims) -> Result<String> {
        let lacking = || anyhow!("no token can be issued without {JWT}.secret or {JWT}.private-key-location");
        let key = self.keys.signing.as_ref().ok_or_else(lacking)?;
        let (properties, now) = (&self.properties, jsonwebtoken::get_current_timestamp());
        let scopes = Vec::from_iter(principal.authorities().iter().filter_map(|name| name.strip_prefix("SCOPE_")));
        let usual = [
            ("sub", Some(json!(principal.name()))),
            (&properties.principal_claim_name, Some(json!(principal.name()))),
            ("iat", Some(json!(now))),
            ("exp", Some(json!(now.saturating_add(properties.time_to_live.as_secs())))),
            ("iss", properties.issuer_uri.as_ref().map(|issuer| json!(issuer))),
            ("aud", (!properties.audiences.is_empty()).then(|| json!(properties.audiences))),
            ("scope", (!scopes.is_empty()).then(|| json!(scopes.join(" ")))),
            (AUTHORITIES, Some(json!(principal.authorities()))),
        ];
        let mut all = Map::from_iter(usual.into_iter().filter_map(|(name, value)| Some((name.to_owned(), value?))));
        all.extend(Map::clone(&claims.0));
        Ok(jsonwebtoken::encode(&Header::new(self.keys.algorithms[0]), &all, key)?)
    }

    /// How long an issued token lasts.
    pub fn time_to_live(&self) -> Duration {
        self.properties.time_to_live
    }

    fn decode(&self, token: &str, algorithm: Algorithm, keys: &[DecodingKey]) -> Result<Claims, &'static str> {
        let JwtProperties { issuer_uri, audiences, clock_skew, .. } = &self.properties;
        let mut validation = Validation::new(algorithm);
        (validation.leeway, validation.validate_nbf) = (clock_skew.as_secs(), true);
        // Unless a claim is required, a token passes by leaving it out.
        if let Some(issuer) = issuer_uri {
            validation.set_issuer(&[issuer]);
            validation.required_spec_claims.insert("iss".to_owned());
        }
        validation.validate_aud = !audiences.is_empty();
        if validation.validate_aud {
            validation.set_audience(audiences);
            validation.required_spec_claims.insert("aud".to_owned());
        }
        let outcomes = keys.iter().map(|key| jsonwebtoken::decode(token, key, &validation).map_err(reason));
        let mut outcomes = outcomes.map(|outcome| outcome.map(|data| Claims(Arc::new(data.claims))));
        outcomes.find(|outcome| !matches!(outcome, Err(MISSIGNED))).unwrap_or(Err(MISSIGNED))
    }

    fn principal(&self, claims: &Claims) -> Result<Principal, InvalidToken> {
        let properties = &self.properties;
        let name = match claims.get(&properties.principal_claim_name) {
            Some(Value::String(name)) if !name.is_empty() => name,
            Some(Value::Number(number)) => number.to_string(),
            _ => return Err(InvalidToken::new("The token names no subject.")),
        };
        let list = |name: &str| {
            let divided =
                |text: String| text.split(&properties.authorities_claim_delimiter).map(str::to_owned).collect();
            claims.get::<Vec<String>>(name).or_else(|| claims.get(name).map(divided))
        };
        let granted =
            properties.authorities_claim_name.as_deref().map_or_else(|| list("scope").or_else(|| list("scp")), list);
        let granted = granted.into_iter().flatten().filter(|name| !name.is_empty());
        // Another issuer's claim of that name need not mean the same.
        let own = self.keys.signing.as_ref().and_then(|_| claims.get::<Vec<String>>(AUTHORITIES));
        let prefixed = granted.map(|name| format!("{}{name}", properties.authority_prefix));
        let mut seen = std::collections::HashSet::new();
        Ok(Principal::new(name)
            .with_authorities(prefixed.chain(own.into_iter().flatten()).filter(|one| seen.insert(one.clone()))))
    }
}

fn reason(error: Error) -> &'static str {
    match error.kind() {
        ErrorKind::InvalidSignature => MISSIGNED,
        ErrorKind::ExpiredSignature => "The token has expired.",
        ErrorKind::ImmatureSignature => "The token is not valid yet.",
        ErrorKind::InvalidIssuer => "The token is from another issuer.",
        ErrorKind::InvalidAudience => "The token is for another audience.",
        ErrorKind::MissingRequiredClaim(claim) => match claim.as_str() {
            "iss" => "The token names no issuer.",
            "aud" => "The token names no audience.",
            _ => "The token has no expiry.",
        },
        _ => MALFORMED,
    }
}

#[async_trait]
impl TokenVerifier for Jwt {
    async fn verify(&self, token: &str) -> Result<(Principal, Claims)> {
        let header = jsonwebtoken::decode_header(token).map_err(|_| InvalidToken::new(MALFORMED))?;
        if !self.keys.algorithms.contains(&header.alg) {
            return Err(InvalidToken::new("The token's algorithm is not accepted.").into());
        }
        let claims = match &self.keys.verifying {
            Verifying::Fixed(key) => self.decode(token, header.alg, std::slice::from_ref(key)),
            Verifying::Remote(remote) => {
                self.decode(token, header.alg, &remote.keys(header.kid.as_deref(), header.alg).await?)
            }
        };
        let claims = claims.map_err(InvalidToken::new)?;
        Ok((self.principal(&claims)?, claims))
    }
}

impl fmt::Debug for Jwt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Jwt").field("algorithms", &self.keys.algorithms).finish_non_exhaustive()
    }
}
