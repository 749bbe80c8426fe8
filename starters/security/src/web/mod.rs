//! Security in the request pipeline, as defaults.

mod credentials;
mod csrf;
mod firewall;
mod guard;
mod headers;
mod login;
mod pages;

pub use login::Logins;

use crate::auto_configuration::properties_of;
use crate::properties::SecurityProperties;
use crate::rules::RuleTable;
use crate::{Authenticator, MethodSecurity, Rules, TokenVerifier};
use credentials::Credentials;
use guard::{Guard, Recheck};
use headers::Headers;
use std::sync::Arc;
use vesna::prelude::*;
use vesna::{Failure, Plan};
use vesna_web::{Filter, Interceptor, RouteSecurity, Sessions};

/// Puts every request before the rules. Its beans exist for whichever server there is, a management server alone too.
#[derive(Clone, Copy, Debug)]
pub struct WebSecurityAutoConfiguration;

#[auto_configuration(
    after = ["SecurityAutoConfiguration", "WebServerAutoConfiguration"],
    when = bean::<MethodSecurity>()
)]
impl WebSecurityAutoConfiguration {
    #[bean(on_demand, when = enabled("vesna.security.form-login.enabled").described("Whether browsers log in by a form, and stay so by a session."))]
    fn logins(
        sessions: Arc<Sessions>,
        authenticator: Arc<Authenticator>,
        properties: Arc<SecurityProperties>,
    ) -> Logins {
        Logins::new(sessions, authenticator, properties.form_login.clone())
    }

    #[bean(on_demand)]
    fn security_credentials(
        authenticator: Arc<Authenticator>,
        tokens: Option<Arc<dyn TokenVerifier>>,
        properties: Arc<SecurityProperties>,
    ) -> Credentials {
        let is_on = properties.basic.enabled.unwrap_or(authenticator.has_accounts());
        Credentials { basic: is_on.then_some(authenticator), tokens, realm: properties.basic.realm.clone() }
    }

    /// It stands inside CORS, which answers preflights.
    #[bean(on_demand, provides = dyn Filter, order = -400)]
    fn security_filter(
        environment: Environment,
        rules: Vec<Arc<Rules>>,
        credentials: Arc<Credentials>,
        logins: Option<Arc<Logins>>,
        properties: Arc<SecurityProperties>,
    ) -> Result<Guard, Failure> {
        Ok(Guard {
            rules: RuleTable::new(&environment, &properties.rules, &rules)?,
            headers: Headers::new(&environment, &properties.headers)?,
            unprotected: csrf::ignored(&environment, &properties.csrf)?,
            credentials,
            logins,
        })
    }

    #[bean(on_demand, provides = dyn Interceptor, order = i32::MIN)]
    fn security_interceptor(guard: Arc<Guard>) -> Recheck {
        Recheck(guard)
    }

    #[bean(on_demand, when = missing_bean::<dyn RouteSecurity>())]
    fn route_security(guard: Arc<Guard>) -> Arc<dyn RouteSecurity> {
        guard
    }
}

/// Finds for `--check` what the constructors would, but for the rules of beans, which do not exist yet.
#[vesna::hook(validator)]
fn check(plan: &Plan) -> Result<(), Failure> {
    let Some(properties) = properties_of::<Guard>(plan) else { return Ok(()) };
    let environment = plan.environment();
    let has_logins = crate::auto_configuration::is_planned::<Logins>(plan);
    let outcomes = [
        RuleTable::new(environment, &properties.rules, &[]).map(drop),
        Headers::new(environment, &properties.headers).map(drop),
        csrf::ignored(environment, &properties.csrf).map(drop).map_err(Failure::from),
        credentials::check_realm(environment, &properties.basic.realm).map_err(Failure::from),
        if has_logins { login::check(plan, &properties.form_login) } else { Ok(()) },
    ];
    Failure::check(outcomes.into_iter().filter_map(Result::err).flatten())
}
