//! Hashing and verifying passwords, off the async threads.

use argon2::{Argon2, PasswordHash, PasswordHasher, PasswordVerifier};
use sha2::{Digest, Sha256};
use std::fmt;
use std::sync::Arc;
use subtle::ConstantTimeEq;
use tokio::sync::Semaphore;
use vesna::{Result, anyhow};

/// The mark of a password that is stored as it is.
pub(crate) const PLAIN: &str = "{noop}";

/// A bean that hashes passwords, in place of Argon2. Its methods run on threads where they may block.
pub trait PasswordEncoder: Send + Sync + 'static {
    /// The text to store for a password.
    ///
    /// # Errors
    /// If no hash can be made.
    fn hash(&self, password: &str) -> Result<String>;

    /// Whether a password is the one that a stored text was made of.
    ///
    /// # Errors
    /// If the text is no hash that it knows. The error must not quote it.
    fn verify(&self, password: &str, stored: &str) -> Result<bool>;
}

/// Writes Argon2id, and also reads bcrypt.
pub(crate) struct StandardEncoder;

pub(crate) enum Hash<'a> {
    Argon2(Box<PasswordHash>),
    Bcrypt(&'a str),
}

/// The `id` of a text that begins with `{id}`, and the rest.
pub(crate) fn split_id(stored: &str) -> Option<(&str, &str)> {
    stored.strip_prefix('{')?.split_once('}')
}

impl<'a> Hash<'a> {
    /// The error is a clause.
    pub(crate) fn parse(stored: &'a str) -> Result<Self, &'static str> {
        let argon2 = |text| {
            let is_whole = |hash: &PasswordHash| {
                argon2::Algorithm::new(hash.algorithm).is_ok()
                    && argon2::Params::try_from(hash).is_ok()
                    && hash.hash.is_some()
            };
            let hash = PasswordHash::new(text).ok().filter(is_whole);
            hash.map(|hash| Self::Argon2(Box::new(hash))).ok_or("is no whole Argon2 hash")
        };
        let bcrypt = |text: &'a str| {
            let parts = text.parse::<bcrypt::HashParts>().ok().filter(|parts| (4..=31).contains(&parts.get_cost()));
            parts.map(|_| Self::Bcrypt(text)).ok_or("is no whole bcrypt hash")
        };
        match split_id(stored) {
            // Spring marks its newer parameters as `argon2@SpringSecurity_v5_8`.
            Some((id, text)) if id.split('@').next() == Some("argon2") => argon2(text),
            Some(("bcrypt", text)) => bcrypt(text),
            None if stored.starts_with("$argon2") => argon2(stored),
            None if stored.starts_with("$2") => bcrypt(stored),
            _ => Err("begins with none of {argon2}, {bcrypt} and {noop}"),
        }
    }
}

impl PasswordEncoder for StandardEncoder {
    fn hash(&self, password: &str) -> Result<String> {
        let hash = Argon2::default().hash_password(password.as_bytes());
        Ok(format!("{{argon2}}{}", hash.map_err(|error| anyhow!("the password cannot be hashed: {error}"))?))
    }

    fn verify(&self, password: &str, stored: &str) -> Result<bool> {
        match Hash::parse(stored).map_err(|problem| anyhow!("the stored password {problem}"))? {
            Hash::Argon2(hash) => Ok(Argon2::default().verify_password(password.as_bytes(), &*hash).is_ok()),
            Hash::Bcrypt(hash) => Ok(bcrypt::verify(password, hash)?),
        }
    }
}

/// Hashes and verifies passwords on other threads, at most one for each core at a time.
pub struct Passwords {
    encoder: Arc<dyn PasswordEncoder>,
    turns: Arc<Semaphore>,
}

impl Passwords {
    pub(crate) fn new(encoder: Arc<dyn PasswordEncoder>) -> Self {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        Self { encoder, turns: Arc::new(Semaphore::new(cores)) }
    }

    /// The text to store for a password: by default `{argon2}$argon2id$…`, with a new salt.
    ///
    /// # Errors
    /// If the encoder fails.
    pub async fn hash(&self, password: &str) -> Result<String> {
        let password = password.to_owned();
        self.in_turn(move |encoder| encoder.hash(&password)).await
    }

    /// Whether a password is the one that a stored text was made of.
    ///
    /// # Errors
    /// If the text is no hash that the encoder knows.
    pub async fn verify(&self, password: &str, stored: &str) -> Result<bool> {
        if let Some(plain) = stored.strip_prefix(PLAIN) {
            // Digests have one length, so the time tells nothing of the password's.
            return Ok(Sha256::digest(plain)[..].ct_eq(&Sha256::digest(password)[..]).into());
        }
        let (password, stored) = (password.to_owned(), stored.to_owned());
        self.in_turn(move |encoder| encoder.verify(&password, &stored)).await
    }

    async fn in_turn<R: Send + 'static>(
        &self,
        work: impl FnOnce(&dyn PasswordEncoder) -> Result<R> + Send + 'static,
    ) -> Result<R> {
        let (turn, encoder) = (Arc::clone(&self.turns).acquire_owned().await?, Arc::clone(&self.encoder));
        let hashing = tokio::task::spawn_blocking(move || {
            // The thread holds it, since a client that disconnects does not stop the work.
            let _turn = turn;
            work(&*encoder)
        });
        hashing.await?
    }
}

impl fmt::Debug for Passwords {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Passwords").finish_non_exhaustive()
    }
}
