//! Accepts connections, and drains them at the end.

use super::{ServerSettings, connection};
use crate::Dispatcher;
use std::future::poll_fn;
use std::io::ErrorKind;
use std::net::SocketAddr;
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::Poll;
use std::time::Duration;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Notify;
use tokio::task::JoinSet;
use vesna_container::Context;

/// How long to wait when accepting fails, as it does while the process has no file descriptor left.
const PAUSE: Duration = Duration::from_millis(100);

pub(super) struct Shared {
    pub(super) context: Context,
    pub(super) settings: ServerSettings,
    pub(super) dispatcher: Arc<Dispatcher>,
    stopping: AtomicBool,
    wake: Notify,
}

impl Shared {
    pub(super) fn new(context: Context, dispatcher: Arc<Dispatcher>, settings: ServerSettings) -> Self {
        Self { context, settings, dispatcher, stopping: AtomicBool::new(false), wake: Notify::new() }
    }

    pub(super) fn stop(&self) {
        self.stopping.store(true, Ordering::SeqCst);
        self.wake.notify_waiters();
    }

    #[inline]
    pub(super) fn is_stopping(&self) -> bool {
        self.stopping.load(Ordering::SeqCst)
    }

    pub(super) async fn stopped(&self) {
        let woken = self.wake.notified();
        if !self.is_stopping() {
            woken.await;
        }
    }

    /// Runs a poll function that is told whether the server is stopping.
    ///
    /// Polling a `Notified` takes a lock, so it is polled only once, to leave the task's waker. The caller is a task
    /// of its own, whose waker never changes.
    pub(super) async fn watching<T>(&self, mut poll: impl FnMut(&mut std::task::Context<'_>, bool) -> Poll<T>) -> T {
        let mut woken = pin!(self.wake.notified());
        poll_fn(|cx| Poll::Ready(woken.as_mut().poll(cx).is_ready())).await;
        poll_fn(|cx| poll(cx, self.is_stopping())).await
    }
}

pub(super) async fn accept(listener: TcpListener, shared: Arc<Shared>) {
    let (mut connections, mut is_failing) = (JoinSet::new(), false);
    let serve = |stream, address: SocketAddr| {
        shared.context.enter(connection::serve(stream, address.ip().to_canonical(), Arc::clone(&shared)))
    };
    loop {
        let accepted = shared.watching(|cx, stopping| {
            while let Poll::Ready(Some(_)) = connections.poll_join_next(cx) {}
            match () {
                () if stopping => Poll::Ready(None),
                // The next ones wait in the system's backlog until one ends.
                () if connections.len() >= shared.settings.max_connections.get() => Poll::Pending,
                () => listener.poll_accept(cx).map(Some),
            }
        });
        match accepted.await {
            Some(Ok((stream, address))) => {
                is_failing = false;
                connections.spawn(serve(stream, address));
            }
            Some(Err(error)) if matches!(error.kind(), ErrorKind::ConnectionAborted | ErrorKind::ConnectionReset) => {}
            Some(Err(error)) => {
                if !std::mem::replace(&mut is_failing, true) {
                    tracing::error!(
                        "No connection can be accepted for now, with {} open: {error}. Raise the process's limit on open files, or \
                         lower server.max-connections",
                        connections.len()
                    );
                }
                tokio::time::sleep(PAUSE).await;
            }
            None => break,
        }
    }
    let room = shared.settings.max_connections.get().saturating_sub(connections.len());
    backlog(listener).take(room).for_each(|(stream, address)| drop(connections.spawn(serve(stream, address))));
    if !shared.settings.graceful {
        connections.abort_all();
    }
    while connections.join_next().await.is_some() {}
}

/// The connections that the system has already accepted in the server's name. Their clients may have sent a request.
fn backlog(listener: TcpListener) -> impl Iterator<Item = (TcpStream, SocketAddr)> {
    let listener = listener.into_std();
    std::iter::from_fn(move || {
        let (stream, address) = listener.as_ref().ok()?.accept().ok()?;
        stream.set_nonblocking(true).ok()?;
        Some((TcpStream::from_std(stream).ok()?, address))
    })
}
