//! Accepts connections, serves them, and drains them at the end.

use super::ServerSettings;
use crate::{Body, Dispatcher};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use std::convert::Infallible;
use std::future::poll_fn;
use std::io::ErrorKind;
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
const PAUSE: Duration = Duration::from_millis(250);
const MAX_HEAD_SIZE: usize = 64 * 1024;

pub(super) struct Shared {
    pub(super) context: Context,
    pub(super) settings: ServerSettings,
    dispatcher: Arc<Dispatcher>,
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

    /// Runs a poll function that is told whether the server is stopping.
    ///
    /// Polling a `Notified` takes a lock, so it is polled only once, to leave the task's waker. The caller is a task
    /// of its own, whose waker never changes.
    async fn watching<T>(&self, mut poll: impl FnMut(&mut std::task::Context<'_>, bool) -> Poll<T>) -> T {
        let mut woken = pin!(self.wake.notified());
        poll_fn(|cx| Poll::Ready(woken.as_mut().poll(cx).is_ready())).await;
        poll_fn(|cx| poll(cx, self.stopping.load(Ordering::SeqCst))).await
    }
}

pub(super) async fn accept(listener: TcpListener, shared: Arc<Shared>) {
    let mut connections = JoinSet::new();
    loop {
        let accepted = shared.watching(|cx, stopping| {
            while let Poll::Ready(Some(_)) = connections.poll_join_next(cx) {}
            if stopping { Poll::Ready(None) } else { listener.poll_accept(cx).map(Some) }
        });
        match accepted.await {
            Some(Ok((stream, _))) => drop(connections.spawn(shared.context.enter(serve(stream, Arc::clone(&shared))))),
            Some(Err(error)) if matches!(error.kind(), ErrorKind::ConnectionAborted | ErrorKind::ConnectionReset) => {}
            Some(Err(error)) => {
                tracing::error!("A connection could not be accepted: {error}");
                tokio::time::sleep(PAUSE).await;
            }
            None => break,
        }
    }
    drop(listener);
    if !shared.settings.graceful {
        connections.abort_all();
    }
    while connections.join_next().await.is_some() {}
}

async fn serve(stream: TcpStream, shared: Arc<Shared>) {
    // Without it a response only comes later, which is no reason to refuse the connection.
    let _ = stream.set_nodelay(true);
    let Shared { dispatcher, stopping, .. } = &*shared;
    let service = service_fn(|request: http::Request<_>| {
        let mut request = request.map(Body::incoming);
        async move {
            let mut response = dispatcher.dispatch(&mut request).await;
            // A response may be ready before hyper is told to close, and the client must not reuse the connection.
            if stopping.load(Ordering::SeqCst) && response.status() != http::StatusCode::SWITCHING_PROTOCOLS {
                response.headers_mut().insert(http::header::CONNECTION, http::HeaderValue::from_static("close"));
            }
            Ok::<_, Infallible>(response)
        }
    });
    let mut builder = http1::Builder::new();
    builder
        .timer(TokioTimer::new())
        .header_read_timeout(crate::dispatcher::limit(shared.settings.header_timeout))
        .max_header_size(MAX_HEAD_SIZE);
    let mut connection = pin!(builder.serve_connection(TokioIo::new(stream), service));

    let mut closing = false;
    let served = shared.watching(|cx, stopping| {
        // Before it is told to close, so that a request which has already arrived is still answered.
        let polled = connection.as_mut().poll(cx);
        if polled.is_ready() || !stopping || std::mem::replace(&mut closing, true) {
            return polled;
        }
        connection.as_mut().graceful_shutdown();
        connection.as_mut().poll(cx)
    });
    if let Err(error) = served.await {
        tracing::debug!("A connection ended early: {error}");
    }
}
