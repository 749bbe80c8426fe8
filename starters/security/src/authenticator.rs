//! From a name and a password to a principal.

use crate::passwords::PLAIN;
use crate::{Passwords, Principal, Users, lock, random};
use sha2::{Digest, Sha256};
use std::collections::HashMap;
use std::fmt;
use std::sync::{Arc, Mutex};
use std::time::Duration;
use tokio::time::Instant;
use vesna::Result;

const MAX_REMEMBERED: usize = 10_000;

/// Checks names and passwords, as HTTP Basic and the login form do. Inject it for a login of your own, such as one that
/// answers with a token.
pub struct Authenticator {
    users: Arc<dyn Users>,
    passwords: Arc<Passwords>,
    /// The hash that was last verified, whose cost is what an unknown user must have too.
    decoy: Mutex<Option<String>>,
    /// When each pair of a hash and its right password was verified, by their keyed digest.
    remembered: Mutex<HashMap<[u8; 32], Instant>>,
    key: [u8; 32],
    memory: Duration,
}

impl Authenticator {
    pub(crate) fn new(users: Arc<dyn Users>, passwords: Arc<Passwords>, memory: Duration) -> Result<Self> {
        Ok(Self { users, passwords, decoy: Mutex::default(), remembered: Mutex::default(), key: random()?, memory })
    }

    /// The account's principal, or `None` if there is no such account or the password is wrong. Both take a hash's time.
    ///
    /// # Errors
    /// If the accounts cannot be read.
    pub async fn authenticate(&self, name: &str, password: &str) -> Result<Option<Principal>> {
        // A database may fail on a NUL, and a log on a line break.
        let user = if name.contains(char::is_control) { None } else { self.users.find(name).await? };
        let Some(user) = user else { return self.refuse(password).await };
        let stored = user.password.expose();
        // The stored hash is part of it, so a changed password counts at once.
        let digest = Sha256::new().chain_update(self.key).chain_update(stored.len().to_ne_bytes());
        let digest: [u8; 32] = digest.chain_update(stored).chain_update(password).finalize().into();
        if lock(&self.remembered).get(&digest).is_some_and(|verified| verified.elapsed() < self.memory) {
            return Ok(Some(user.principal));
        }
        match self.passwords.verify(password, stored).await {
            Ok(true) if stored.starts_with(PLAIN) => Ok(Some(user.principal)),
            Ok(false) if stored.starts_with(PLAIN) => self.refuse(password).await,
            Ok(is_right) => {
                *lock(&self.decoy) = Some(stored.clone());
                Ok(is_right.then(|| self.remember(digest)).map(|()| user.principal))
            }
            // A 500 would tell the client that the account exists.
            Err(error) => {
                vesna::tracing::error!("The account `{}` cannot log in: {error:#}", user.principal.name());
                self.refuse(password).await
            }
        }
    }

    async fn refuse(&self, password: &str) -> Result<Option<Principal>> {
        let decoy = lock(&self.decoy).clone();
        match decoy {
            Some(decoy) => drop(self.passwords.verify(password, &decoy).await),
            None => drop(self.passwords.hash(password).await),
        }
        Ok(None)
    }

    fn remember(&self, digest: [u8; 32]) {
        let mut remembered = lock(&self.remembered);
        remembered.retain(|_, verified| verified.elapsed() < self.memory);
        if !self.memory.is_zero() && remembered.len() < MAX_REMEMBERED {
            remembered.insert(digest, Instant::now());
        }
    }
}

impl fmt::Debug for Authenticator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Authenticator").finish_non_exhaustive()
    }
}
