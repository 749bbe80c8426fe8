//! The filter: who is calling, and whether they may.

use super::credentials::{Credentials, Proof};
use super::csrf::{self, Secret};
use super::headers::Headers;
use super::{Logins, firewall};
use crate::rules::{RuleTable, Ruling, is_open};
use crate::{Principal, current};
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};
use vesna::container::OpenScope;
use vesna::{Result, async_trait};
use vesna_web::http::header::WWW_AUTHENTICATE;
use vesna_web::{Body, BoxError, Bytes, Filter, Frame, HttpBody, Interceptor, Method, Next, Paths, Problem};
use vesna_web::{Request, Response, Route, RouteSecurity, SecurityScheme, StatusCode, Uri};

pub(crate) struct Guard {
    pub(super) rules: RuleTable,
    pub(super) headers: Headers,
    /// Those without CSRF protection.
    pub(super) unprotected: Option<Paths>,
    pub(super) credentials: Arc<Credentials>,
    pub(super) logins: Option<Arc<Logins>>,
}

/// What the filter has let through.
#[derive(Clone)]
struct Admitted {
    method: Method,
    uri: Uri,
    proof: Proof,
    /// Only because the route that it seemed bound for is open.
    is_exception: bool,
}

fn demand(ruling: Ruling<'_>, request: &Request<'_>) -> Result<(), Problem> {
    let caller = request.extensions().get::<Principal>();
    if ruling.admits(caller) {
        return Ok(());
    }
    vesna::tracing::debug!(
        "{request:?} is refused to {:?}, because {ruling}",
        caller.map_or("a stranger", Principal::name)
    );
    Err(if caller.is_some() { StatusCode::FORBIDDEN } else { StatusCode::UNAUTHORIZED }.into())
}

impl Guard {
    /// Puts the caller into the request's extensions.
    async fn identify(&self, request: &mut Request<'_>) -> Result<Proof> {
        if let Some(logins) = &self.logins {
            Secret::load(&logins.sessions, request).await?;
        }
        if request.extensions().get::<Principal>().is_some() {
            return Ok(Proof::Ambient);
        }
        let found = match (self.credentials.read(request).await?, &self.logins) {
            (None, Some(logins)) => logins.user().await?.map(|user| (user, Proof::Session)),
            (found, _) => found,
        };
        Ok(found.map_or(Proof::None, |(principal, proof)| {
            request.extensions_mut().insert(principal);
            proof
        }))
    }

    fn is_login(&self, method: &Method, path: &str) -> bool {
        self.logins.as_ref().is_some_and(|logins| logins.step(method, path).is_some())
    }

    /// The rules come first, so that no stranger's body is read in search of a token.
    async fn admit(&self, request: &mut Request<'_>, proof: Proof) -> Result<Admitted> {
        let mut is_exception = false;
        if !self.is_login(request.method(), request.local_path()) {
            let ruling = |is_open| self.rules.for_path(request.method(), request.local_path(), is_open);
            let usual = ruling(false);
            is_exception = !usual.admits(request.extensions().get()) && request.expected_route().is_some_and(is_open);
            demand(if is_exception { ruling(true) } else { usual }, request)?;
        }
        if !self.unprotected.as_ref().is_some_and(|paths| paths.covers(request)) {
            csrf::check(request, proof).await?;
        }
        Ok(Admitted { method: request.method().clone(), uri: request.uri().clone(), proof, is_exception })
    }

    async fn answer(&self, request: &mut Request<'_>, proof: Proof, next: Next) -> Result<Response> {
        let admitted = self.admit(request, proof).await?;
        if let Some(logins) = &self.logins
            && let Some(response) = logins.answer(request).await?
        {
            return Ok(response);
        }
        request.extensions_mut().insert(admitted);
        Ok(next.run(request).await)
    }

    async fn guard(&self, request: &mut Request<'_>, next: Next) -> Result<Response> {
        firewall::check(request.uri().path())?;
        let proof = self.identify(request).await?;
        let logins = self.logins.as_deref();
        let detour = logins.filter(|_| proof == Proof::None).and_then(|logins| logins.detour(request));

        let mut scope = current::open(request.context(), request.extensions().get().cloned());
        let mut response = match (scope.within(self.answer(request, proof, next)).await, &detour) {
            (Ok(response), _) => response,
            // No error handler is asked about a browser that only has yet to log in.
            (Err(error), Some(_)) if error.downcast_ref().map(Problem::status) == Some(StatusCode::UNAUTHORIZED) => {
                let mut response = Response::default();
                *response.status_mut() = StatusCode::UNAUTHORIZED;
                response
            }
            (Err(error), _) => scope.within(request.error_response(error)).await,
        };
        if let Some(logins) = logins {
            if let Some(detour) = detour.filter(|_| is_unexplained(&response)) {
                response = logins.send_to_page(request, detour).await?;
            }
            Secret::save(&logins.sessions, request).await?;
        }
        let is_stream = response.body().size_hint().exact().is_none();
        Ok(if is_stream { response.map(|body| Body::wrap(OnBehalf(body, scope))) } else { response })
    }
}

/// A 401 that does not say how to log in, be it the rules', a handler's or that of a `#[secured]` method.
fn is_unexplained(response: &Response) -> bool {
    response.status() == StatusCode::UNAUTHORIZED && !response.headers().contains_key(WWW_AUTHENTICATE)
}

#[async_trait]
impl Filter for Guard {
    async fn filter(&self, request: &mut Request<'_>, next: Next) -> Result<Response> {
        let mut response = match self.guard(request, next).await {
            Ok(response) => response,
            Err(error) => request.error_response(error).await,
        };
        if is_unexplained(&response) {
            self.credentials.challenge(&mut response);
        }
        self.headers.add_to(&mut response, request.is_secure());
        Ok(response)
    }
}

/// Asks the rules again where a later filter or a mapping has led a request elsewhere.
pub(crate) struct Recheck(pub(super) Arc<Guard>);

#[async_trait]
impl Interceptor for Recheck {
    async fn pre_handle(&self, request: &mut Request<'_>) -> Result<Option<Response>> {
        let admitted = request.extensions().get::<Admitted>();
        if admitted.is_none_or(|one| {
            one.is_exception || one.method != request.method() || one.uri.path() != request.uri().path()
        }) {
            let proof = admitted.map_or(Proof::Session, |one| one.proof);
            firewall::check(request.uri().path())?;
            self.0.admit(request, proof).await?;
        }
        if let Some(route) = request.route().filter(|_| !request.fits_route()) {
            let all = self.0.rules.for_route(request.method(), route);
            all.into_iter().try_for_each(|ruling| demand(ruling, request))?;
        }
        Ok(None)
    }
}

impl RouteSecurity for Guard {
    fn schemes(&self) -> Vec<SecurityScheme> {
        let schemes = [
            self.credentials.basic.as_ref().map(|_| SecurityScheme::Basic),
            self.credentials.tokens.as_ref().map(|_| SecurityScheme::Bearer),
            self.logins.as_ref().map(|logins| SecurityScheme::Cookie(logins.sessions.cookie().name.clone())),
        ];
        schemes.into_iter().flatten().collect()
    }

    fn is_open(&self, method: &Method, route: &Route) -> bool {
        self.is_login(method, route.pattern())
            || self.rules.for_route(method, route).iter().all(|ruling| ruling.admits(None))
    }
}

/// A streamed body, which is made on behalf of its request's caller.
struct OnBehalf(Body, OpenScope);

impl HttpBody for OnBehalf {
    type Data = Bytes;
    type Error = BoxError;

    fn poll_frame(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Result<Frame<Bytes>, BoxError>>> {
        let Self(body, scope) = self.get_mut();
        scope.enter(|| Pin::new(body).poll_frame(cx))
    }

    fn is_end_stream(&self) -> bool {
        self.0.is_end_stream()
    }
}
