//! Accounts, from a bean or from properties.

use crate::passwords::{Hash, PLAIN, split_id};
use crate::properties::{SecurityProperties, UserProperties};
use crate::{Principal, random};
use std::collections::HashMap;
use vesna::config::Secret;
use vesna::{Environment, Failure, Result, async_trait};

/// A bean that finds accounts, beside those in the properties.
#[async_trait]
pub trait Users: Send + Sync + 'static {
    /// The account that a client has named. One that is locked is `None`, as one that does not exist.
    ///
    /// # Errors
    /// If the accounts cannot be read, which fails the request.
    async fn find(&self, name: &str) -> Result<Option<User>>;
}

/// An account.
#[derive(Clone, Debug)]
pub struct User {
    pub(crate) principal: Principal,
    pub(crate) password: Secret<String>,
}

impl User {
    /// Who it is, and the stored password, as [`Passwords::hash`](crate::Passwords::hash) has made it.
    pub fn new(principal: Principal, stored_password: impl Into<String>) -> Self {
        Self { principal, password: Secret::new(stored_password.into()) }
    }
}

pub(crate) struct ConfiguredUsers(pub(crate) HashMap<String, User>);

impl ConfiguredUsers {
    /// Where callers have another way in, no account is made up.
    pub(crate) fn new(properties: &SecurityProperties, has_other_way: bool) -> Result<Self> {
        let first = &properties.user;
        let has_first = first.is_set() || (properties.users.is_empty() && !has_other_way);
        let mut users = HashMap::new();
        for one in has_first.then_some(first).into_iter().chain(&properties.users) {
            let stored = match one.password() {
                Some(password) if is_stored_form(password) => password.to_owned(),
                Some(password) => format!("{PLAIN}{password}"),
                None => format!("{PLAIN}{}", generated(one.name())?),
            };
            let principal = Principal::new(one.name()).with_roles(&one.roles).with_authorities(&one.authorities);
            users.insert(one.name().to_owned(), User::new(principal, stored));
        }
        Ok(Self(users))
    }
}

fn is_stored_form(password: &str) -> bool {
    split_id(password).is_some() || ["$argon2", "$2a$", "$2b$", "$2y$"].iter().any(|mark| password.starts_with(mark))
}

fn generated(name: &str) -> Result<String> {
    let password = format!("{:032x}", u128::from_ne_bytes(random()?));
    vesna::tracing::warn!(
        "The account `{name}` has no password, so one was made up for this run. Set vesna.security.user.password. \
         Using generated security password: {password}"
    );
    Ok(password)
}

/// Hashes are checked only for the standard encoder, since another has forms of its own.
pub(crate) fn check(properties: &SecurityProperties, environment: &Environment, hashes: bool) -> Result<(), Failure> {
    let first = properties.user.is_set().then(|| ("vesna.security.user".to_owned(), &properties.user, true));
    let listed =
        properties.users.iter().enumerate().map(|(at, one)| (format!("vesna.security.users[{at}]"), one, false));
    let all: Vec<(String, &UserProperties, bool)> = first.into_iter().chain(listed).collect();
    let mut faults = Vec::new();
    for (position, (key, user, is_first)) in all.iter().enumerate() {
        let mut refuse =
            |field: &str, problem: &str| faults.push(environment.fault_for(&format!("{key}.{field}"), problem));
        match user.name() {
            _ if user.name.is_none() && !is_first => refuse("name", "must be set"),
            "" => refuse("name", "must not be empty"),
            name if name.contains(':') => refuse("name", "must have no colon, which HTTP Basic cannot carry"),
            name if all[..position].iter().any(|(_, other, _)| other.name() == name) => {
                refuse("name", "is the name of another account too");
            }
            _ => {}
        }
        match user.password() {
            None if !is_first => refuse("password", "must be set"),
            Some(PLAIN) => refuse("password", "must not be empty"),
            Some(stored) if hashes && is_stored_form(stored) && !stored.starts_with(PLAIN) => {
                if let Err(problem) = Hash::parse(stored) {
                    refuse("password", &format!("{problem}; if it is the password itself, put {PLAIN} before it"));
                }
            }
            _ => {}
        }
        if user.roles.iter().any(|role| role.starts_with("ROLE_")) {
            refuse("roles", "must be written without ROLE_");
        }
    }
    Failure::check(faults)
}
