//! Serves one connection, in whichever protocol it speaks.

use super::accept::Shared;
use super::tracked::{PIECE, tracked};
use super::upgrade::{Takeover, Transport};
use super::watch::{Activity, Watch, Watched};
use crate::request::Peer;
use crate::settings::limit;
use crate::{Body, BoxError, Response};

use futures_util::future::{Either, select};
use http::header::{CONNECTION, CONTENT_LENGTH, HOST, SERVER, TRANSFER_ENCODING};
use http::{HeaderValue, StatusCode};
use hyper::body::Incoming;
use hyper::server::conn::{http1, http2};
use hyper::service::service_fn;
use hyper_util::rt::TokioIo;
use std::convert::Infallible;
use std::io;
use std::net::IpAddr;
use std::pin::{Pin, pin};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::task::Poll;
use std::time::Duration;
use tokio::net::TcpStream;
use tokio::time::{Instant, sleep, timeout};
use vesna_container::support::lock;

const MAX_STREAMS: u32 = 200;
/// hyper gives a stream all of its connection's window, so that one unread upload would hold up the others.
const STREAM_WINDOW: u32 = 256 << 10;
/// How long the rest of a refused body is read and thrown away.
const LINGER: Duration = Duration::from_secs(5);
/// How long a connection stays open once the server is stopping. A request may be on its way, or lie in the socket
/// without the runtime having noticed, and closing at once would lose it.
const LAST_CALL: Duration = Duration::from_millis(25);

pub(super) struct Connection {
    pub(super) shared: Arc<Shared>,
    peer: Peer,
    has_refused_body: AtomicBool,
    takeover: Mutex<Option<Takeover>>,
    pub(super) activity: Activity,
}

pub(super) async fn serve(stream: TcpStream, address: IpAddr, shared: Arc<Shared>) {
    // Without it a response only comes later, which is no reason to refuse the connection.
    let _ = stream.set_nodelay(true);
    let peer = Peer { address, secure: shared.settings.is_secure() };
    let connection = Arc::new(Connection {
        shared,
        peer,
        has_refused_body: AtomicBool::new(false),
        takeover: Mutex::default(),
        activity: Activity::new(),
    });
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

async fn serve_http1(mut stream: impl Transport + 'static, connection: &Arc<Connection>) -> Result<(), BoxError> {
    let service = service_fn(|request| answer(connection, request));
    let watched = TokioIo::new(Watched { stream: &mut stream, activity: &connection.activity, reads_heads: true });
    let mut builder = http1::Builder::new();
    builder.header_read_timeout(None).max_header_size(connection.shared.settings.max_header_size);
    let mut served = builder.serve_connection(watched, service);
    connection.drive(Pin::new(&mut served), |served| served.graceful_shutdown()).await?;
    let read = served.into_parts().read_buf;
    let takeover = lock(&connection.takeover).take();
    if let Some(takeover) = takeover {
        Box::pin(takeover.run(Box::new(stream), read)).await;
        return Ok(());
    }
    if connection.has_refused_body.load(Relaxed) && !connection.shared.is_stopping() {
        // Closing with bytes unread resets the connection, and a client that is still sending would never see its answer.
        Box::pin(timeout(LINGER, tokio::io::copy(&mut stream, &mut tokio::io::sink()))).await??;
    }
    Ok(())
}

async fn serve_http2(stream: impl Transport, connection: &Arc<Connection>) -> Result<(), BoxError> {
    #[derive(Clone)]
    struct InContext;

    impl<F: Future<Output: Send> + Send + 'static> hyper::rt::Executor<F> for InContext {
        fn execute(&self, future: F) {
            vesna_container::spawn(future);
        }
    }

    let service = service_fn(|mut request: http::Request<Incoming>| {
        let connection = Arc::clone(connection);
        if let Some(host) = request.uri().authority().and_then(|host| host.as_str().parse().ok()) {
            request.headers_mut().insert(HOST, host);
        }
        let is_head = request.method() == http::Method::HEAD;
        async move { answer(&connection, request).await.map(|response| without_forbidden_body(response, is_head)) }
    });
    let stream = TokioIo::new(Watched { stream, activity: &connection.activity, reads_heads: false });
    let mut builder = http2::Builder::new(InContext);
    let max_header_size = connection.shared.settings.max_header_size.try_into().unwrap_or(u32::MAX);
    builder.max_header_list_size(max_header_size).max_concurrent_streams(MAX_STREAMS);
    builder.initial_stream_window_size(STREAM_WINDOW).initial_connection_window_size(8 * STREAM_WINDOW);
    connection.drive(pin!(builder.serve_connection(stream, service)), |served| served.graceful_shutdown()).await
}

/// hyper does this for HTTP/1 alone.
fn without_forbidden_body(mut response: Response, is_head: bool) -> Response {
    let has_none = [StatusCode::NO_CONTENT, StatusCode::NOT_MODIFIED].contains(&response.status());
    if is_head || has_none {
        let size = hyper::body::Body::size_hint(&std::mem::take(response.body_mut())).exact();
        if let Some(size) = size.filter(|size| !has_none && *size > 0) {
            response.headers_mut().entry(CONTENT_LENGTH).or_insert(size.into());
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
            Either::Right((_, opening)) => {
                Ok(timeout(LAST_CALL, opening).await.map_err(|_| "the server is stopping")???)
            }
        }
    }

    async fn drive<C: Future<Output = hyper::Result<()>>>(
        &self,
        mut served: Pin<&mut C>,
        close: fn(Pin<&mut C>),
    ) -> Result<(), BoxError> {
        let mut watch = Watch::new(&self.shared.settings);
        let mut timer = pin!(sleep(watch.interval()));
        let (mut is_called, mut is_closing, mut is_armed) = (false, false, false);
        let driven = self.shared.watching(|cx, stopping| {
            let mut is_due = false;
            if stopping && !is_closing {
                if !std::mem::replace(&mut is_called, true) {
                    timer.as_mut().reset(Instant::now() + LAST_CALL);
                }
                is_due = pin!(tokio::task::unconstrained(timer.as_mut())).poll(cx).is_ready();
                if !is_due {
                    return served.as_mut().poll(cx).map_err(Into::into);
                }
            }
            let mut polled = served.as_mut().poll(cx);
            if is_due && polled.is_pending() {
                is_closing = true;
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
                    // In HTTP/2 this sends GOAWAY, which tells the client that the end is no failure.
                    close(served.as_mut());
                    let _ = served.as_mut().poll(cx);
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
pub(super) struct InFlight<C: AsRef<Connection>>(C);

impl<C: AsRef<Connection>> InFlight<C> {
    #[inline]
    pub(super) fn new(connection: C) -> Self {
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
        // HTTP/2 would take a whole body at once, and hide whether the client is reading it.
        let is_large = || response.body().whole().is_some_and(|bytes| bytes.len() > PIECE);
        if response.body().is_stream() || (request.version() == http::Version::HTTP_2 && is_large()) {
            response = tracked(response, connection);
        }
        if response.status().is_client_error()
            && [CONTENT_LENGTH, TRANSFER_ENCODING].iter().any(|name| request.headers().contains_key(name))
        {
            connection.has_refused_body.store(true, Relaxed);
        }
        if let Some(name) = &settings.server_header {
            response.headers_mut().insert(SERVER, name.clone());
        }
        if response.status() == StatusCode::SWITCHING_PROTOCOLS {
            *lock(&connection.takeover) = Takeover::of(&mut response);
        } else if connection.shared.is_stopping() && request.version() < http::Version::HTTP_2 {
            // A response may be ready before hyper is told to close, and the client must not reuse the connection.
            response.headers_mut().insert(CONNECTION, HeaderValue::from_static("close"));
        }
        Ok(response)
    }
}
