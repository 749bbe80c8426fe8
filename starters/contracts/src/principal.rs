//! Who is calling.

/// An authenticated caller. Security puts one into the extensions of each request that has one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Principal {
    name: String,
    authorities: Vec<String>,
}

impl Principal {
    /// A caller without any authority.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), authorities: Vec::new() }
    }

    /// Adds authorities.
    #[must_use]
    pub fn with_authorities(mut self, authorities: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.authorities.extend(authorities.into_iter().map(Into::into));
        self
    }

    /// Adds roles, given without `ROLE_`.
    #[must_use]
    pub fn with_roles(self, roles: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        self.with_authorities(roles.into_iter().map(|role| format!("ROLE_{}", role.as_ref())))
    }

    /// The user's name, or a token's subject.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its authorities. The role `ADMIN` is the authority `ROLE_ADMIN`.
    pub fn authorities(&self) -> &[String] {
        &self.authorities
    }

    /// Whether it has an authority.
    pub fn has_authority(&self, authority: &str) -> bool {
        self.authorities.iter().any(|own| own == authority)
    }

    /// Whether it has a role, given without `ROLE_`.
    pub fn has_role(&self, role: &str) -> bool {
        self.authorities.iter().any(|own| own.strip_prefix("ROLE_") == Some(role))
    }
}
