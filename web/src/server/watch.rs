//! What a connection is doing, and whether it has been doing that for too long.
//!
//! A request only bumps a few numbers. One timer for each connection looks at them now and then, so a timeout may end a
//! connection up to a quarter of the shorter timeout late.

use super::ServerSettings;
use crate::settings::{PATIENCE_AT_STOP, limit};
use std::io;
use std::pin::Pin;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::task::{Context, Poll};
use std::time::Duration;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

#[derive(Default)]
pub(super) struct Activity {
    /// Handlers that are running, and streamed bodies that are being waited for.
    in_flight: AtomicUsize,
    /// Goes up whenever the client has done its part: sent a whole head, or taken bytes that were held up.
    progress: AtomicUsize,
    /// A head has begun to arrive.
    is_reading_head: AtomicBool,
    /// The client is not taking what is written.
    is_blocked: AtomicBool,
    /// Bodies that are handed over piece by piece, and have not ended.
    pub(super) bodies: AtomicUsize,
    /// It has carried an event stream, whose reader is not worth waiting for at the end.
    pub(super) has_endless: AtomicBool,
}

impl Activity {
    /// A new connection owes its first head.
    pub(super) fn new() -> Self {
        Self { is_reading_head: AtomicBool::new(true), ..Self::default() }
    }

    #[inline]
    pub(super) fn begin(&self) {
        self.in_flight.fetch_add(1, Relaxed);
        self.is_reading_head.store(false, Relaxed);
    }

    #[inline]
    pub(super) fn end(&self) {
        self.in_flight.fetch_sub(1, Relaxed);
        self.progress.fetch_add(1, Relaxed);
    }
}

pub(super) struct Watch {
    header_timeout: Duration,
    idle_timeout: Duration,
    /// What was seen at the last look, and for how long it has been so.
    seen: (usize, bool),
    waited: Duration,
    /// Once the server is stopping, it takes the place of the idle timeout for a client that is not reading a response.
    patience: Duration,
}

impl Watch {
    pub(super) fn new(settings: &ServerSettings) -> Self {
        let (header_timeout, idle_timeout) = (limit(settings.header_timeout), limit(settings.idle_timeout));
        Self { header_timeout, idle_timeout, seen: (0, true), waited: Duration::ZERO, patience: idle_timeout }
    }

    pub(super) fn interval(&self) -> Duration {
        (self.header_timeout.min(self.idle_timeout) / 4).max(Duration::from_millis(1))
    }

    pub(super) fn stop(&mut self) {
        self.header_timeout = self.header_timeout.min(PATIENCE_AT_STOP / 4);
        self.patience = self.patience.min(PATIENCE_AT_STOP);
        self.waited = Duration::ZERO;
    }

    /// Called once in each interval.
    pub(super) fn is_overdue(&mut self, activity: &Activity) -> bool {
        let (is_head, is_blocked) = (activity.is_reading_head.load(Relaxed), activity.is_blocked.load(Relaxed));
        let now = (activity.progress.load(Relaxed), is_head);
        let is_our_turn = activity.in_flight.load(Relaxed) > 0 && !is_blocked;
        let has_changed = std::mem::replace(&mut self.seen, now) != now;
        self.waited = if has_changed || is_our_turn { Duration::ZERO } else { self.waited + self.interval() };
        let is_sending = is_blocked || activity.bodies.load(Relaxed) > 0;
        self.waited
            >= match (is_sending, is_head) {
                (true, _) if !activity.has_endless.load(Relaxed) => self.idle_timeout,
                (false, true) => self.header_timeout,
                _ => self.patience,
            }
    }
}

/// A stream that notes what passes through it.
pub(super) struct Watched<'a, S> {
    pub(super) stream: S,
    pub(super) activity: &'a Activity,
    /// In HTTP/2, bytes between requests are as likely a ping.
    pub(super) reads_heads: bool,
}

impl<S> Watched<'_, S> {
    #[inline]
    fn note<T>(&self, written: Poll<T>) -> Poll<T> {
        if self.activity.is_blocked.load(Relaxed) != written.is_pending() {
            self.activity.is_blocked.store(written.is_pending(), Relaxed);
            self.activity.progress.fetch_add(1, Relaxed);
        }
        written
    }
}

impl<S: AsyncRead + Unpin> AsyncRead for Watched<'_, S> {
    #[inline]
    fn poll_read(mut self: Pin<&mut Self>, cx: &mut Context<'_>, buffer: &mut ReadBuf<'_>) -> Poll<io::Result<()>> {
        let read = Pin::new(&mut self.stream).poll_read(cx, buffer);
        if read.is_ready() && self.reads_heads && self.activity.in_flight.load(Relaxed) == 0 {
            self.activity.is_reading_head.store(true, Relaxed);
        }
        read
    }
}

impl<S: AsyncWrite + Unpin> AsyncWrite for Watched<'_, S> {
    #[inline]
    fn poll_write(mut self: Pin<&mut Self>, cx: &mut Context<'_>, bytes: &[u8]) -> Poll<io::Result<usize>> {
        let written = Pin::new(&mut self.stream).poll_write(cx, bytes);
        self.note(written)
    }

    #[inline]
    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        parts: &[io::IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        let written = Pin::new(&mut self.stream).poll_write_vectored(cx, parts);
        self.note(written)
    }

    fn is_write_vectored(&self) -> bool {
        self.stream.is_write_vectored()
    }

    #[inline]
    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        // TLS takes bytes into a buffer of its own, and is held up only here.
        let flushed = Pin::new(&mut self.stream).poll_flush(cx);
        self.note(flushed)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(cx)
    }
}
