//! Bearer tokens, of whatever kind.

use crate::Principal;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};
use std::fmt;
use std::sync::Arc;
use vesna::{Result, async_trait};
use vesna_web::{FromRequest, Problem, Request, StatusCode};

/// A bean that reads the token of `Authorization: Bearer …`. The default one, if a key is configured, reads JWTs.
#[async_trait]
pub trait TokenVerifier: Send + Sync + 'static {
    /// Whom a token stands for, and what else it says.
    ///
    /// # Errors
    /// An [`InvalidToken`] is a 401. Any other error is dealt with as a filter's is.
    async fn verify(&self, token: &str) -> Result<(Principal, Claims)>;
}

/// Why a token is refused, as a sentence that the client sees.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InvalidToken(String);

impl InvalidToken {
    /// With a reason, which must not quote the token.
    pub fn new(reason: impl Into<String>) -> Self {
        Self(reason.into())
    }
}

impl fmt::Display for InvalidToken {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for InvalidToken {}

/// What a bearer token says. As a handler's argument, it is a 401 for a request without a token.
#[derive(Clone, Default)]
pub struct Claims(pub(crate) Arc<Map<String, Value>>);

impl Claims {
    /// Sets a claim.
    #[must_use]
    pub fn with(mut self, name: &str, value: impl Into<Value>) -> Self {
        Arc::make_mut(&mut self.0).insert(name.to_owned(), value.into());
        self
    }

    /// A claim, if it is there and is a `T`. A name such as `realm_access.roles` also reaches into objects.
    pub fn get<T: DeserializeOwned>(&self, name: &str) -> Option<T> {
        let nested = || {
            let mut parts = name.split('.');
            let outermost = self.0.get(parts.next()?)?;
            parts.try_fold(outermost, |value, part| value.get(part))
        };
        T::deserialize(self.0.get(name).or_else(nested)?).ok()
    }
}

/// Only the names, since the values may be personal.
impl fmt::Debug for Claims {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.0.keys()).finish()
    }
}

impl FromRequest for Claims {
    async fn from_request(request: &mut Request<'_>) -> Result<Self> {
        let lacking = || Problem::new(StatusCode::UNAUTHORIZED).detail("Send a bearer token.");
        Ok(request.extensions().get().cloned().ok_or_else(lacking)?)
    }
}
