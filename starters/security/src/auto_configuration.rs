//! What needs no web: accounts, passwords and `#[secured]`.

use crate::passwords::StandardEncoder;
use crate::properties::{PREFIX, SecurityProperties};
use crate::users::ConfiguredUsers;
use crate::{Authenticator, MethodSecurity, PasswordEncoder, Passwords, TokenVerifier, Users};
use std::sync::Arc;
use vesna::prelude::*;
use vesna::{Failure, Key, Plan};

pub(crate) const JWT: &str = "vesna.security.oauth2.resourceserver.jwt";
/// The keys of which any switches JWTs on.
pub(crate) const JWT_SWITCHES: [&str; 5] =
    ["secret", "public-key-location", "private-key-location", "jwk-set-uri", "issuer-uri"];

/// Provides the accounts, [`Passwords`], the [`Authenticator`] and the advice of `#[secured]`. Excluding it switches the
/// whole starter off.
#[derive(Clone, Copy, Debug)]
pub struct SecurityAutoConfiguration;

#[auto_configuration]
impl SecurityAutoConfiguration {
    #[bean]
    fn method_security() -> MethodSecurity {
        MethodSecurity
    }

    #[bean(provides = dyn PasswordEncoder, when = missing_bean::<dyn PasswordEncoder>())]
    fn password_encoder() -> StandardEncoder {
        StandardEncoder
    }

    #[bean]
    fn passwords(encoder: Arc<dyn PasswordEncoder>) -> Passwords {
        Passwords::new(encoder)
    }

    /// On demand, so that an application without a server is told no password.
    #[bean(on_demand)]
    fn configured_users(context: Context, properties: Arc<SecurityProperties>) -> vesna::Result<ConfiguredUsers> {
        let plan = context.plan();
        let takes_tokens = plan.providing(&Key::of::<dyn TokenVerifier>()).next().is_some();
        let has_own = plan.providing(&Key::of::<dyn Users>()).next().is_some();
        ConfiguredUsers::new(
            &properties,
            has_own || (takes_tokens && plan.resolve(&Key::of::<crate::Logins>()).is_none()),
        )
    }

    #[bean(on_demand)]
    fn authenticator(
        configured: Arc<ConfiguredUsers>,
        users: Option<Arc<dyn Users>>,
        passwords: Arc<Passwords>,
        properties: Arc<SecurityProperties>,
    ) -> vesna::Result<Authenticator> {
        Authenticator::new(configured, users, passwords, properties.password_cache)
    }
}

pub(crate) fn is_planned<T: 'static>(plan: &Plan) -> bool {
    plan.beans().any(|bean| *bean.definition().key() == Key::of::<T>())
}

/// The properties, if a bean of that type is planned. Those that do not bind are reported by the bean that needs them.
pub(crate) fn properties_of<T: 'static>(plan: &Plan) -> Option<SecurityProperties> {
    is_planned::<T>(plan).then(|| plan.environment().bind(PREFIX).ok())?
}

#[vesna::hook(validator)]
fn check_users(plan: &Plan) -> Result<(), Failure> {
    let Some(properties) = properties_of::<ConfiguredUsers>(plan) else { return Ok(()) };
    crate::users::check(&properties, plan.environment(), is_planned::<StandardEncoder>(plan))
}

#[cfg(not(feature = "jwt"))]
#[vesna::hook(validator)]
fn check_jwt_feature(plan: &Plan) -> Result<(), Failure> {
    let is_needed = is_planned::<MethodSecurity>(plan) && plan.resolve(&Key::of::<dyn TokenVerifier>()).is_none();
    let keys = JWT_SWITCHES.iter().map(|name| format!("{JWT}.{name}"));
    let set = keys.filter(|key| is_needed && matches!(plan.environment().get(key), Ok(Some(_))));
    Failure::check(set.take(1).map(|key| {
        Fault::new(
            FaultKind::Property,
            format!("{key} is set, and this program was built without JWTs."),
            "Add `features = [\"jwt\"]` to vesna-starter-security in Cargo.toml.",
        )
    }))
}
