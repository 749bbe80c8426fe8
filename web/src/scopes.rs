//! Opens the request scope around a handler, and ends it with the response.

use crate::{Body, BoxError, Request, Response, Sessions};
use bytes::Bytes;
use hyper::body::{Frame, SizeHint};
use std::pin::Pin;
use std::sync::Arc;
use std::task::{self, Poll};
use vesna_container::{Context, Fault, Key, OpenScope, Result, Scope};

/// The name of the scope that the dispatcher opens for each request.
pub const REQUEST_SCOPE: &str = "request";

pub(crate) struct Scopes {
    context: Context,
    sessions: Option<Arc<Sessions>>,
}

impl Scopes {
    /// `None` if the plan has no use for the request scope, and then requests do not even open it.
    pub(crate) async fn new(context: &Context) -> Result<Option<Self>, Fault> {
        let plan = context.plan();
        if !plan
            .providing(&Key::of::<dyn Scope>())
            .any(|scope| scope.definition().defines_scope() == Some(REQUEST_SCOPE))
        {
            return Ok(None);
        }
        let sessions = if plan.resolve(&Key::of::<Sessions>()).is_some() { Some(context.get().await?) } else { None };
        Ok(Some(Self { context: context.clone(), sessions }))
    }

    /// If the client disconnects, the scope is dropped, which destroys its beans as well.
    #[inline]
    pub(crate) fn open(&self, request: &http::Request<Body>) -> OpenScope {
        let claimed = self.sessions.as_ref().and_then(|sessions| sessions.claimed(request.headers()));
        self.context.open_scope(REQUEST_SCOPE).tagged(claimed)
    }

    pub(crate) async fn close(&self, mut scope: OpenScope, response: Response, request: &mut Request<'_>) -> Response {
        if scope.used().is_none() && !response.body().is_stream() {
            return response;
        }
        // Boxed, so that requests which used no bean do not carry this future's size.
        Box::pin(async move {
            let mut response = response;
            // A stream may yet ask for a bean, and must then learn that it is too late for a cookie.
            if let Some(sessions) = &self.sessions
                && let Err(error) = sessions.commit(&scope.store(), response.headers_mut(), request.is_secure()).await
            {
                response = scope.within(crate::pipeline::answer(error, request)).await;
            }
            if response.body().is_stream() {
                return response.map(|body| Body::wrap(Scoped { body, scope: Some(scope) }));
            }
            scope.close().await;
            response
        })
        .await
    }
}

/// A streamed body, which runs inside its request's scope and keeps that open.
struct Scoped {
    body: Body,
    scope: Option<OpenScope>,
}

impl hyper::body::Body for Scoped {
    type Data = Bytes;
    type Error = BoxError;

    fn poll_frame(self: Pin<&mut Self>, cx: &mut task::Context<'_>) -> Poll<Option<Result<Frame<Bytes>, BoxError>>> {
        let Self { body, scope } = self.get_mut();
        let Some(open) = scope else { return Poll::Ready(None) };
        let polled = open.enter(|| Pin::new(&mut *body).poll_frame(cx));
        if matches!(polled, Poll::Ready(None)) {
            (*body, *scope) = (Body::default(), None);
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
