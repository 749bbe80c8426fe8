//! One client, as the application sees it.

use crate::groups::Members;
use crate::{Close, Message};
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::time::Duration;
use tokio::sync::{Notify, mpsc, watch};
use vesna_web::Principal;
use vesna_web::http::Extensions;

/// What a waiting message costs besides its bytes, so that empty ones fill the buffer too.
const OVERHEAD: usize = 64;

/// One client's socket. Its clones are the same socket, and can be kept after a callback.
#[derive(Clone)]
pub struct Socket(Arc<Shared>);

struct Shared {
    id: u64,
    handshake: Handshake,
    members: Arc<Members>,
    queue: mpsc::UnboundedSender<Message>,
    waiting: AtomicUsize,
    buffer_size: usize,
    emptied: Notify,
    /// How long `drained` waits.
    patience: Duration,
    closing: watch::Sender<Option<Close>>,
}

/// What is kept of the request.
pub(crate) struct Handshake {
    pub(crate) extensions: Extensions,
    pub(crate) variables: Vec<(String, String)>,
    pub(crate) protocol: Option<String>,
}

impl Socket {
    pub(crate) fn new(
        handshake: Handshake,
        members: Arc<Members>,
        buffer_size: usize,
        patience: Duration,
    ) -> (Self, mpsc::UnboundedReceiver<Message>) {
        static IDS: AtomicU64 = AtomicU64::new(1);
        let ((queue, queued), id) = (mpsc::unbounded_channel(), IDS.fetch_add(1, Relaxed));
        let (waiting, emptied, closing) = Default::default();
        (
            Self(Arc::new(Shared { id, handshake, members, queue, waiting, buffer_size, emptied, patience, closing })),
            queued,
        )
    }

    /// A number that no other socket of this process has.
    pub fn id(&self) -> u64 {
        self.0.id
    }

    /// Who has opened it, if security knows.
    pub fn principal(&self) -> Option<&Principal> {
        self.extension()
    }

    /// A variable of the handler's path.
    pub fn variable(&self, name: &str) -> Option<&str> {
        self.0.handshake.variables.iter().find(|(own, _)| own == name).map(|(_, value)| value.as_str())
    }

    /// The subprotocol that was agreed on.
    pub fn protocol(&self) -> Option<&str> {
        self.0.handshake.protocol.as_deref()
    }

    /// A value from the extensions of the handshake's request.
    pub fn extension<T: Send + Sync + 'static>(&self) -> Option<&T> {
        self.0.handshake.extensions.get()
    }

    /// Queues a message, and says whether it could. It never waits: a client whose buffer is full is closed with 1013.
    pub fn send(&self, message: impl Into<Message>) -> bool {
        let message = message.into();
        if !self.is_open() {
            return false;
        }
        // One that is larger than the buffer passes while nothing else waits.
        let cost = message.0.len() + OVERHEAD;
        let before = self.0.waiting.fetch_add(cost, Relaxed);
        if before > 0 && before + cost > self.0.buffer_size {
            self.give_up();
            return false;
        }
        self.0.queue.send(message).is_ok()
    }

    /// Waits until nothing is queued, and says whether it is still open. Call it between the messages of a burst that is
    /// larger than the buffer. A client that takes two ping intervals over that is closed with 1013.
    pub async fn drained(&self) -> bool {
        let emptied = self.0.emptied.notified();
        if self.0.waiting.load(Relaxed) > 0 {
            tokio::select! {
                () = emptied => {}
                _ = self.closed() => {}
                () = tokio::time::sleep(self.0.patience) => self.give_up(),
            }
        }
        self.is_open()
    }

    fn give_up(&self) {
        self.close(Close::new(1013, "The client reads too slowly."));
    }

    /// Adds it to a group, until it leaves or ends.
    pub fn join(&self, group: impl Into<String>) {
        self.0.members.join(group.into(), self);
    }

    /// Takes it out of a group.
    pub fn leave(&self, group: &str) {
        self.0.members.leave(group, self.id());
    }

    /// Ends it, once what is queued has been sent. Only the first call counts.
    pub fn close(&self, close: Close) {
        self.0.closing.send_if_modified(|closing| closing.is_none() && closing.replace(close).is_none());
    }

    /// Whether nothing has closed it yet.
    pub fn is_open(&self) -> bool {
        self.0.closing.borrow().is_none()
    }

    /// Waits until something has closed it, as a task that feeds it should.
    pub async fn closed(&self) -> Close {
        let close = self.0.closing.subscribe().wait_for(Option::is_some).await.ok().and_then(|close| close.clone());
        close.unwrap_or_else(|| Close::new(1006, ""))
    }

    pub(crate) fn dequeued(&self, message: &Message) {
        let cost = message.0.len() + OVERHEAD;
        if self.0.waiting.fetch_sub(cost, Relaxed) == cost {
            self.0.emptied.notify_waiters();
        }
    }
}

impl fmt::Debug for Socket {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Socket").field(&self.id()).finish()
    }
}
