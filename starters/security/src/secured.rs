//! `#[secured]`, as advice.

use crate::{Principal, current_principal};
use std::fmt;
use vesna::{Advice, AdvisedMethod, SyncAdvice};
use vesna_web::{Problem, StatusCode};

/// The bean that carries out [`#[secured]`](macro@crate::secured).
#[derive(Debug)]
#[non_exhaustive]
pub struct MethodSecurity;

/// The error of a `#[secured]` method whose caller was refused. Among the causes of a handler's error, it is a 403, or a
/// 401 if nobody was logged in.
#[derive(Clone, Debug)]
pub struct AccessDenied {
    method: AdvisedMethod,
    problem: Problem,
}

impl AccessDenied {
    /// Whether there was no principal at all.
    pub fn is_anonymous(&self) -> bool {
        self.problem.status() == StatusCode::UNAUTHORIZED
    }
}

impl fmt::Display for AccessDenied {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_anonymous() {
            write!(f, "`{}` needs an authenticated caller; outside a request, call it in `run_as`", self.method)
        } else {
            write!(f, "the caller may not use `{}`", self.method)
        }
    }
}

impl std::error::Error for AccessDenied {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(&self.problem)
    }
}

/// The status that refuses a call, if any.
#[derive(Debug)]
pub struct Verdict(Option<StatusCode>);

/// Puts the current principal to a test.
pub fn judge(test: impl FnOnce(&Principal) -> bool) -> Verdict {
    Verdict(match current_principal() {
        Some(principal) => (!test(&principal)).then_some(StatusCode::FORBIDDEN),
        None => Some(StatusCode::UNAUTHORIZED),
    })
}

impl Verdict {
    fn on(self, method: &AdvisedMethod) -> Result<(), AccessDenied> {
        self.0
            .inspect(|status| vesna::tracing::debug!("A call of `{method}` is refused with {status}"))
            .map_or(Ok(()), |status| Err(AccessDenied { method: method.clone(), problem: status.into() }))
    }
}

impl<T, E: From<AccessDenied>> Advice<Result<T, E>, Verdict> for MethodSecurity {
    async fn around(
        &self,
        method: &AdvisedMethod,
        verdict: Verdict,
        body: impl Future<Output = Result<T, E>> + Send,
    ) -> Result<T, E> {
        verdict.on(method)?;
        body.await
    }
}

impl<T, E: From<AccessDenied>> SyncAdvice<Result<T, E>, Verdict> for MethodSecurity {
    fn around(&self, method: &AdvisedMethod, verdict: Verdict, body: impl FnOnce() -> Result<T, E>) -> Result<T, E> {
        verdict.on(method)?;
        body()
    }
}
