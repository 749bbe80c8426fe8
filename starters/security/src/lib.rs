//! Authentication and authorization for Vesna applications. Depending on this crate closes every route, until [`Rules`]
//! open some.
//!
//! ```
//! use vesna::prelude::*;
//! use vesna_starter_security::prelude::*;
//!
//! #[bean]
//! fn rules() -> Rules {
//!     Rules::new().get("/books/**").permit().any("/books/**").role("ADMIN")
//! }
//!
//! #[component]
//! struct Till;
//!
//! impl Till {
//!     #[secured(role = "CLERK")]
//!     async fn open(&self) -> vesna::Result<u32> {
//!         Ok(50)
//!     }
//! }
//! ```

mod authenticator;
mod auto_configuration;
mod bearer;
mod current;
#[cfg(feature = "jwt")]
mod jwt;
mod passwords;
mod properties;
mod rules;
mod secured;
mod users;
mod web;

pub use authenticator::Authenticator;
pub use auto_configuration::SecurityAutoConfiguration;
pub use bearer::{Claims, InvalidToken, TokenVerifier};
pub use current::{current_principal, run_as};
#[cfg(feature = "jwt")]
pub use jwt::{Jwt, JwtAutoConfiguration};
pub use passwords::{PasswordEncoder, Passwords};
pub use rules::{PendingRule, Rules};
pub use secured::{AccessDenied, MethodSecurity};
pub use users::{User, Users};
pub use vesna_security_macros::secured;
pub use vesna_web::{CsrfToken, Principal};
pub use web::{Logins, WebSecurityAutoConfiguration};

/// The names that most code uses.
pub mod prelude {
    pub use crate::{CsrfToken, Logins, Passwords, Principal, Rules, User, Users, current_principal, run_as, secured};
}

/// What the macro's expansion calls. Nothing here is a stable interface.
#[doc(hidden)]
pub mod support {
    pub use crate::secured::{Verdict, judge};
}

use vesna::container::support::lock;

fn random<const N: usize>() -> vesna::Result<[u8; N]> {
    let mut bytes = [0; N];
    getrandom::fill(&mut bytes).map_err(|error| vesna::anyhow!("the system has no random numbers: {error}"))?;
    Ok(bytes)
}
