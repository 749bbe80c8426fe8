//! Serves one connection, in whichever protocol it speaks.

use super::accept::Shared;
use super::watch::{Activity, Watch, Watched};
use crate::request::Peer;
use crate::settings::limit;
use crate::{Body, BoxError, Response};
use bytes::Bytes;
use futures_util::future::{Either, select};
use http::header::{CONNECTION, CONTENT_TYPE, SERVER};
use http::{HeaderValue, StatusCode};
use hyper::body::{Frame, Incoming, SizeHint};
use hyper::server::conn::{http1, http2};
use hyper::service::service_fn;
use hyper_util::rt::TokioIo;
use std::convert::Infallible;
use std::io;
use std::net::IpAddr;
use std::pin::{Pin, pin};
use std::sync::Arc;
use std::task::{self, Poll};
use std::time::Duration;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpStream;
use tokio::time::{Instant, sleep, timeout};
use vesna_container::BoxFuture;

const MAX_STREAMS: u32 = 200;

struct Connection {
    shared: Arc<Shared>,
    peer: Peer,
    activity: Activity,
}

pub(super) async fn serve(stream: TcpStream, address: IpAddr, shared: Arc<Shared>) {
    // Without it a response only comes later, which is no reason to refuse the connection.
    let _ = stream.set_nodelay(true);
    let peer = Peer { address, secure: shared.settings.is_secure() };
    let connection = Arc::new(Connection { shared, peer, activity: Activity::new() });
    if let Err(error) = negotiate(stream, &connection).await {
        tracing::debug!("A connection from {address} ended early: {error}");
    }
}

async fn negotiate(stream: TcpStream, connection: &Arc<Connection>) -> Result<(), BoxError> {
    let settings = &connection.shared.settings;
    #[cfg(feature = "tls")]
    if let Some(tls) = &settings.tls {
        return Box::pin(async {
            let (stream, is_http2) = connection.in_time(tls.accept(stream, settings.http2)).await?;
            if is_http2 { serve_http2(stream, connection).await } else { serve_http1(stream, connection).await }
        })
        .await;
    }
    if settings.http2 && connection.in_time(has_preface(&stream)).await? {
        return Box::pin(serve_http2(stream, connection)).await;
    }
    serve_http1(stream, connection).await
}

/// Whether the client begins with HTTP/2, as one does that knows that the server has it.
async fn has_preface(stream: &TcpStream) -> io::Result<bool> {
    const START: &[u8] = b"PRI ";
    let mut first = [0; START.len()];
    loop {
        let length = stream.peek(&mut first).await?;
        if length == 0 || length == START.len() || !START.starts_with(&first[..length]) {
            return Ok(first == START);
        }
        // Bytes that were only peeked at keep the socket readable.
        sleep(Duration::from_millis(20)).await;
    }
}

async fn serve_http1(
    stream: impl AsyncRead + AsyncWrite + Unpin,
    connection: &Arc<Connection>,
) -> Result<(), BoxError> {
    let service = service_fn(|request| answer(connection, request));
    let stream = TokioIo::new(Watched { stream, activity: &connection.activity, reads_heads: true });
    let mut builder = http1::Builder::new();
    builder.header_read_timeout(None).max_header_size(connection.shared.settings.max_header_size);
    connection.drive(pin!(builder.serve_connection(stream, service)), |served| served.graceful_shutdown()).await
}

async fn serve_http2(
    stream: impl AsyncRead + AsyncWrite + Unpin,
    connection: &Arc<Connection>,
) -> Result<(), BoxError> {
    #[derive(Clone)]
    struct InContext;

    impl<F: Future<Output: Send> + Send + 'static> hyper::rt::Executor<F> for InContext {
        fn execute(&self, future: F) {
            vesna_container::spawn(future);
        }
    }

    let service = service_fn(|request| {
        let connection = Arc::clone(connection);
        let is_head = request.method() == http::Method::HEAD;
        async move { answer(&connection, request).await.map(|response| without_forbidden_body(response, is_head)) }
    });
    let stream = TokioIo::new(Watched { stream, activity: &connection.activity, reads_heads: false });
    let mut builder = http2::Builder::new(InContext);
    let max_header_size = connection.shared.settings.max_header_size.try_into().unwrap_or(u32::MAX);
    builder.max_header_list_size(max_header_size).max_concurrent_streams(MAX_STREAMS);
    connection.drive(pin!(builder.serve_connection(stream, service)), |served| served.graceful_shutdown()).await
}

/// hyper does this for HTTP/1 alone.
fn without_forbidden_body(mut response: Response, is_head: bool) -> Response {
    let has_none = [StatusCode::NO_CONTENT, StatusCode::NOT_MODIFIED].contains(&response.status());
    if is_head || has_none {
        let size = hyper::body::Body::size_hint(&std::mem::take(response.body_mut())).exact();
        if let Some(size) = size.filter(|size| !has_none && *size > 0) {
            response.headers_mut().entry(http::header::CONTENT_LENGTH).or_insert(size.into());
        }
    }
    response
}

impl Connection {
    /// For what comes before the first request.
    async fn in_time<T>(&self, opening: impl Future<Output = io::Result<T>>) -> Result<T, BoxError> {
        let (opening, stopped) =
            (pin!(timeout(limit(self.shared.settings.header_timeout), opening)), pin!(self.shared.stopped()));
        match select(opening, stopped).await {
            Either::Left((opened, _)) => Ok(opened??),
            Either::Right(_) => Err("the server is stopping".into()),
        }
    }

    async fn drive<C: Future<Output = hyper::Result<()>>>(
        &self,
        mut served: Pin<&mut C>,
        close: fn(Pin<&mut C>),
    ) -> Result<(), BoxError> {
        let mut watch = Watch::new(&self.shared.settings);
        let mut timer = pin!(sleep(watch.interval()));
        let (mut is_closing, mut is_armed) = (false, false);
        let driven = self.shared.watching(|cx, stopping| {
            // Before it is told to close, so that a request which has already arrived is still answered.
            let mut polled = served.as_mut().poll(cx);
            if stopping && polled.is_pending() && !std::mem::replace(&mut is_closing, true) {
                close(served.as_mut());
                polled = served.as_mut().poll(cx);
                watch.stop();
                timer.as_mut().reset(Instant::now() + watch.interval());
                is_armed = false;
            }
            // Like the signal to stop, the timer is polled only to leave the waker.
            while polled.is_pending() && (!is_armed || timer.is_elapsed()) {
                is_armed = pin!(tokio::task::unconstrained(timer.as_mut())).poll(cx).is_pending();
                if is_armed {
                    break;
                }
                if watch.is_overdue(&self.activity) {
                    return Poll::Ready(Err("the client was too slow, or idle".into()));
                }
                timer.as_mut().reset(Instant::now() + watch.interval());
            }
            polled.map_err(Into::into)
        });
        driven.await
    }
}

/// Counts a request as in flight for as long as it lives.
struct InFlight<C: AsRef<Connection>>(C);

impl<C: AsRef<Connection>> InFlight<C> {
    #[inline]
    fn new(connection: C) -> Self {
        connection.as_ref().activity.begin();
        Self(connection)
    }
}

impl<C: AsRef<Connection>> Drop for InFlight<C> {
    #[inline]
    fn drop(&mut self) {
        self.0.as_ref().activity.end();
    }
}

#[inline]
fn answer(
    connection: &Arc<Connection>,
    request: http::Request<Incoming>,
) -> impl Future<Output = Result<Response, Infallible>> {
    let Shared { dispatcher, settings, .. } = &*connection.shared;
    let (in_flight, mut request) =
        (InFlight::new(connection), dispatcher.request(request.map(Body::incoming), connection.peer));
    async move {
        let _in_flight = in_flight;
        let mut response = dispatcher.answer(&mut request).await;
        if response.body().is_stream() {
            response = tracked(response, connection);
        }
        if let Some(name) = &settings.server_header {
            response.headers_mut().insert(SERVER, name.clone());
        }
        // A response may be ready before hyper is told to close, and the client must not reuse the connection.
        if connection.shared.is_stopping()
            && response.status() != StatusCode::SWITCHING_PROTOCOLS
            && request.version() < http::Version::HTTP_2
        {
            response.headers_mut().insert(CONNECTION, HeaderValue::from_static("close"));
        }
        Ok(response)
    }
}

/// A streamed body, which keeps its connection from counting as idle.
struct Tracked {
    body: Body,
    _in_flight: InFlight<Arc<Connection>>,
    /// An event stream never ends by itself, so it ends when the server stops.
    stopped: Option<BoxFuture<'static, ()>>,
}

fn tracked(response: Response, connection: &Arc<Connection>) -> Response {
    let is_endless =
        response.headers().get(CONTENT_TYPE).is_some_and(|media| media.as_bytes().starts_with(b"text/event-stream"));
    let shared = Arc::clone(&connection.shared);
    let stopped = is_endless.then(|| Box::pin(async move { shared.stopped().await }) as BoxFuture<'static, ()>);
    response.map(|body| Body::wrap(Tracked { body, _in_flight: InFlight::new(Arc::clone(connection)), stopped }))
}

impl hyper::body::Body for Tracked {
    type Data = Bytes;
    type Error = BoxError;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        cx: &mut task::Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, BoxError>>> {
        if self.stopped.take_if(|stopped| stopped.as_mut().poll(cx).is_ready()).is_some() {
            self.body = Body::default();
        }
        let polled = vesna_container::catch_panic_sync(|| Pin::new(&mut self.body).poll_frame(cx));
        let polled = polled.unwrap_or_else(|panic| Poll::Ready(Some(Err(panic.into()))));
        if let Poll::Ready(Some(Err(error))) = &polled {
            tracing::error!("A streamed response broke off: {}", vesna_container::config::redact(&error.to_string()));
        }
        polled
    }

    fn is_end_stream(&self) -> bool {
        self.body.is_end_stream()
    }

    fn size_hint(&self) -> SizeHint {
        self.body.size_hint()
    }
}
