//! Who may send which requests.

mod shape;
mod table;

pub(crate) use table::{RuleTable, Ruling, is_open};

use crate::Principal;
use std::fmt;
use vesna::container::Location;
use vesna_web::Method;

/// A bean of rules. The first that covers a request decides, and a request that none covers needs an authenticated caller.
///
/// Patterns are those of routes, without the context path. A rule that is malformed, or that an earlier one hides, stops
/// start-up. Several such beans count in their `order`.
///
/// ```
/// use vesna_starter_security::Rules;
///
/// let rules = Rules::new().get("/books/**").permit().any("/books/**").role("ADMIN").any("/internal/**").deny();
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Rules(Vec<Rule>);

#[derive(Clone, Debug)]
struct Rule {
    /// Empty means all.
    methods: Vec<Method>,
    pattern: String,
    access: Access,
    /// Where it was written.
    place: String,
}

#[derive(Clone, Debug, PartialEq)]
enum Access {
    Permit,
    Authenticated,
    Roles(Vec<String>),
    Authorities(Vec<String>),
    Deny,
}

impl Access {
    fn admits(&self, caller: Option<&Principal>) -> bool {
        match (self, caller) {
            (Self::Permit, _) | (Self::Authenticated, Some(_)) => true,
            (Self::Roles(roles), Some(caller)) => roles.iter().any(|role| caller.has_role(role)),
            (Self::Authorities(names), Some(caller)) => names.iter().any(|name| caller.has_authority(name)),
            (Self::Deny, _) | (_, None) => false,
        }
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let methods = Vec::from_iter(self.methods.iter().map(Method::as_str)).join(",");
        write!(f, "{} {} ({})", if methods.is_empty() { "ANY" } else { &methods }, self.pattern, self.place)
    }
}

macro_rules! with_method {
    ($($name:ident $method:ident $remark:literal)*) => {$(
        #[doc = concat!("Begins a rule for ", stringify!($method), $remark, ".")]
        #[track_caller]
        pub fn $name(self, pattern: impl Into<String>) -> PendingRule {
            self.methods([Method::$method], pattern)
        }
    )*};
}

impl Rules {
    /// No rules.
    pub fn new() -> Self {
        Self::default()
    }

    /// Begins a rule for every method.
    #[track_caller]
    pub fn any(self, pattern: impl Into<String>) -> PendingRule {
        self.methods([], pattern)
    }

    with_method!(get GET ", and so for HEAD" post POST "" put PUT "" patch PATCH "" delete DELETE "");

    /// Begins a rule for these methods; with none, for all.
    #[track_caller]
    pub fn methods(self, methods: impl IntoIterator<Item = Method>, pattern: impl Into<String>) -> PendingRule {
        let (methods, place) = (methods.into_iter().collect(), Location::caller().to_string());
        PendingRule(self, Rule { methods, pattern: pattern.into(), access: Access::Deny, place })
    }
}

/// A rule that has yet to say whom it lets through.
#[derive(Clone, Debug)]
#[must_use]
pub struct PendingRule(Rules, Rule);

impl PendingRule {
    fn finish(self, access: Access) -> Rules {
        let Self(mut rules, rule) = self;
        rules.0.push(Rule { access, ..rule });
        rules
    }

    /// Anyone.
    pub fn permit(self) -> Rules {
        self.finish(Access::Permit)
    }

    /// Any authenticated caller.
    pub fn authenticated(self) -> Rules {
        self.finish(Access::Authenticated)
    }

    /// A caller with a role, given without `ROLE_`.
    pub fn role(self, role: impl Into<String>) -> Rules {
        self.any_role([role])
    }

    /// A caller with one of the roles.
    pub fn any_role(self, roles: impl IntoIterator<Item = impl Into<String>>) -> Rules {
        self.finish(Access::Roles(roles.into_iter().map(Into::into).collect()))
    }

    /// A caller with an authority, such as `SCOPE_read`.
    pub fn authority(self, authority: impl Into<String>) -> Rules {
        self.any_authority([authority])
    }

    /// A caller with one of the authorities.
    pub fn any_authority(self, authorities: impl IntoIterator<Item = impl Into<String>>) -> Rules {
        self.finish(Access::Authorities(authorities.into_iter().map(Into::into).collect()))
    }

    /// Nobody.
    pub fn deny(self) -> Rules {
        self.finish(Access::Deny)
    }
}
