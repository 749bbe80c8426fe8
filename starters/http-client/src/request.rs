//! A request that is being put together.

use crate::properties::parse_url;
use crate::{ClientError, ClientErrorKind, ClientResponse, ClientResult, HttpClient};
use bytes::Bytes;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use reqwest::header::{CONTENT_TYPE, HeaderMap, HeaderName, HeaderValue};
use reqwest::{Method, StatusCode};
use serde::Serialize;
use serde_json::Value;
use std::fmt::{self, Display};

const COMPONENT: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');

type Pairs = Vec<(String, String)>;

/// A request of an [`HttpClient`]. A value that cannot be sent fails it when it is sent.
#[must_use = "a request does nothing until it is sent"]
pub struct ClientRequest<'a> {
    client: &'a HttpClient,
    method: Method,
    pattern: String,
    variables: Pairs,
    query: Pairs,
    form: Pairs,
    headers: HeaderMap,
    body: Option<(HeaderValue, Bytes)>,
    /// A clause.
    problem: Option<String>,
}

/// `None` is left out, a list repeats its name, and a struct or a map gives a pair for each field.
fn spread(name: &str, value: Value, is_outermost: bool, pairs: &mut Pairs) {
    match value {
        Value::Null => {}
        Value::String(text) => pairs.push((name.to_owned(), text)),
        Value::Array(items) => {
            for (position, item) in items.into_iter().enumerate() {
                spread(
                    &if item.is_object() { format!("{name}[{position}]") } else { name.to_owned() },
                    item,
                    false,
                    pairs,
                );
            }
        }
        Value::Object(fields) => {
            for (field, value) in fields {
                spread(&if is_outermost { field } else { format!("{name}.{field}") }, value, false, pairs);
            }
        }
        plain => pairs.push((name.to_owned(), plain.to_string())),
    }
}

fn encoded(pairs: &Pairs) -> String {
    let pair = |(name, value): &(String, String)| {
        format!("{}={}", utf8_percent_encode(name, COMPONENT), utf8_percent_encode(value, COMPONENT))
    };
    Vec::from_iter(pairs.iter().map(pair)).join("&")
}

impl<'a> ClientRequest<'a> {
    pub(crate) fn new(client: &'a HttpClient, method: Method, pattern: String) -> Self {
        let (variables, query, form, headers) = Default::default();
        Self { client, method, pattern, variables, query, form, headers, body: None, problem: None }
    }

    fn pairs(&mut self, name: &str, value: impl Serialize) -> Pairs {
        let mut pairs = Pairs::new();
        // By way of text, since a `Value` made directly would give an `f32` further digits. But only that way refuses an
        // integer of more than 64 bits, which this one rounds.
        let text = serde_json::to_value(&value).and_then(|_| serde_json::to_string(&value));
        match text.and_then(|text| serde_json::from_str(&text)) {
            Ok(value) => spread(name, value, true, &mut pairs),
            Err(error) => self.problem = Some(format!("has a value for `{name}` that cannot be written: {error}")),
        }
        pairs
    }

    /// Fills a `{name}` of the path. The value is encoded, so it stays one segment; an empty one, `.` and `..` are refused.
    pub fn path(mut self, name: &str, value: impl Display) -> Self {
        self.variables.push((name.to_owned(), value.to_string()));
        self
    }

    /// Adds to the query. `None` is left out, a list repeats its name, and a struct or a map gives each of its fields.
    pub fn query(mut self, name: &str, value: impl Serialize) -> Self {
        let pairs = self.pairs(name, value);
        self.query.extend(pairs);
        self
    }

    /// Likewise, to a URL-encoded form in the body.
    pub fn form(mut self, name: &str, value: impl Serialize) -> Self {
        let pairs = self.pairs(name, value);
        self.form.extend(pairs);
        let form = encoded(&self.form);
        self.body("application/x-www-form-urlencoded", form)
    }

    /// Likewise, to the headers.
    pub fn header(mut self, name: &str, value: impl Serialize) -> Self {
        for (name, value) in self.pairs(name, value) {
            match HeaderName::try_from(&name).ok().zip(HeaderValue::try_from(value).ok()) {
                Some((name, value)) => drop(self.headers.append(name, value)),
                None => self.problem = Some(format!("has a character in the header {name:?} that none can have")),
            }
        }
        self
    }

    /// Sets a value as the body, in JSON.
    pub fn json(mut self, value: impl Serialize) -> Self {
        let bytes = serde_json::to_vec(&value)
            .inspect_err(|error| self.problem = Some(format!("has a body without JSON: {error}")));
        self.body("application/json", bytes.unwrap_or_default())
    }

    /// Sets the body and its type.
    pub fn body(mut self, media_type: &str, bytes: impl Into<Bytes>) -> Self {
        match media_type.try_into() {
            Ok(media_type) => self.body = Some((media_type, bytes.into())),
            Err(_) => self.problem = Some("has a media type that no header can have".to_owned()),
        }
        self
    }

    /// The error is a clause.
    fn build(self) -> Result<reqwest::Request, String> {
        self.problem.map_or(Ok(()), Err)?;
        let mut parts = self.pattern.split('{');
        let mut target = parts.next().unwrap_or_default().to_owned();
        for (name, rest) in parts.map(|part| part.split_once('}').unwrap_or((part, ""))) {
            let (_, value) = self
                .variables
                .iter()
                .find(|(own, _)| own == name)
                .ok_or_else(|| format!("has no value for `{name}`"))?;
            // No encoding keeps a URL from resolving these.
            if matches!(&**value, "" | "." | "..") {
                return Err(format!("has a value for `{name}` that would lead to another path"));
            }
            target.extend(utf8_percent_encode(value, COMPONENT).chain([rest]));
        }
        let mut url = match &self.client.settings().service {
            Some((_, base)) => {
                let ((path, query), mut url) = (target.split_once('?').unwrap_or((&target, "")), base.clone());
                let joint = if path.is_empty() || path.starts_with('/') { "" } else { "/" };
                url.set_path(&if path.is_empty() {
                    base.path().to_owned()
                } else {
                    [base.path().trim_end_matches('/'), joint, path].concat()
                });
                add_query(&mut url, query);
                url
            }
            None => parse_url(&target)?,
        };
        add_query(&mut url, &encoded(&self.query));
        // The builder turns a URL's name and password into a header.
        let mut builder =
            self.client.reqwest().request(self.method, url).headers(self.client.settings().headers.clone());
        if let Some((media_type, bytes)) = self.body {
            builder = builder.headers(HeaderMap::from_iter([(CONTENT_TYPE, media_type)])).body(bytes);
        }
        builder.headers(self.headers).build().map_err(|error| format!("cannot be sent: {}", error.without_url()))
    }

    /// Sends it, and reads the response.
    ///
    /// # Errors
    /// If there is no response, or its status is no 2xx.
    pub async fn send(self) -> ClientResult<ClientResponse> {
        let (client, call, uri) = (self.client, format!("{self:?}"), self.place().1.to_owned());
        let request = self.build().map_err(|clause| ClientError::new(ClientErrorKind::Request, &call, clause))?;
        let response = client.exchange(request, call, &uri).await?;
        if response.status.is_success() {
            return Ok(response);
        }
        let error =
            ClientError::new(ClientErrorKind::Status, &response.call, format_args!("has answered {}", response.status));
        Err(error.with_response(response))
    }

    /// Like [`send`](ClientRequest::send), with `None` for a 404.
    ///
    /// # Errors
    /// As [`send`](ClientRequest::send).
    #[doc(hidden)]
    pub async fn send_optional(self) -> ClientResult<Option<ClientResponse>> {
        self.send()
            .await
            .map(Some)
            .or_else(|error| if error.status() == Some(StatusCode::NOT_FOUND) { Ok(None) } else { Err(error) })
    }

    /// The service or the host, and the path's pattern.
    fn place(&self) -> (&str, &str) {
        let pattern = self.pattern.split(['?', '#']).next().unwrap_or_default();
        if let Some((name, _)) = &self.client.settings().service {
            return (name, pattern);
        }
        let rest = pattern.split_once("://").map_or(pattern, |(_, rest)| rest);
        let (authority, path) = rest.split_at(rest.find('/').unwrap_or(rest.len()));
        (authority.rsplit('@').next().unwrap_or_default(), path)
    }
}

fn add_query(url: &mut reqwest::Url, more: &str) {
    if !more.is_empty() {
        url.set_query(Some(&url.query().map_or_else(|| more.to_owned(), |own| format!("{own}&{more}"))));
    }
}

impl fmt::Debug for ClientRequest<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (host, path) = self.place();
        write!(f, "{} {host}{path}", self.method)
    }
}
