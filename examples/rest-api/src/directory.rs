//! The users, in memory. Nothing here knows HTTP.

use garde::Validate;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::fmt;
use std::sync::{Mutex, MutexGuard, PoisonError};
use vesna::prelude::*;

/// What a client sends.
#[derive(Debug, Deserialize, Validate)]
pub struct Draft {
    /// What the user is called.
    #[garde(length(chars, min = 1, max = 80))]
    pub name: String,
    /// No two users have the same one.
    #[garde(email)]
    pub email: String,
}

/// A user.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct User {
    /// It is never used again.
    pub id: u64,
    /// What the user is called.
    pub name: String,
    /// The user's address.
    pub email: String,
    #[serde(skip)]
    pub(crate) avatar: Option<Vec<u8>>,
}

/// Why the directory refuses something.
#[derive(Debug)]
pub enum Refusal {
    Unknown(u64),
    EmailTaken,
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unknown(id) => write!(f, "There is no user {id}."),
            Self::EmailTaken => f.write_str("Another user has that address."),
        }
    }
}

impl std::error::Error for Refusal {}

/// Keeps the users.
#[component]
pub struct Directory(#[default] Mutex<State>);

#[derive(Default)]
struct State {
    users: BTreeMap<u64, User>,
    last_id: u64,
}

impl State {
    fn check_free(&self, email: &str, own: Option<u64>) -> Result<(), Refusal> {
        let is_taken = self.users.values().any(|user| user.email.eq_ignore_ascii_case(email) && Some(user.id) != own);
        if is_taken { Err(Refusal::EmailTaken) } else { Ok(()) }
    }

    fn user(&mut self, id: u64) -> Result<&mut User, Refusal> {
        self.users.get_mut(&id).ok_or(Refusal::Unknown(id))
    }
}

impl Directory {
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Adds a user, unless the address is taken.
    pub fn add(&self, Draft { name, email }: Draft) -> Result<User, Refusal> {
        let mut state = self.state();
        state.check_free(&email, None)?;
        state.last_id += 1;
        let user = User { id: state.last_id, name, email, avatar: None };
        state.users.insert(user.id, user.clone());
        Ok(user)
    }

    pub(crate) fn all(&self) -> Vec<User> {
        self.state().users.values().cloned().collect()
    }

    pub(crate) fn find(&self, id: u64) -> Result<User, Refusal> {
        self.state().user(id).cloned()
    }

    pub(crate) fn change(&self, id: u64, draft: Draft) -> Result<User, Refusal> {
        let mut state = self.state();
        state.check_free(&draft.email, Some(id))?;
        let user = state.user(id)?;
        (user.name, user.email) = (draft.name, draft.email);
        Ok(user.clone())
    }

    pub(crate) fn set_avatar(&self, id: u64, picture: Vec<u8>) -> Result<(), Refusal> {
        self.state().user(id).map(|user| user.avatar = Some(picture))
    }

    pub(crate) fn remove(&self, id: u64) -> Result<User, Refusal> {
        self.state().users.remove(&id).ok_or(Refusal::Unknown(id))
    }
}
