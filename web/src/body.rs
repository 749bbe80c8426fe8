//! The body of a request or a response.

use crate::Deferred;
use bytes::{Buf, Bytes};
use futures_util::{Stream, StreamExt};
use http_body_util::combinators::UnsyncBoxBody;
use http_body_util::{BodyExt, StreamBody};
use hyper::body::{Frame, Incoming, SizeHint};
use std::any::Any;
use std::fmt;
use std::pin::Pin;
use std::task::{Context, Poll};
use sync_wrapper::SyncWrapper;

/// The error of a [`Body`], as hyper and tower have it.
pub type BoxError = Box<dyn std::error::Error + Send + Sync>;

/// The body of a request or a response. The default one is empty.
#[derive(Default)]
pub struct Body(Kind);

#[derive(Default)]
enum Kind {
    #[default]
    Empty,
    Whole(Bytes),
    Incoming(Incoming),
    Stream(Box<Streamed>),
    Deferred(Box<dyn Deferred>),
}

/// The wrapper gives no shared access, so the size is kept beside it.
struct Streamed {
    body: SyncWrapper<UnsyncBoxBody<Bytes, BoxError>>,
    size: SizeHint,
    has_ended: bool,
}

impl Body {
    /// Any other body, which is sent piece by piece as it yields them.
    pub fn wrap<B: hyper::body::Body<Error: Into<BoxError>> + Send + 'static>(body: B) -> Self {
        let mut body = Some(body);
        if let Some(own) = (&mut body as &mut dyn Any).downcast_mut::<Option<Self>>() {
            return own.take().unwrap_or_default();
        }
        body.map_or_else(Self::default, |body| {
            let (size, has_ended) = (body.size_hint(), body.is_end_stream());
            let whole = |frame: Frame<B::Data>| frame.map_data(|mut data| data.copy_to_bytes(data.remaining()));
            let body = body.map_frame(whole).map_err(Into::into).boxed_unsync();
            Self(Kind::Stream(Box::new(Streamed { body: SyncWrapper::new(body), size, has_ended })))
        })
    }

    /// A body of the pieces that a stream yields. An error breaks the response off.
    pub fn from_stream<D: Into<Bytes>, E: Into<BoxError>>(
        stream: impl Stream<Item = Result<D, E>> + Send + 'static,
    ) -> Self {
        Self::wrap(StreamBody::new(stream.map(|piece| piece.map(|data| Frame::data(data.into())).map_err(Into::into))))
    }

    /// A body that is made once the handler and the interceptors have returned.
    pub fn deferred(rest: impl Deferred) -> Self {
        Self(Kind::Deferred(Box::new(rest)))
    }

    #[inline]
    pub(crate) fn is_deferred(&self) -> bool {
        matches!(self.0, Kind::Deferred(_))
    }

    pub(crate) fn take_deferred(&mut self) -> Option<Box<dyn Deferred>> {
        match std::mem::take(&mut self.0) {
            Kind::Deferred(rest) => return Some(rest),
            other => self.0 = other,
        }
        None
    }

    #[inline]
    pub(crate) fn is_stream(&self) -> bool {
        matches!(self.0, Kind::Stream(_) | Kind::Incoming(_))
    }

    /// Its bytes, if it has them all.
    pub(crate) fn whole(&self) -> Option<&[u8]> {
        match &self.0 {
            Kind::Empty => Some(&[]),
            Kind::Whole(bytes) => Some(bytes),
            _ => None,
        }
    }

    #[inline]
    pub(crate) fn incoming(body: Incoming) -> Self {
        Self(Kind::Incoming(body))
    }
}

impl From<Bytes> for Body {
    #[inline]
    fn from(bytes: Bytes) -> Self {
        Self(if bytes.is_empty() { Kind::Empty } else { Kind::Whole(bytes) })
    }
}

macro_rules! from_bytes {
    ($($source:ty),*) => {$(
        impl From<$source> for Body {
            #[inline]
            fn from(source: $source) -> Self {
                Bytes::from(source).into()
            }
        }
    )*};
}

from_bytes!(&'static str, String, &'static [u8], Vec<u8>);

impl hyper::body::Body for Body {
    type Data = Bytes;
    type Error = BoxError;

    #[inline]
    fn poll_frame(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Result<Frame<Bytes>, BoxError>>> {
        match &mut self.0 {
            Kind::Empty => Poll::Ready(None),
            Kind::Whole(bytes) => {
                let frame = Frame::data(std::mem::take(bytes));
                self.0 = Kind::Empty;
                Poll::Ready(Some(Ok(frame)))
            }
            Kind::Incoming(body) => Pin::new(body).poll_frame(cx).map_err(Into::into),
            Kind::Stream(streamed) => streamed.poll(cx),
            Kind::Deferred(_) => Poll::Ready(Some(Err("a deferred body was read before it was made".into()))),
        }
    }

    #[inline]
    fn is_end_stream(&self) -> bool {
        match &self.0 {
            Kind::Empty => true,
            Kind::Whole(_) | Kind::Deferred(_) => false,
            Kind::Incoming(body) => body.is_end_stream(),
            Kind::Stream(streamed) => streamed.has_ended,
        }
    }

    #[inline]
    fn size_hint(&self) -> SizeHint {
        match &self.0 {
            Kind::Empty => SizeHint::with_exact(0),
            Kind::Whole(bytes) => SizeHint::with_exact(bytes.len() as u64),
            Kind::Incoming(body) => body.size_hint(),
            Kind::Stream(streamed) => streamed.size,
            Kind::Deferred(_) => SizeHint::default(),
        }
    }
}

impl Streamed {
    fn poll(&mut self, cx: &mut Context<'_>) -> Poll<Option<Result<Frame<Bytes>, BoxError>>> {
        let polled = std::task::ready!(hyper::body::Body::poll_frame(Pin::new(self.body.get_mut()), cx));
        let sent = polled.iter().flatten().filter_map(Frame::data_ref).map(|data| data.len() as u64).sum();
        self.size =
            self.size.exact().map_or_else(SizeHint::default, |size| SizeHint::with_exact(size.saturating_sub(sent)));
        self.has_ended = polled.is_none();
        Poll::Ready(polled)
    }
}

impl fmt::Debug for Body {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Body").finish_non_exhaustive()
    }
}
