//! Logging in and out by a form, and staying so by a session.

use super::csrf::Secret;
use super::pages;
use crate::properties::FormLogin;
use crate::{Authenticator, Principal, current};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::fmt;
use std::sync::Arc;
use vesna::{Failure, Fault, FaultKind, Plan, Result};
use vesna_web::http::header::ACCEPT;
use vesna_web::{IntoResponse, Method, Redirect, Request, Response, Sessions};

const USER: &str = "vesna.security.user";
const SAVED: &str = "vesna.security.saved";
const MAX_SAVED: usize = 2048;

/// The user in a session, which outlasts a deployment if it is shared. A form that is not known here is no login.
#[derive(Deserialize, Serialize)]
#[serde(tag = "v")]
enum Stored {
    #[serde(rename = "1")]
    First { name: String, authorities: Vec<String> },
}

/// Logs the current request's session in and out. It is a bean while `vesna.security.form-login.enabled` is set.
pub struct Logins {
    pub(super) sessions: Arc<Sessions>,
    authenticator: Arc<Authenticator>,
    paths: FormLogin,
}

/// A request that is part of logging in or out, and so is open whatever the rules say.
pub(super) enum Step {
    ShowLogin,
    LogIn,
    ShowLogout,
    LogOut,
}

/// Where a browser that is sent to the login page was going, if that is worth coming back to.
pub(super) struct Detour(Option<String>);

/// Whether a browser stays on this site when it is sent there.
fn is_local(target: &str) -> bool {
    target.starts_with('/')
        && !target.starts_with("//")
        && !target.starts_with("/\\")
        && !target.contains(char::is_control)
}

impl FormLogin {
    fn page(&self) -> &str {
        self.page.as_deref().unwrap_or("/login")
    }

    fn step(&self, method: &Method, path: &str) -> Option<Step> {
        match *method {
            Method::GET | Method::HEAD if path == self.page() => Some(Step::ShowLogin),
            Method::GET | Method::HEAD if path == self.logout_url && self.page.is_none() => Some(Step::ShowLogout),
            Method::POST if path == self.page() => Some(Step::LogIn),
            Method::POST if path == self.logout_url => Some(Step::LogOut),
            _ => None,
        }
    }
}

impl Logins {
    pub(super) fn new(sessions: Arc<Sessions>, authenticator: Arc<Authenticator>, paths: FormLogin) -> Self {
        Self { sessions, authenticator, paths }
    }

    /// Logs a principal in without asking for a password, as after a registration. The session gets a new id, and its
    /// CSRF tokens end. The redirect leads to where the browser was going, or else to `success-url`.
    ///
    /// # Errors
    /// If the store of sessions cannot be reached, or the response has begun.
    pub async fn log_in(&self, request: &mut Request<'_>, principal: Principal) -> Result<Redirect> {
        // What one user has left in the session is not for the next.
        if self.user().await?.is_some_and(|before| before.name() != principal.name()) {
            self.sessions.invalidate().await?;
        }
        self.sessions.change_id().await?;
        Secret::discard(&self.sessions, request).await?;
        let stored = Stored::First { name: principal.name().to_owned(), authorities: principal.authorities().to_vec() };
        self.sessions.set(USER, &stored).await?;
        current::replace(Some(principal.clone()));
        request.extensions_mut().insert(principal);

        let saved = self.sessions.get::<Value>(SAVED).await?;
        self.sessions.remove(SAVED).await?;
        let saved = saved.as_ref().and_then(Value::as_str).filter(|target| is_local(target));
        Ok(Redirect::to(request.public_path(saved.unwrap_or(&self.paths.success_url))))
    }

    /// Ends the session. The redirect leads to `logout-success-url`.
    ///
    /// # Errors
    /// If the store of sessions cannot be reached.
    pub async fn log_out(&self, request: &mut Request<'_>) -> Result<Redirect> {
        self.sessions.invalidate().await?;
        Secret::discard(&self.sessions, request).await?;
        current::replace(None);
        request.extensions_mut().remove::<Principal>();
        let target = self.paths.logout_success_url.clone().unwrap_or_else(|| format!("{}?logout", self.paths.page()));
        Ok(Redirect::to(request.public_path(&target)))
    }

    pub(super) async fn user(&self) -> Result<Option<Principal>> {
        let stored = self.sessions.get::<Value>(USER).await?.and_then(|value| serde_json::from_value(value).ok());
        Ok(stored.map(|Stored::First { name, authorities }| Principal::new(name).with_authorities(authorities)))
    }

    pub(super) fn step(&self, method: &Method, path: &str) -> Option<Step> {
        self.paths.step(method, path)
    }

    /// The response, unless the request is the application's to answer.
    pub(super) async fn answer(&self, request: &mut Request<'_>) -> Result<Option<Response>> {
        let redirect = match self.step(request.method(), request.local_path()) {
            Some(Step::ShowLogin) if self.paths.page.is_none() => return pages::login(request).map(Some),
            Some(Step::ShowLogout) => return pages::logout(request).map(Some),
            Some(Step::ShowLogin) | None => return Ok(None),
            Some(Step::LogOut) => self.log_out(request).await?,
            Some(Step::LogIn) => {
                let name = request.form::<Option<String>>("username").await?.unwrap_or_default();
                let password = request.form::<Option<String>>("password").await?.unwrap_or_default();
                match self.authenticator.authenticate(name.trim(), &password).await? {
                    Some(principal) => self.log_in(request, principal).await?,
                    None => Redirect::to(format!("{}?error", request.public_path(self.paths.page()))),
                }
            }
        };
        redirect.into_response(request).map(Some)
    }

    /// `None` for a client that is no browser, and so is better served by a 401.
    pub(super) fn detour(&self, request: &Request<'_>) -> Option<Detour> {
        let header = |name: &str| request.headers().get(name).and_then(|value| value.to_str().ok());
        let (method, path) = (request.method(), request.local_path());
        if !header(ACCEPT.as_str())?.contains("text/html") || self.step(method, path).is_some() {
            return None;
        }
        let is_page = method == Method::GET && header("sec-fetch-dest").is_none_or(|place| place == "document");
        let target = request.uri().query().map_or_else(|| path.to_owned(), |query| format!("{path}?{query}"));
        Some(Detour(Some(target).filter(|target| is_page && target.len() <= MAX_SAVED)))
    }

    pub(super) async fn send_to_page(&self, request: &Request<'_>, Detour(target): Detour) -> Result<Response> {
        if let Some(target) = target {
            self.sessions.set(SAVED, &target).await?;
        }
        Redirect::to(request.public_path(self.paths.page())).into_response(request)
    }
}

impl fmt::Debug for Logins {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Logins").field("page", &self.paths.page()).finish_non_exhaustive()
    }
}

pub(super) fn check(plan: &Plan, paths: &FormLogin) -> Result<(), Failure> {
    let fault = |key: &str, problem| plan.environment().fault_for(&format!("vesna.security.form-login.{key}"), problem);
    let mut faults = Vec::new();
    for (key, path) in [("page", paths.page()), ("logout-url", &paths.logout_url)] {
        let is_plain = path.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"/-_.~".contains(&byte));
        if !is_local(path) || !is_plain || super::firewall::check(path).is_err() {
            faults.push(fault(key, "must be a path such as /sign-in, of ASCII letters, digits and - _ . ~"));
        }
    }
    for (key, path) in
        [("success-url", Some(&paths.success_url)), ("logout-success-url", paths.logout_success_url.as_ref())]
    {
        faults.extend(
            path.filter(|path| !is_local(path))
                .map(|_| fault(key, "must be a path of this application, such as /home")),
        );
    }
    faults.extend((paths.page() == paths.logout_url).then(|| fault("logout-url", "must differ from the login page")));

    for route in vesna_web::routes_of(plan).unwrap_or_default() {
        let action = match route.methods().iter().find_map(|method| paths.step(method, route.pattern())) {
            Some(Step::ShowLogin | Step::ShowLogout) if paths.page.is_none() => {
                "To serve the login and logout pages yourself, set vesna.security.form-login.page."
            }
            Some(Step::LogIn | Step::LogOut) => "Remove the route, or give it another path and call `Logins` in it.",
            _ => continue,
        };
        let description = format!("The route {route:?} is never reached, because form login answers in its place.");
        faults.push(Fault::new(FaultKind::Definition, description, action));
    }
    Failure::check(faults)
}
