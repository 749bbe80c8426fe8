//! The `vesna.security.*` properties, but for those of tokens.

use serde::Deserialize;
use std::collections::BTreeMap;
use std::time::Duration;
use vesna::config::Secret;
use vesna::properties;

pub(crate) const PREFIX: &str = "vesna.security";

#[properties(prefix = "vesna.security")]
#[derive(Deserialize)]
#[serde(default)]
pub(crate) struct SecurityProperties {
    pub(crate) user: UserProperties,
    /// Further accounts, each with a name and a password.
    pub(crate) users: Vec<UserProperties>,
    /// How long a right password is recognised without hashing it again; 0 hashes it for every request.
    pub(crate) password_cache: Duration,
    /// Rules for requests, which are tried in their order and before those of `Rules` beans.
    pub(crate) rules: Vec<RuleProperties>,
    /// Headers for every response that lacks them, beside or in place of the usual ones; an empty value drops one.
    pub(crate) headers: BTreeMap<String, String>,
    pub(crate) basic: Basic,
    pub(crate) form_login: FormLogin,
    pub(crate) csrf: Csrf,
}

impl Default for SecurityProperties {
    fn default() -> Self {
        Self {
            user: UserProperties::default(),
            users: Vec::new(),
            password_cache: Duration::from_secs(300),
            rules: Vec::new(),
            headers: BTreeMap::new(),
            basic: Basic::default(),
            form_login: FormLogin::default(),
            csrf: Csrf::default(),
        }
    }
}

#[properties(nested)]
#[derive(Default, Deserialize)]
#[serde(default)]
pub(crate) struct UserProperties {
    /// The account's name; for `vesna.security.user`, unset means `user`.
    pub(crate) name: Option<String>,
    /// The password, or its hash after `{argon2}` or `{bcrypt}`; for `vesna.security.user`, unset means a random one, which
    /// is logged.
    password: Option<Secret<String>>,
    /// Its roles, without `ROLE_`.
    pub(crate) roles: Vec<String>,
    /// Its further authorities.
    pub(crate) authorities: Vec<String>,
}

impl UserProperties {
    pub(crate) fn name(&self) -> &str {
        self.name.as_deref().unwrap_or("user")
    }

    /// An empty one, as `${ADMIN_PASSWORD:}` gives, is none.
    pub(crate) fn password(&self) -> Option<&str> {
        self.password.as_ref().map(|password| password.expose().as_str()).filter(|password| !password.is_empty())
    }

    pub(crate) fn is_set(&self) -> bool {
        self.name.is_some() || self.password().is_some() || !self.roles.is_empty() || !self.authorities.is_empty()
    }
}

/// A misspelt `methods` would open more than was meant, so unknown keys are refused.
#[properties(nested)]
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct RuleProperties {
    /// The pattern of the paths that the rule covers, without the context path.
    pub(crate) path: String,
    /// The methods that it covers; unset means all.
    pub(crate) methods: Vec<String>,
    /// Who is let through: `permit` is anyone, `authenticated` any user, and `deny` nobody.
    pub(crate) access: Option<PlainAccess>,
    /// In place of `access`: the caller must have one of these roles.
    pub(crate) roles: Vec<String>,
    /// In place of `access`: the caller must have one of these authorities.
    pub(crate) authorities: Vec<String>,
}

#[derive(Clone, Copy, Deserialize)]
pub(crate) enum PlainAccess {
    Permit,
    Authenticated,
    Deny,
}

#[properties(nested)]
#[derive(Deserialize)]
#[serde(default)]
pub(crate) struct Basic {
    /// Whether HTTP Basic is accepted; unset means that it is if there are accounts.
    pub(crate) enabled: Option<bool>,
    /// The realm that a 401 names.
    pub(crate) realm: String,
}

impl Default for Basic {
    fn default() -> Self {
        Self { enabled: None, realm: "Realm".to_owned() }
    }
}

#[properties(nested)]
#[derive(Clone, Deserialize)]
#[serde(default)]
pub(crate) struct FormLogin {
    /// The path of the application's own login page, to which its form is posted too; unset means a plain page at `/login`.
    pub(crate) page: Option<String>,
    /// The path that a login leads to, unless the browser was on its way to another.
    pub(crate) success_url: String,
    /// The path to which a logout is posted.
    pub(crate) logout_url: String,
    /// The path that a logout leads to; unset means the login page, with `?logout`.
    pub(crate) logout_success_url: Option<String>,
}

impl Default for FormLogin {
    fn default() -> Self {
        Self { page: None, success_url: "/".to_owned(), logout_url: "/logout".to_owned(), logout_success_url: None }
    }
}

#[properties(nested)]
#[derive(Default, Deserialize)]
#[serde(default)]
pub(crate) struct Csrf {
    /// Patterns of paths that other sites may post to, without a token.
    pub(crate) exclude_paths: Vec<String>,
}
