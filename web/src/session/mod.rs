//! The session scope: beans that last from one request of a client to the next.

mod cookie;
mod memory;
mod shared;
mod table;

pub use cookie::SessionCookie;

use crate::REQUEST_SCOPE;
use cookie::Id;
use http::header::{CACHE_CONTROL, SET_COOKIE};
use http::{HeaderMap, HeaderValue};
use memory::{Lease, Memory};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use shared::{Copy, Shared};
use std::collections::BTreeMap;
use std::fmt;
use std::num::NonZeroU128;
use std::sync::{Arc, Mutex};
use std::time::Duration;
use table::Session;
use tokio::sync::OwnedMutexGuard;
use tokio::task::JoinSet;
use vesna_container::support::{chore, lock};
use vesna_container::{Context, Fault, FaultKind, Lifecycle, Result, Scope, ScopeStore, TaskScope, async_trait};
use vesna_contracts::SessionStore;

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

/// The session scope. Inject it for the attributes of the current request's session, or to end that.
///
/// A session begins when a request first asks for one of its beans or sets an attribute. Its id is random: one that the
/// client offers and that is not known here is never adopted.
pub struct Sessions {
    place: Place,
    cookie: SessionCookie,
    sweeper: Mutex<JoinSet<()>>,
}

enum Place {
    Memory(Arc<Memory>),
    Shared(Shared),
}

/// What one request has to do with its session.
#[derive(Default)]
struct Visit {
    held: Option<Held>,
    /// What it has invalidated, which the request's own beans may still hold.
    ended: Vec<Arc<Session>>,
    /// The session that the client claims has been looked for.
    has_looked: bool,
    /// The client's cookie must change.
    has_new_id: bool,
    /// The response's headers have gone, so no cookie can follow.
    committed: bool,
}

enum Held {
    Lease(Lease),
    Copy(Copy),
}

impl Held {
    fn parts(&self) -> (Id, &Arc<Session>) {
        let (Self::Lease(Lease { id, session, .. }) | Self::Copy(Copy { id, session, .. })) = self;
        (*id, session)
    }
}

impl Visit {
    fn store(&self) -> Option<ScopeStore> {
        self.held.as_ref().map(|held| held.parts().1.store.clone())
    }
}

/// It is kept with the request's beans, and stays locked while a store is asked.
type SharedVisit = Arc<tokio::sync::Mutex<Visit>>;

/// What [`Sessions::set`] keeps with a session.
type Attributes = Arc<Mutex<BTreeMap<String, Value>>>;

impl Sessions {
    /// Keeps sessions in the store, or without one in memory.
    #[doc(hidden)]
    pub fn new(context: Context, settings: SessionSettings, store: Option<Arc<dyn SessionStore>>) -> Self {
        let timeout = Some(settings.timeout).filter(|timeout| !timeout.is_zero());
        let place = match store {
            Some(store) => Place::Shared(Shared { context, timeout, store }),
            None => Place::Memory(Arc::new(Memory {
                context,
                timeout,
                capacity: settings.max_sessions,
                table: Mutex::default(),
            })),
        };
        Self { place, cookie: settings.cookie, sweeper: Mutex::default() }
    }

    fn memory(&self) -> Option<&Arc<Memory>> {
        if let Place::Memory(memory) = &self.place { Some(memory) } else { None }
    }

    /// The cookie that carries a session's id.
    pub fn cookie(&self) -> &SessionCookie {
        &self.cookie
    }

    /// How many sessions there are in memory.
    pub fn count(&self) -> usize {
        self.memory().map_or(0, |memory| lock(&memory.table).len())
    }

    /// An attribute of the current request's session. It begins no session.
    ///
    /// # Errors
    /// Outside a request, if the store cannot be reached, or if the value is no `T`.
    pub async fn get<T: DeserializeOwned>(&self, name: &str) -> Result<Option<T>> {
        let attributes = self.join(false).await?.and_then(|session| session.attribute::<Attributes>());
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
        self.join(false)
            .await?
            .and_then(|session| session.attribute::<Attributes>())
            .inspect(|all| drop(lock(all).remove(name)));
        Ok(())
    }

    /// The current request's visit, with the session that the client claims.
    async fn visit(&self) -> Result<OwnedMutexGuard<Visit>, Fault> {
        let request = open_request()?;
        let mut visit = request.attribute_or(SharedVisit::default()).lock_owned().await;
        if let Some(id) = request.tag().map(Id).filter(|_| !visit.has_looked) {
            visit.held = match &self.place {
                Place::Memory(memory) => memory.find(id).map(Held::Lease),
                Place::Shared(shared) => shared.find(id).await?.map(Held::Copy),
            };
            visit.has_looked = true;
        }
        Ok(visit)
    }

    /// The current request's session, which is begun if it may be and there is none.
    async fn join(&self, may_begin: bool) -> Result<Option<ScopeStore>, Fault> {
        let mut visit = self.visit().await?;
        if visit.held.is_none() && may_begin && !visit.committed {
            visit.held = Some(match &self.place {
                Place::Memory(memory) => Held::Lease(memory.add(None)?),
                Place::Shared(shared) => Held::Copy(shared.add()?),
            });
            visit.has_new_id = true;
        }
        Ok(visit.store())
    }

    /// Gives the current request's session, if it has one, a new id, as a login must. Its contents stay.
    ///
    /// # Errors
    /// Outside a request, or once its response has begun.
    pub async fn change_id(&self) -> Result<(), Fault> {
        let mut visit = self.visit().await?;
        if visit.committed {
            return Err(too_late());
        }
        match (&mut visit.held, self.memory()) {
            (Some(Held::Lease(lease)), Some(memory)) => *lease = memory.add(Some(lease))?,
            (Some(Held::Copy(copy)), _) => copy.id = Id::random()?,
            _ => return Ok(()),
        }
        visit.has_new_id = true;
        Ok(())
    }

    /// Ends the current request's session, if it has one, and tells the client to drop the cookie. Its beans are destroyed
    /// once the requests that are using them have ended. Asking for a session bean afterwards begins a new session.
    ///
    /// # Errors
    /// Outside a request, or if the store cannot be reached.
    pub async fn invalidate(&self) -> Result<(), Fault> {
        let mut visit = self.visit().await?;
        match (&visit.held, &self.place) {
            (Some(Held::Lease(lease)), Place::Memory(memory)) => drop(lock(&memory.table).remove(lease.id)),
            (Some(Held::Copy(Copy { loaded_as: Some(id), .. })), Place::Shared(shared)) => shared.delete(*id).await?,
            _ => {}
        }
        let ended = visit.held.take().map(|held| Arc::clone(held.parts().1));
        visit.ended.extend(ended);
        visit.has_new_id = true;
        Ok(())
    }

    /// The id that a request claims, as the tag of its scope.
    pub(crate) fn claimed(&self, headers: &HeaderMap) -> Option<NonZeroU128> {
        self.cookie.read(headers).map(|id| id.0)
    }

    /// Stores what a request has changed, and adds the cookie to its response if it began or ended a session.
    pub(crate) async fn commit(&self, request: &ScopeStore, headers: &mut HeaderMap, is_secure: bool) -> Result<()> {
        let mut visit = request.attribute_or(SharedVisit::default()).lock_owned().await;
        visit.committed = true;
        if let (Some(Held::Copy(copy)), Place::Shared(shared)) = (&visit.held, &self.place) {
            shared.save(copy).await?;
        }
        let id = visit.held.as_ref().map(|held| held.parts().0);
        if let Some(cookie) = visit.has_new_id.then(|| self.cookie.write(id, is_secure)).flatten() {
            headers.append(SET_COOKIE, cookie);
            // A shared cache that kept this response would hand the session to others.
            headers.entry(CACHE_CONTROL).or_insert(HeaderValue::from_static("private"));
        }
        Ok(())
    }
}

fn too_late() -> Fault {
    Fault::new(
        FaultKind::Scope,
        "The request's response has begun, so no cookie for a new session can be sent any more.",
        "Use the session in the handler, before it returns.",
    )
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
        TaskScope::store(REQUEST_SCOPE)?.attribute::<SharedVisit>()?.try_lock().ok()?.store()
    }

    async fn begin(&self) -> Result<ScopeStore, Fault> {
        self.join(true).await?.ok_or_else(too_late)
    }
}

#[async_trait]
impl Lifecycle for Sessions {
    async fn start(&self) -> Result<()> {
        let Some(memory) = self.memory().cloned() else { return Ok(()) };
        lock(&self.sweeper).spawn(chore(async move {
            while let Some(quiet) = memory.sweep() {
                tokio::time::sleep(quiet).await;
            }
        }));
        Ok(())
    }

    async fn stop(&self) -> Result<()> {
        lock(&self.sweeper).abort_all();
        let remaining = self.memory().map(|memory| lock(&memory.table).drain()).unwrap_or_default();
        // The context waits for them before it destroys the singletons that they hold.
        remaining.iter().for_each(|session| session.store.close_soon(&session.context));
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
