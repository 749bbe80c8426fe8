//! Calls in both directions between a host and one library. Each side has one of these.

use crate::boundary::Peer;
use std::collections::{BTreeMap, HashMap};
use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError, RwLock};
use std::task::{self, Waker};
use tokio::runtime::Handle;
use tokio::sync::oneshot;
use tokio::task::AbortHandle;
use vesna_container::{BoxFuture, Context, Panic, catch_panic, catch_panic_sync};

const DONE: u32 = 0;
const PANICKED: u32 = 1;
const REFUSED: u32 = 2;

/// The object through which a side is steered.
pub(crate) const CONTROL: u32 = 0;

type Answer = (u32, Vec<u8>);

/// An object that the other side calls, by the positions of its methods. An error says why a call cannot be made.
pub trait Dispatch: Send + Sync {
    /// Calls a plain method.
    fn call(&self, method: u32, arguments: &[u8]) -> Result<Vec<u8>, String>;

    /// Calls an async one.
    fn start<'a>(&'a self, method: u32, arguments: &'a [u8]) -> BoxFuture<'a, Result<Vec<u8>, String>>;
}

/// Where an object's code expects to run. A call comes on a thread of the other side, which has neither.
#[derive(Clone)]
pub(crate) struct Home {
    pub(crate) context: Context,
    pub(crate) runtime: Handle,
}

struct Object {
    dispatch: Box<dyn Dispatch>,
    home: Option<Home>,
}

/// Why a call gave no value.
#[derive(Debug)]
pub(crate) enum Broken {
    /// In the words of [`Panic`].
    Panicked(String),
    Refused(String),
}

impl fmt::Display for Broken {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Panicked(panic) => f.write_str(panic),
            Self::Refused(reason) => write!(f, "cannot be called: {reason}"),
        }
    }
}

#[derive(Default)]
pub(crate) struct Channel {
    peer: OnceLock<Peer>,
    objects: RwLock<BTreeMap<u32, Arc<Object>>>,
    next_id: AtomicU64,
    /// Our async calls that have no answer yet.
    awaited: Mutex<HashMap<u64, oneshot::Sender<Answer>>>,
    /// Theirs, which we are working on.
    running: Mutex<HashMap<u64, Option<AbortHandle>>>,
}

/// No user code runs under these locks, so a poisoned one still guards a whole value.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn answer(outcome: Result<Result<Vec<u8>, String>, Panic>) -> Answer {
    match outcome {
        Ok(Ok(bytes)) => (DONE, bytes),
        Ok(Err(reason)) => (REFUSED, reason.into()),
        Err(panic) => (PANICKED, panic.to_string().into()),
    }
}

fn read<R>(status: u32, bytes: &[u8], decode: impl FnOnce(&[u8]) -> Result<R, String>) -> Result<R, Broken> {
    let text = || String::from_utf8_lossy(bytes).into_owned();
    match status {
        DONE => decode(bytes).map_err(Broken::Refused),
        PANICKED => Err(Broken::Panicked(text())),
        _ => Err(Broken::Refused(text())),
    }
}

fn gone() -> String {
    "the bean does not exist, or no longer does".to_owned()
}

impl Channel {
    /// It lives for ever, as the library does that holds a pointer to it.
    pub(crate) fn new() -> &'static Self {
        Box::leak(Box::default())
    }

    pub(crate) fn connect(&self, peer: Peer) {
        self.peer.get_or_init(|| peer);
    }

    pub(crate) fn offer(&self, object: u32, dispatch: Box<dyn Dispatch>, home: Option<Home>) {
        let replaced = self
            .objects
            .write()
            .unwrap_or_else(PoisonError::into_inner)
            .insert(object, Arc::new(Object { dispatch, home }));
        drop(replaced);
    }

    /// Lets go of every object, and ends the calls that are still running.
    pub(crate) fn withdraw(&self) {
        let objects = std::mem::take(&mut *self.objects.write().unwrap_or_else(PoisonError::into_inner));
        let running = std::mem::take(&mut *lock(&self.running));
        running.values().flatten().for_each(AbortHandle::abort);
        drop(objects);
    }

    #[inline]
    pub(crate) fn call<R>(
        &self,
        object: u32,
        method: u32,
        arguments: &[u8],
        decode: impl Fn(&[u8]) -> Result<R, String>,
    ) -> Result<R, Broken> {
        let mut result = None;
        self.peer()?.call(object, method, arguments, &mut |status, bytes| {
            let caught = catch_panic_sync(|| read(status, bytes, &decode));
            result = Some(caught.unwrap_or_else(|panic| Err(Broken::Refused(format!("reading its answer {panic}")))));
        });
        result.unwrap_or_else(|| Err(Broken::Refused("it gave no answer".to_owned())))
    }

    /// Dropping the future cancels the call.
    pub(crate) async fn start<R>(
        &self,
        object: u32,
        method: u32,
        arguments: &[u8],
        decode: impl FnOnce(&[u8]) -> Result<R, String>,
    ) -> Result<R, Broken> {
        struct Awaited<'a>(&'a Channel, Peer, u64);

        impl Drop for Awaited<'_> {
            fn drop(&mut self) {
                let unanswered = lock(&self.0.awaited).remove(&self.2);
                unanswered.into_iter().for_each(|_| self.1.cancel(self.2));
            }
        }

        let (peer, id, (sender, answer)) =
            (self.peer()?, self.next_id.fetch_add(1, Ordering::Relaxed), oneshot::channel());
        lock(&self.awaited).insert(id, sender);
        let _awaited = Awaited(self, peer, id);
        peer.start(id, object, method, arguments);
        let (status, bytes) = answer.await.map_err(|_| Broken::Refused(gone()))?;
        read(status, &bytes, decode)
    }

    fn peer(&self) -> Result<Peer, Broken> {
        self.peer.get().copied().ok_or_else(|| Broken::Refused("the two sides are not connected".to_owned()))
    }

    #[inline]
    fn object(&self, object: u32) -> Option<Arc<Object>> {
        self.objects.read().unwrap_or_else(PoisonError::into_inner).get(&object).cloned()
    }

    pub(crate) fn serve(&self, object: u32, method: u32, arguments: &[u8]) -> Answer {
        answer(catch_panic_sync(|| {
            let object = self.object(object).ok_or_else(gone)?;
            let Some(home) = &object.home else { return object.dispatch.call(method, arguments) };
            let _runtime = home.runtime.enter();
            home.context.enter_sync(|| object.dispatch.call(method, arguments))
        }))
    }

    pub(crate) fn serve_async(&'static self, id: u64, object: u32, method: u32, arguments: Vec<u8>) {
        /// Answers when it is dropped, so that a call whose task is lost with its runtime does not hang.
        struct Owed(&'static Channel, u64, Answer);

        impl Drop for Owed {
            fn drop(&mut self) {
                lock(&self.0.running).remove(&self.1);
                self.0.peer.get().inspect(|peer| peer.finish(self.1, self.2.0, &self.2.1));
            }
        }

        let mut owed = Owed(self, id, (REFUSED, Vec::new()));
        let Some((home, object)) = self.object(object).and_then(|object| Some((object.home.clone()?, object))) else {
            return owed.2.1 = gone().into();
        };
        // Nothing here panics but by a bug, and then `owed` has answered.
        let _ = catch_panic_sync(|| {
            let mut work = Box::pin(home.context.enter(async move {
                let mut owed = owed;
                owed.2.1.extend_from_slice(b"it was cancelled");
                owed.2 = answer(catch_panic(async { object.dispatch.start(method, &arguments).await }).await);
            }));
            let _runtime = home.runtime.enter();
            // Most calls never wait, and need no other thread.
            if work.as_mut().poll(&mut task::Context::from_waker(Waker::noop())).is_pending() {
                // Listed first, because the task may end, and strike itself off, before `spawn` has returned.
                lock(&self.running).insert(id, None);
                let task = home.runtime.spawn(work).abort_handle();
                lock(&self.running).entry(id).and_modify(|listed| *listed = Some(task));
            }
        });
    }

    pub(crate) fn abort(&self, id: u64) {
        let task = lock(&self.running).remove(&id);
        task.iter().flatten().for_each(AbortHandle::abort);
    }

    pub(crate) fn deliver(&self, id: u64, status: u32, bytes: Vec<u8>) {
        let awaited = lock(&self.awaited).remove(&id);
        // The caller may have gone just now.
        let _ = awaited.map(|sender| sender.send((status, bytes)));
    }
}
