//! From a name and a password to a principal.

use crate::passwords::PLAIN;
use crate::users::ConfiguredUsers;
use crate::{Passwords, Principal, User, Users, lock, random};
use sha2::{Digest, Sha256};
use std::collections::{BTreeMap, HashMap};
use std::fmt;
use std::sync::{Arc, Mutex};
use std::time::Duration;
use tokio::time::Instant;
use vesna::Result;

const MAX_REMEMBERED: usize = 10_000;
const MAX_DECOYS: usize = 4;

/// What a stored hash says of its cost: all before its salt.
fn cost(stored: &str) -> &str {
    let parts = if stored.contains("$argon2") { 3 } else { 2 };
    stored.rsplitn(parts, '$').nth(parts - 1).unwrap_or_default()
}

/// Checks names and passwords, as HTTP Basic and the login form do. Inject it for a login of your own, such as one that
/// answers with a token.
pub struct Authenticator {
    configured: Arc<ConfiguredUsers>,
    users: Option<Arc<dyn Users>>,
    passwords: Arc<Passwords>,
    /// A hash of each cost that has been seen. Every refusal verifies one of each, so all take the same time.
    decoys: Mutex<BTreeMap<String, String>>,
    /// When each pair of a hash and its right password was verified, by their keyed digest.
    remembered: Mutex<HashMap<[u8; 32], Instant>>,
    key: [u8; 32],
    memory: Duration,
}

impl Authenticator {
    pub(crate) fn new(
        configured: Arc<ConfiguredUsers>,
        users: Option<Arc<dyn Users>>,
        passwords: Arc<Passwords>,
        memory: Duration,
    ) -> Result<Self> {
        let (decoys, remembered) = Default::default();
        let own = Self { configured, users, passwords, decoys, remembered, key: random()?, memory };
        own.configured.0.values().for_each(|user| own.learn(user.password.expose()));
        Ok(own)
    }

    pub(crate) fn has_accounts(&self) -> bool {
        self.users.is_some() || !self.configured.0.is_empty()
    }

    /// Whether there is an account of that name, as a registration must ask.
    ///
    /// # Errors
    /// If the accounts cannot be read.
    pub async fn knows(&self, name: &str) -> Result<bool> {
        Ok(self.find(name).await?.is_some())
    }

    async fn find(&self, name: &str) -> Result<Option<User>> {
        match (self.configured.0.get(name), &self.users) {
            // A database may fail on a NUL, and a log on a line break.
            (None, Some(users)) if !name.contains(char::is_control) => users.find(name).await,
            (configured, _) => Ok(configured.cloned()),
        }
    }

    fn learn(&self, stored: &str) {
        let mut decoys = lock(&self.decoys);
        if !stored.starts_with(PLAIN) && decoys.len() < MAX_DECOYS {
            decoys.entry(cost(stored).to_owned()).or_insert_with(|| stored.to_owned());
        }
    }

    /// The account's principal, or `None` if there is no such account or the password is wrong. Both take a hash's time.
    ///
    /// # Errors
    /// If the accounts cannot be read.
    pub async fn authenticate(&self, name: &str, password: &str) -> Result<Option<Principal>> {
        let Some(user) = self.find(name).await? else { return self.refuse(password, None).await };
        let stored = user.password.expose();
        // The stored hash is part of it, so a changed password counts at once.
        let digest = Sha256::new().chain_update(self.key).chain_update(stored.len().to_ne_bytes());
        let digest: [u8; 32] = digest.chain_update(stored).chain_update(password).finalize().into();
        if lock(&self.remembered).get(&digest).is_some_and(|verified| verified.elapsed() < self.memory) {
            return Ok(Some(user.principal));
        }
        match self.passwords.verify(password, stored).await {
            Ok(true) if stored.starts_with(PLAIN) => Ok(Some(user.principal)),
            Ok(false) if stored.starts_with(PLAIN) => self.refuse(password, None).await,
            Ok(true) => {
                self.learn(stored);
                self.remember(digest);
                Ok(Some(user.principal))
            }
            Ok(false) => {
                self.learn(stored);
                self.refuse(password, Some(cost(stored))).await
            }
            // A 500 would tell the client that the account exists.
            Err(error) => {
                vesna::tracing::error!("The account `{}` cannot log in: {error:#}", user.principal.name());
                self.refuse(password, None).await
            }
        }
    }

    /// `spent` is the cost that has been paid already.
    async fn refuse(&self, password: &str, spent: Option<&str>) -> Result<Option<Principal>> {
        // The name is left out, since it may be a password in the wrong field.
        vesna::tracing::debug!("A login is refused: the name or the password is wrong");
        let decoys = lock(&self.decoys).clone();
        if decoys.is_empty() {
            drop(self.passwords.hash(password).await);
        }
        for (_, decoy) in decoys.iter().filter(|(own, _)| Some(own.as_str()) != spent) {
            drop(self.passwords.verify(password, decoy).await);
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
