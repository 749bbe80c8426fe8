//! The session scope: beans that last from one request of a client to the next.

mod cookie;
mod table;

pub use cookie::SessionCookie;

use crate::REQUEST_SCOPE;
use cookie::Id;
use http::header::{CACHE_CONTROL, SET_COOKIE};
use http::{HeaderMap, HeaderValue};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use std::collections::BTreeMap;
use std::fmt;
use std::num::NonZeroU128;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use table::{Session, Table};
use tokio::task::JoinSet;
use vesna_container::{Context, Fault, FaultKind, Lifecycle, Result, Scope, ScopeStore, TaskScope, async_trait};

/// How long sessions last, how many there may be, and their cookie.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SessionSettings {
    /// How long a session lasts while no request uses it. The default is 30 minutes; zero is for ever.
    pub timeout: Duration,
    /// How many are kept. A new one beyond that ends an idle one. The default is 10,000.
    pub max_sessions: usize,
    /// The cookie.
    pub cookie: SessionCookie,
}

impl Default for SessionSettings {
    fn default() -> Self {
        Self { timeout: Duration::from_secs(30 * 60), max_sessions: 10_000, cookie: SessionCookie::default() }
    }
}

/// The session scope, kept in memory. Inject it for the attributes of the current request's session, or to end that.
///
/// A session begins when a request first asks for one of its beans or sets an attribute. Its id is random: one that the client offers and
/// that is not known here is never adopted.
pub struct Sessions {
    shared: Arc<Shared>,
    sweeper: Mutex<JoinSet<()>>,
}

struct Shared {
    context: Context,
    settings: SessionSettings,
    table: Mutex<Table>,
}

/// What one request has to do with its session. It is kept with the request's beans.
#[derive(Default)]
struct Visit {
    lease: Option<Lease>,
    /// What it has invalidated, which the request's own beans may still hold.
    ended: Vec<Arc<Session>>,
    invalidated: bool,
    /// The response's headers have gone, so no cookie can follow.
    committed: bool,
}

type SharedVisit = Arc<Mutex<Visit>>;

/// What [`Sessions::set`] keeps with a session.
type Attributes = Arc<Mutex<BTreeMap<String, Value>>>;

/// Keeps a session from expiring or making room while a request uses it.
struct Lease {
    shared: Arc<Shared>,
    id: Id,
    session: Arc<Session>,
    is_new: bool,
}

impl Drop for Lease {
    fn drop(&mut self) {
        lock(&self.shared.table).release(self.id);
    }
}

/// No user code runs under these locks, so a poisoned one still guards a whole value.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Sessions {
    /// No sessions yet.
    pub fn new(context: Context, settings: SessionSettings) -> Self {
        Self { shared: Arc::new(Shared { context, settings, table: Mutex::default() }), sweeper: Mutex::default() }
    }

    /// How many sessions there are.
    pub fn count(&self) -> usize {
        lock(&self.shared.table).len()
    }

    /// An attribute of the current request's session. It begins no session.
    ///
    /// # Errors
    /// Outside a request, or if the value is no `T`.
    pub async fn get<T: DeserializeOwned>(&self, name: &str) -> Result<Option<T>> {
        let attributes = self.join(false)?.and_then(|session| session.attribute::<Attributes>());
        let value = attributes.and_then(|attributes| lock(&attributes).get(name).cloned());
        // Serde's message would quote the value.
        let misfit =
            |_| vesna_container::anyhow!("the session attribute `{name}` is no `{}`", std::any::type_name::<T>());
        value.map(serde_json::from_value).transpose().map_err(misfit)
    }

    /// Sets an attribute, and begins a session if there is none. It is kept as JSON.
    ///
    /// # Errors
    /// Outside a request, or if the value has no JSON.
    pub async fn set(&self, name: &str, value: &(impl Serialize + Sync + ?Sized)) -> Result<()> {
        let value = serde_json::to_value(value)?;
        let attributes = self.begin().await?.attribute_or(Attributes::default());
        lock(&attributes).insert(name.to_owned(), value);
        Ok(())
    }

    /// Removes an attribute.
    ///
    /// # Errors
    /// Outside a request.
    pub async fn remove(&self, name: &str) -> Result<()> {
        self.join(false)?
            .and_then(|session| session.attribute::<Attributes>())
            .inspect(|all| drop(lock(all).remove(name)));
        Ok(())
    }

    /// The current request's session, which is begun if it may be and there is none.
    fn join(&self, may_begin: bool) -> Result<Option<ScopeStore>, Fault> {
        let request = open_request()?;
        let visit = request.attribute_or(SharedVisit::default());
        let mut visit = lock(&visit);
        if visit.lease.is_none() {
            visit.lease = self.shared.lease(request.tag().map(Id), may_begin && !visit.committed)?;
        }
        Ok(visit.lease.as_ref().map(|lease| lease.session.store.clone()))
    }

    /// Ends the current request's session, if it has one, and tells the client to drop the cookie. Its beans are destroyed
    /// once the requests that are using them have ended. Asking for a session bean afterwards begins a new session.
    ///
    /// # Errors
    /// Outside a request.
    pub async fn invalidate(&self) -> Result<(), Fault> {
        let request = open_request()?;
        let visit = request.attribute_or(SharedVisit::default());
        let mut visit = lock(&visit);
        visit.invalidated = true;
        let lease = visit.lease.take();
        let id = lease.as_ref().map(|lease| lease.id).or(request.tag().map(Id));
        let removed = id.and_then(|id| lock(&self.shared.table).remove(id));
        visit.ended.extend(removed.or_else(|| Some(Arc::clone(&lease.as_ref()?.session))));
        Ok(())
    }

    /// The id that a request claims, as the tag of its scope.
    pub(crate) fn claimed(&self, headers: &HeaderMap) -> Option<NonZeroU128> {
        self.shared.settings.cookie.read(headers).map(|id| id.0)
    }

    /// Adds the cookie to a response, if the request began or ended a session.
    pub(crate) fn commit(&self, request: &ScopeStore, headers: &mut HeaderMap, is_secure: bool) {
        let visit = request.attribute_or(SharedVisit::default());
        let mut visit = lock(&visit);
        visit.committed = true;
        let begun = visit.lease.as_ref().filter(|lease| lease.is_new).map(|lease| lease.id);
        if let Some(cookie) = (begun.is_some() || visit.invalidated)
            .then(|| self.shared.settings.cookie.write(begun, is_secure))
            .flatten()
        {
            headers.append(SET_COOKIE, cookie);
            // A shared cache that kept this response would hand the session to others.
            headers.entry(CACHE_CONTROL).or_insert(HeaderValue::from_static("private"));
        }
    }
}

impl Shared {
    fn lease(self: &Arc<Self>, claimed: Option<Id>, may_begin: bool) -> Result<Option<Lease>, Fault> {
        // The sweeper may be late, and a session must not outlast its time for that.
        self.sweep();
        let lease = |id, session, is_new| Lease { shared: Arc::clone(self), id, session, is_new };
        if let Some((id, session)) = claimed.and_then(|id| Some((id, lock(&self.table).acquire(id)?))) {
            return Ok(Some(lease(id, session, false)));
        }
        if !may_begin {
            return Ok(None);
        }
        let id = Id::random().map_err(|error| {
            Fault::new(
                FaultKind::Other,
                format!("No session id could be drawn: {error}."),
                "Check the system's source of randomness.",
            )
        })?;
        let session = Arc::new(Session { store: ScopeStore::new(), context: self.context.clone() });
        let mut table = lock(&self.table);
        // If every session is in use, the requests in flight are the bound.
        let evicted: Vec<_> =
            std::iter::from_fn(|| (table.len() >= self.settings.max_sessions).then(|| table.evict())?).collect();
        table.insert(id, Arc::clone(&session));
        drop(table);
        drop(evicted);
        Ok(Some(lease(id, session, true)))
    }

    /// Ends the sessions whose time is up, and says how long none can be.
    fn sweep(&self) -> Option<Duration> {
        let timeout = Some(self.settings.timeout).filter(|timeout| !timeout.is_zero())?;
        loop {
            let expired = lock(&self.table).expire(timeout);
            match expired {
                Ok(session) => drop(session),
                Err(quiet) => return Some(quiet),
            }
        }
    }
}

fn open_request() -> Result<ScopeStore, Fault> {
    let (description, action) = match TaskScope::store(REQUEST_SCOPE) {
        Some(request) if request.is_open() => return Ok(request),
        Some(_) => (
            "The caller's request has ended, and its session went with it.",
            "Wait for the task before the request ends, or get what it needs from the session beforehand.",
        ),
        None => (
            "The caller is outside any request, so there is no session.",
            "Do this while a request is handled. To carry the request into a task, start the task with Vesna's `spawn` \
             in place of `tokio::spawn`.",
        ),
    };
    Err(Fault::new(FaultKind::Scope, description, action))
}

#[async_trait]
impl Scope for Sessions {
    fn current(&self, _: &str) -> Option<ScopeStore> {
        let visit = TaskScope::store(REQUEST_SCOPE)?.attribute::<SharedVisit>()?;
        lock(&visit).lease.as_ref().map(|lease| lease.session.store.clone())
    }

    async fn begin(&self) -> Result<ScopeStore, Fault> {
        self.join(true)?.ok_or_else(|| {
            Fault::new(
                FaultKind::Scope,
                "The request has no session, and its response has begun, so no cookie can be sent any more.",
                "Ask for the bean in the handler, before it returns.",
            )
        })
    }
}

#[async_trait]
impl Lifecycle for Sessions {
    async fn start(&self) -> Result<()> {
        let shared = Arc::clone(&self.shared);
        lock(&self.sweeper).spawn(async move {
            while let Some(quiet) = shared.sweep() {
                tokio::time::sleep(quiet).await;
            }
        });
        Ok(())
    }

    async fn stop(&self) -> Result<()> {
        lock(&self.sweeper).abort_all();
        let remaining = lock(&self.shared.table).drain();
        // The context waits for them before it destroys the singletons that they hold.
        remaining.iter().for_each(|session| session.store.close_soon(&self.shared.context));
        Ok(())
    }

    fn phase(&self) -> i32 {
        crate::WebServer::PHASE - 1
    }

    fn keeps_running(&self) -> bool {
        false
    }
}

impl fmt::Debug for Sessions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sessions").field("count", &self.count()).finish_non_exhaustive()
    }
}
