//! The properties of JWTs, which are Spring's and a few more.

use serde::Deserialize;
use std::time::Duration;
use vesna::config::Secret;

#[vesna::properties(prefix = "vesna.security.oauth2.resourceserver.jwt")]
#[derive(Clone, Deserialize)]
#[serde(default)]
pub(crate) struct JwtProperties {
    /// The key for HMAC, with which tokens are issued and verified: at least 32 bytes for HS256, and 64 for HS512.
    pub(super) secret: Option<Secret<String>>,
    /// The public key that verifies tokens, in PEM: a path, `file:`, `classpath:`, or the text itself.
    pub(super) public_key_location: Option<String>,
    /// That key's unencrypted private half in PEM, in the same forms, with which tokens are issued.
    pub(super) private_key_location: Option<Secret<String>>,
    /// The URL of a JWK set, whose keys verify tokens.
    pub(super) jwk_set_uri: Option<String>,
    /// The least time between two fetches of the JWK set, however many tokens name an unknown key.
    pub(super) jwk_set_refresh_interval: Duration,
    /// What a token's `iss` must be. Without any key, this issuer's OpenID configuration tells where its JWK set is.
    pub(super) issuer_uri: Option<String>,
    /// A token's `aud` must have one of these; unset means that it is not checked.
    pub(super) audiences: Vec<String>,
    /// The algorithms that a token may have, of which the first signs; unset means HS256 for a secret, RS256 for RSA and a
    /// JWK set, and what the curve takes for other keys.
    pub(super) jws_algorithms: Vec<String>,
    /// How far the issuer's clock may be from this one's, up to an hour.
    pub(super) clock_skew: Duration,
    /// How long an issued token lasts.
    pub(super) time_to_live: Duration,
    /// The claim that names the principal.
    pub(super) principal_claim_name: String,
    /// The claim that lists the authorities, such as `realm_access.roles`; unset means `scope` or `scp`.
    pub(super) authorities_claim_name: Option<String>,
    /// What divides the authorities if that claim is one text.
    pub(super) authorities_claim_delimiter: String,
    /// What is put before each of those authorities.
    pub(super) authority_prefix: String,
}

impl Default for JwtProperties {
    fn default() -> Self {
        Self {
            secret: None,
            public_key_location: None,
            private_key_location: None,
            jwk_set_uri: None,
            jwk_set_refresh_interval: Duration::from_secs(10),
            issuer_uri: None,
            audiences: Vec::new(),
            jws_algorithms: Vec::new(),
            clock_skew: Duration::from_secs(60),
            time_to_live: Duration::from_secs(3600),
            principal_claim_name: "sub".to_owned(),
            authorities_claim_name: None,
            authorities_claim_delimiter: " ".to_owned(),
            authority_prefix: "SCOPE_".to_owned(),
        }
    }
}
