//! Server-sent events.

use super::typed;
use crate::{Body, IntoResponse, Request, Response};
use futures_util::stream::{self, BoxStream};
use futures_util::{Stream, StreamExt};
use http::HeaderValue;
use http::header::CACHE_CONTROL;
use serde::Serialize;
use std::convert::Infallible;
use std::fmt::{self, Display};
use std::time::Duration;
use tokio::sync::{broadcast, mpsc};
use vesna_container::Result;

/// How long a stream may be silent. The comment that is then sent keeps proxies from closing it, and finds a client that
/// has gone.
const HEARTBEAT: Duration = Duration::from_secs(15);

/// One server-sent event.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Event {
    fields: String,
    data: String,
}

impl Event {
    /// An event with text, which may have several lines.
    pub fn text(data: impl AsRef<str>) -> Self {
        let lines = data.as_ref().replace("\r\n", "\n");
        Self { fields: String::new(), data: lines.split(['\n', '\r']).map(|line| format!("data: {line}\n")).collect() }
    }

    /// An event with a value as JSON.
    ///
    /// # Errors
    /// If the value has no JSON.
    pub fn json(value: &impl Serialize) -> Result<Self> {
        Ok(Self::text(serde_json::to_string(value)?))
    }

    /// Sets the name by which a browser listens for it.
    pub fn name(self, name: impl Display) -> Self {
        self.field("event", name)
    }

    /// Sets the id, which a browser sends back as `Last-Event-ID` when it reconnects.
    pub fn id(self, id: impl Display) -> Self {
        self.field("id", id)
    }

    /// Sets how long a browser waits before it reconnects.
    pub fn retry(self, wait: Duration) -> Self {
        self.field("retry", wait.as_millis())
    }

    fn field(mut self, name: &str, value: impl Display) -> Self {
        self.fields += &format!("{name}: {}\n", value.to_string().replace(['\n', '\r', '\0'], " "));
        self
    }
}

/// A response of server-sent events. It ends with its source, when the client goes, or when the server stops.
#[must_use]
pub struct EventStream(BoxStream<'static, Event>);

/// The sending end of an [`EventStream::channel`].
pub type EventSender = mpsc::Sender<Event>;

impl EventStream {
    /// The events of a stream.
    pub fn new(events: impl Stream<Item = Event> + Send + 'static) -> Self {
        Self(events.boxed())
    }

    /// The events that are given to the sender. Sending waits for a slow client, and fails once it has gone.
    pub fn channel() -> (EventSender, Self) {
        let (sender, mut receiver) = mpsc::channel(16);
        (sender, Self::new(stream::poll_fn(move |cx| receiver.poll_recv(cx))))
    }
}

/// The events of a broadcast. A client that falls behind is cut off, so that it reconnects and knows that it missed some.
impl From<broadcast::Receiver<Event>> for EventStream {
    fn from(receiver: broadcast::Receiver<Event>) -> Self {
        Self::new(stream::unfold(receiver, async |mut receiver| Some((receiver.recv().await.ok()?, receiver))))
    }
}

#[diagnostic::do_not_recommend]
impl IntoResponse for EventStream {
    fn into_response(self, _: &Request<'_>) -> Result<Response> {
        const COMMENT: &str = ":\n\n";
        let pieces =
            stream::unfold(self.0, async |mut events| match tokio::time::timeout(HEARTBEAT, events.next()).await {
                Ok(event) => event.map(|Event { fields, data }| (format!("{fields}{data}\n"), events)),
                Err(_) => Some((COMMENT.to_owned(), events)),
            });
        // The first comment takes the headers through whatever waits for a body.
        let body = Body::from_stream(stream::iter([COMMENT.to_owned()]).chain(pieces).map(Ok::<_, Infallible>));
        let mut response = typed(const { HeaderValue::from_static("text/event-stream") }, body);
        response.headers_mut().insert(CACHE_CONTROL, const { HeaderValue::from_static("no-cache") });
        Ok(response)
    }
}

impl fmt::Debug for EventStream {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("EventStream").finish_non_exhaustive()
    }
}
