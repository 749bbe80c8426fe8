//! Calls in both directions between a host and one library. Each side has one of these.

use crate::boundary::Peer;
use crate::handover;
use std::collections::{BTreeMap, HashMap};
use std::fmt;
use std::pin::Pin;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError, RwLock};
use std::task::{self, Waker};
use tokio::runtime::Handle;
use tokio::sync::oneshot;
use tokio::task::AbortHandle;
pub(crate) use vesna_container::support::lock;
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
    "its side of the boundary has been shut down".to_owned()
}

/// Polls on the caller's thread, with a task's budget, so that a loop which only cooperates gives that thread back.
fn poll_once<F: Future>(runtime: &Handle, mut work: Pin<&mut F>) -> task::Poll<F::Output> {
    let mut poll = || work.as_mut().poll(&mut task::Context::from_waker(Waker::noop()));
    if Handle::try_current().is_err() {
        return runtime.block_on(async { poll() });
    }
    // The thread is one of this side's, where `block_on` may not be allowed and a task has a budget already.
    let _runtime = runtime.enter();
    poll()
}

/// Answers when it is dropped, so that a call whose task is lost with its runtime does not hang.
struct Owed {
    channel: &'static Channel,
    id: u64,
    answer: Option<Answer>,
}

impl Owed {
    fn give(mut self, answer: Answer) {
        self.answer = Some(answer);
    }

    fn refuse(self, reason: String) {
        self.give((REFUSED, reason.into()));
    }
}

impl Drop for Owed {
    fn drop(&mut self) {
        lock(&self.channel.running).remove(&self.id);
        let (status, bytes) = self.answer.take().unwrap_or_else(|| (REFUSED, "it was cancelled".into()));
        self.channel.peer.get().inspect(|peer| peer.finish(self.id, status, &bytes));
    }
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
        let peer = self.peer()?;
        let mut receive = |status, bytes: &[u8]| {
            let caught = catch_panic_sync(|| read(status, bytes, &decode));
            result = Some(caught.unwrap_or_else(|panic| Err(Broken::Refused(format!("reading its answer {panic}")))));
        };
        handover::lend(|| peer.call(object, method, arguments, &mut receive));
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

    #[cold]
    fn lacks(&self, object: u32) -> String {
        match self.object(CONTROL) {
            Some(_) => {
                format!("object {object} is not ready: a host's object needs ACQUIRE first, and a plugin's BUILD")
            }
            None => gone(),
        }
    }

    // A call runs outside the scopes of its thread. It has them only by chance, and would lose them at its first wait.
    pub(crate) fn serve(&self, object: u32, method: u32, arguments: &[u8]) -> Answer {
        answer(catch_panic_sync(|| {
            let object = self.object(object).ok_or_else(|| self.lacks(object))?;
            let Some(home) = &object.home else { return object.dispatch.call(method, arguments) };
            let _runtime = home.runtime.enter();
            home.context.enter_unscoped_sync(|| object.dispatch.call(method, arguments))
        }))
    }

    pub(crate) fn serve_async(&'static self, id: u64, number: u32, method: u32, arguments: Vec<u8>) {
        let owed = Owed { channel: self, id, answer: None };
        let Some(object) = self.object(number) else { return owed.refuse(self.lacks(number)) };
        let Some(home) = object.home.clone() else {
            return owed.refuse("no async method can be called before the first BUILD".to_owned());
        };
        // Listed first, so that a cancel is not lost while the call begins.
        lock(&self.running).insert(id, None);
        // Nothing here panics but by a bug, and then `owed` has answered.
        let _ = catch_panic_sync(|| {
            let mut work = Box::pin(home.context.enter_unscoped(async move {
                answer(catch_panic(async { object.dispatch.start(method, &arguments).await }).await)
            }));
            // Most calls never wait, and need no other thread.
            if let task::Poll::Ready(answer) = poll_once(&home.runtime, work.as_mut()) {
                return owed.give(answer);
            }
            if !handover::step_aside() {
                return owed.refuse(handover::IMPOSSIBLE.to_owned());
            }
            let task = home.runtime.spawn(async move { owed.give(work.await) }).abort_handle();
            let is_wanted = lock(&self.running).get_mut(&id).map(|listed| *listed = Some(task.clone())).is_some();
            // It has been cancelled meanwhile, or has ended.
            if !is_wanted {
                task.abort();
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

// Only a caller in another language can do either, since a proxy waits for `start` and acquires what it calls.
#[cfg(test)]
mod tests {
    use super::*;
    use std::sync::mpsc;
    use std::time::Duration;
    use vesna_container::Container;

    /// Is cancelled while it begins, and tells when it is dropped.
    struct Cancelled(&'static Channel, Mutex<Option<mpsc::Sender<()>>>);

    impl Dispatch for Cancelled {
        fn call(&self, _: u32, _: &[u8]) -> Result<Vec<u8>, String> {
            Ok(Vec::new())
        }

        fn start<'a>(&'a self, _: u32, _: &'a [u8]) -> BoxFuture<'a, Result<Vec<u8>, String>> {
            Box::pin(async {
                let _alive = lock(&self.1).take();
                self.0.abort(7);
                std::future::pending().await
            })
        }
    }

    #[test]
    fn a_cancel_that_comes_before_start_has_returned_ends_the_call() {
        let (channel, runtime, (alive, ended)) =
            (Channel::new(), tokio::runtime::Runtime::new().unwrap(), mpsc::channel());
        let home = Home { context: Container::new().plan().open().unwrap(), runtime: runtime.handle().clone() };
        channel.offer(1, Box::new(Cancelled(channel, Some(alive).into())), Some(home));
        channel.serve_async(7, 1, 0, Vec::new());
        assert_eq!(ended.recv_timeout(Duration::from_secs(60)), Err(mpsc::RecvTimeoutError::Disconnected));
    }

    #[test]
    fn an_object_that_is_called_too_early_says_what_comes_first() {
        let channel = Channel::new();
        channel.offer(CONTROL, Box::new(Cancelled(channel, None.into())), None);
        let (status, text) = channel.serve(3, 0, &[]);
        assert!(status == REFUSED && String::from_utf8(text).unwrap().contains("needs ACQUIRE first"));
    }
}
