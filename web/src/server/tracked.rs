//! A body whose pace tells whose turn it is: the application's while it is waited for, and otherwise the client's.

use super::connection::{Connection, InFlight};
use crate::{Body, BoxError, Response};
use bytes::Bytes;
use http::header::CONTENT_TYPE;
use hyper::body::{Frame, SizeHint};
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::task::{self, Poll};
use vesna_container::BoxFuture;

/// The most that is handed over at once.
pub(super) const PIECE: usize = 64 << 10;

struct Tracked {
    body: Body,
    /// The rest of a frame that was too large.
    rest: Bytes,
    connection: Arc<Connection>,
    awaited: Option<InFlight<Arc<Connection>>>,
    /// An event stream never ends by itself, so it ends when the server stops.
    stopped: Option<BoxFuture<'static, ()>>,
}

pub(super) fn tracked(response: Response, connection: &Arc<Connection>) -> Response {
    let is_endless =
        response.headers().get(CONTENT_TYPE).is_some_and(|media| media.as_bytes().starts_with(b"text/event-stream"));
    connection.activity.has_endless.fetch_or(is_endless, Relaxed);
    connection.activity.bodies.fetch_add(1, Relaxed);
    let shared = Arc::clone(&connection.shared);
    let stopped = is_endless.then(|| Box::pin(async move { shared.stopped().await }) as BoxFuture<'static, ()>);
    response.map(|body| {
        Body::wrap(Tracked { body, rest: Bytes::new(), connection: Arc::clone(connection), awaited: None, stopped })
    })
}

impl hyper::body::Body for Tracked {
    type Data = Bytes;
    type Error = BoxError;

    fn poll_frame(self: Pin<&mut Self>, cx: &mut task::Context<'_>) -> Poll<Option<Result<Frame<Bytes>, BoxError>>> {
        let Self { body, rest, connection, awaited, stopped } = self.get_mut();
        if stopped.take_if(|stopped| stopped.as_mut().poll(cx).is_ready()).is_some() {
            *body = Body::default();
        }
        awaited.get_or_insert_with(|| InFlight::new(Arc::clone(connection)));
        let polled = match rest.is_empty() {
            true => vesna_container::catch_panic_sync(|| Pin::new(body).poll_frame(cx)),
            false => Ok(Poll::Ready(Some(Ok(Frame::data(std::mem::take(rest)))))),
        };
        let mut frame = task::ready!(polled.unwrap_or_else(|panic| Poll::Ready(Some(Err(panic.into())))));
        *awaited = None;
        match frame.as_mut().map(|frame| frame.as_mut().map(Frame::data_mut)) {
            Some(Ok(Some(data))) if data.len() > PIECE => *rest = data.split_off(PIECE),
            Some(Err(error)) => tracing::error!(
                "A streamed response broke off: {}",
                vesna_container::config::redact(&error.to_string())
            ),
            _ => {}
        }
        Poll::Ready(frame)
    }

    fn is_end_stream(&self) -> bool {
        self.rest.is_empty() && self.body.is_end_stream()
    }

    fn size_hint(&self) -> SizeHint {
        self.body
            .size_hint()
            .exact()
            .map_or_else(SizeHint::default, |size| SizeHint::with_exact(size + self.rest.len() as u64))
    }
}

impl Drop for Tracked {
    fn drop(&mut self) {
        self.connection.activity.bodies.fetch_sub(1, Relaxed);
    }
}
