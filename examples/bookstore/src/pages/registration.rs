//! Logging in, and opening an account.

use crate::accounts::Customers;
use crate::captcha::Captcha;
use garde::Validate;
use serde::Deserialize;
use std::sync::Arc;
use vesna::Result;
use vesna::prelude::*;
use vesna_starter_security::{Authenticator, Logins};
use vesna_starter_templates::prelude::*;
use vesna_starter_web::prelude::*;

#[derive(Deserialize, Validate)]
struct Signup {
    #[garde(length(chars, min = 3, max = 32), custom(plain))]
    username: String,
    #[garde(length(chars, min = 10, max = 200))]
    password: String,
}

/// No two names may look alike.
fn plain(name: &str, (): &()) -> garde::Result {
    let is_plain = name.chars().all(|c| matches!(c, 'a'..='z' | '0'..='9' | '-'));
    if is_plain { Ok(()) } else { Err(garde::Error::new("{register.plain}")) }
}

#[component]
struct Registration {
    authenticator: Arc<Authenticator>,
    captcha: Arc<Captcha>,
    customers: Arc<Customers>,
    logins: Arc<Logins>,
}

#[routes]
impl Registration {
    /// Security takes the form that is posted here.
    #[get("/login")]
    fn login(&self, #[query] error: Option<String>, #[query] logout: Option<String>) -> View {
        View::new("login").with("has_failed", error.is_some()).with("has_left", logout.is_some())
    }

    #[get("/register")]
    fn form(&self) -> View {
        View::new("register")
    }

    #[post("/register")]
    async fn register(
        &self,
        #[form] signup: Result<Signup, FieldErrors>,
        #[form(default)] letters: String,
        messages: Messages,
        request: &mut Request<'_>,
    ) -> Result<Either<Flashed, View>> {
        let mut errors = signup.as_ref().err().cloned().unwrap_or_default();
        if !self.captcha.take().await?.is_some_and(|drawn| drawn.eq_ignore_ascii_case(letters.trim())) {
            errors.add("letters", "{register.letters.wrong}");
        }
        // Only whoever has read the letters learns which names exist.
        if let Some(Signup { username, password }) = signup.ok().filter(|_| errors.is_empty()) {
            let is_free = !self.authenticator.knows(&username).await?;
            match if is_free { self.customers.register(username, &password).await? } else { None } {
                Some(user) => {
                    let welcome = messages.get("register.done", &[&user.name()]);
                    return Ok(Either::Left(self.logins.log_in(request, user).await?.flash("notice", welcome)));
                }
                None => errors.add("username", "{register.taken}"),
            }
        }
        Ok(Either::Right(View::new("register").errors(errors)))
    }
}
