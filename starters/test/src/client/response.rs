//! A response, and assertions on it.

use http_body_util::BodyExt;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use std::borrow::Cow;
use std::fmt;
use std::time::Duration;
use vesna_web::{Body, HeaderMap, Response, StatusCode};

/// How long a body may be silent before the test fails rather than hangs.
const PATIENCE: Duration = Duration::from_secs(60);
/// How many characters of a body a message shows.
const SHOWN: usize = 2000;

/// A response with its whole body, unless that is an event stream. An assertion that fails shows the request and all of this.
pub struct TestResponse {
    request: String,
    status: StatusCode,
    headers: HeaderMap,
    received: Vec<u8>,
    rest: Body,
}

/// One server-sent event.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ReceivedEvent {
    /// Its name.
    pub name: Option<String>,
    /// Its id.
    pub id: Option<String>,
    /// Its data, with the lines joined.
    pub data: String,
}

impl TestResponse {
    pub(super) async fn receive(request: String, response: Response) -> Self {
        let (head, rest) = response.into_parts();
        let mut response = Self { request, status: head.status, headers: head.headers, received: Vec::new(), rest };
        if !response.header("content-type").is_some_and(|media| media.starts_with("text/event-stream")) {
            while response.read().await {}
        }
        response
    }

    /// `false` at the end.
    async fn read(&mut self) -> bool {
        match tokio::time::timeout(PATIENCE, self.rest.frame()).await {
            Ok(Some(Ok(frame))) => self.received.extend(frame.into_data().unwrap_or_default()),
            Ok(None) => return false,
            Ok(Some(Err(error))) => self.fail(format_args!("the body broke off: {error}")),
            Err(_) => self.fail(format_args!("the body was silent for {PATIENCE:?}")),
        }
        true
    }

    #[track_caller]
    fn fail(&self, what: fmt::Arguments<'_>) -> ! {
        panic!("{}: {what}\n\n{self:?}\n", self.request)
    }

    #[track_caller]
    fn expect(&self, holds: bool, what: fmt::Arguments<'_>) -> &Self {
        if holds { self } else { self.fail(format_args!("expected {what}")) }
    }

    /// The status.
    pub fn status(&self) -> StatusCode {
        self.status
    }

    /// The headers.
    pub fn headers(&self) -> &HeaderMap {
        &self.headers
    }

    /// The first header of a name, if it is text.
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name)?.to_str().ok()
    }

    /// The body.
    pub fn bytes(&self) -> &[u8] {
        &self.received
    }

    /// The body as text.
    pub fn text(&self) -> Cow<'_, str> {
        String::from_utf8_lossy(&self.received)
    }

    /// The body, read as JSON.
    ///
    /// # Panics
    /// If it is no `T`.
    #[track_caller]
    pub fn json<T: DeserializeOwned>(&self) -> T {
        match serde_json::from_slice(&self.received) {
            Ok(value) => value,
            Err(error) => self.fail(format_args!("expected the JSON of a `{}`: {error}", std::any::type_name::<T>())),
        }
    }

    /// The next event of an event stream, or `None` at its end.
    ///
    /// # Panics
    /// If none comes for a minute.
    pub async fn next_event(&mut self) -> Option<ReceivedEvent> {
        let began = tokio::time::Instant::now();
        loop {
            let Some(end) = self.received.windows(2).position(|pair| pair == b"\n\n") else {
                self.expect(began.elapsed() < PATIENCE, format_args!("an event within {PATIENCE:?}"));
                self.read().await.then_some(())?;
                continue;
            };
            let block = String::from_utf8_lossy(&Vec::from_iter(self.received.drain(..end + 2))).into_owned();
            let values = |field: &str| {
                let values = block.lines().filter_map(|line| line.strip_prefix(field));
                Vec::from_iter(values.map(|value| value.strip_prefix(' ').unwrap_or(value).to_owned()))
            };
            if !values("data:").is_empty() {
                return Some(ReceivedEvent {
                    name: values("event:").pop(),
                    id: values("id:").pop(),
                    data: values("data:").join("\n"),
                });
            }
        }
    }

    /// Asserts the status, given as a number or a `StatusCode`.
    #[track_caller]
    pub fn assert_status(&self, status: impl TryInto<StatusCode>) -> &Self {
        let Ok(status) = status.try_into() else { self.fail(format_args!("no response can have the expected status")) };
        self.expect(self.status == status, format_args!("the status {}, and it is {}", status.as_u16(), self.status))
    }

    /// Asserts that a header of that name has the value.
    #[track_caller]
    pub fn assert_header(&self, name: &str, value: &str) -> &Self {
        self.expect(
            self.headers.get_all(name).iter().any(|own| own == value),
            format_args!("the header `{name}: {value}`"),
        )
    }

    /// Asserts that there is no header of that name.
    #[track_caller]
    pub fn assert_no_header(&self, name: &str) -> &Self {
        self.expect(!self.headers.contains_key(name), format_args!("no header `{name}`"))
    }

    /// Asserts the whole body.
    #[track_caller]
    pub fn assert_text(&self, text: &str) -> &Self {
        self.expect(self.text() == text, format_args!("the body {text:?}"))
    }

    /// Asserts a part of the body.
    #[track_caller]
    pub fn assert_contains(&self, text: &str) -> &Self {
        self.expect(self.text().contains(text), format_args!("{text:?} in the body"))
    }

    /// Asserts that the body is this value's JSON.
    #[track_caller]
    pub fn assert_json(&self, expected: impl Serialize) -> &Self {
        self.compare(expected, true)
    }

    /// Likewise, except that the body's objects may have further members.
    #[track_caller]
    pub fn assert_json_includes(&self, expected: impl Serialize) -> &Self {
        self.compare(expected, false)
    }

    #[track_caller]
    fn compare(&self, expected: impl Serialize, is_exact: bool) -> &Self {
        let expected = serde_json::to_value(expected).expect("the expected value has no JSON");
        match difference("$", Some(&self.json()), Some(&expected), is_exact) {
            Some(difference) => self.fail(format_args!("{difference}")),
            None => self,
        }
    }
}

/// The first one, in words.
fn difference(path: &str, actual: Option<&Value>, expected: Option<&Value>, is_exact: bool) -> Option<String> {
    match (actual, expected) {
        (Some(Value::Object(actual)), Some(Value::Object(expected))) => {
            let mut names = expected.keys().chain(actual.keys().filter(|_| is_exact));
            names.find_map(|name| difference(&format!("{path}.{name}"), actual.get(name), expected.get(name), is_exact))
        }
        (Some(Value::Array(actual)), Some(Value::Array(expected))) => {
            (0..actual.len().max(expected.len())).find_map(|index| {
                difference(&format!("{path}[{index}]"), actual.get(index), expected.get(index), is_exact)
            })
        }
        _ if actual == expected => None,
        _ => {
            let [actual, expected] =
                [actual, expected].map(|value| value.map_or("nothing".to_owned(), Value::to_string));
            Some(format!("expected {expected} at {path}, and there is {actual}"))
        }
    }
}

/// As it would be on the wire.
impl fmt::Debug for TestResponse {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", self.status)?;
        self.headers
            .iter()
            .try_for_each(|(name, value)| writeln!(f, "{name}: {}", String::from_utf8_lossy(value.as_bytes())))?;
        let text = self.text();
        write!(
            f,
            "\n{}{}",
            String::from_iter(text.chars().take(SHOWN)),
            if text.chars().count() > SHOWN { "…" } else { "" }
        )
    }
}
