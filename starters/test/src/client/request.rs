//! A request that is being put together.

use super::{TestClient, TestResponse};
use base64::prelude::{BASE64_STANDARD, Engine};
use percent_encoding::{CONTROLS, NON_ALPHANUMERIC, utf8_percent_encode};
use serde::Serialize;
use std::fmt::{self, Display};
use vesna::container::BoxFuture;
use vesna_web::http::header::{CONTENT_LENGTH, CONTENT_TYPE, COOKIE, HOST};
use vesna_web::{Bytes, Method, Principal, http};

const BOUNDARY: &str = "vesna-test-7d1f4c0e9b";

/// A request of a [`TestClient`]. Awaiting it sends it, and panics if it is not valid HTTP.
#[must_use = "a request is sent when it is awaited"]
pub struct TestRequest<'a> {
    client: &'a TestClient,
    head: http::request::Builder,
    target: String,
    body: Vec<u8>,
    /// For a request that sets none.
    content_type: Option<String>,
    is_multipart: bool,
}

fn pair(name: &str, value: impl Display) -> String {
    format!(
        "{}={}",
        utf8_percent_encode(name, NON_ALPHANUMERIC),
        utf8_percent_encode(&value.to_string(), NON_ALPHANUMERIC)
    )
}

impl<'a> TestRequest<'a> {
    pub(super) fn new(client: &'a TestClient, method: Method, target: String) -> Self {
        let target =
            utf8_percent_encode(&target, const { &CONTROLS.add(b' ').add(b'"').add(b'<').add(b'>').add(b'`') })
                .to_string();
        Self {
            client,
            head: http::Request::builder().method(method),
            target,
            body: Vec::new(),
            content_type: None,
            is_multipart: false,
        }
    }

    /// Adds a header.
    pub fn header(self, name: &str, value: impl Display) -> Self {
        Self { head: self.head.header(name, value.to_string().into_bytes()), ..self }
    }

    /// Adds a query parameter, which is encoded.
    pub fn query(self, name: &str, value: impl Display) -> Self {
        Self {
            target: format!(
                "{}{}{}",
                self.target,
                if self.target.contains('?') { '&' } else { '?' },
                pair(name, value)
            ),
            ..self
        }
    }

    /// Adds HTTP Basic credentials.
    pub fn basic_auth(self, user: &str, password: &str) -> Self {
        self.header("authorization", format_args!("Basic {}", BASE64_STANDARD.encode(format!("{user}:{password}"))))
    }

    /// Adds a bearer token.
    pub fn bearer_auth(self, token: &str) -> Self {
        self.header("authorization", format_args!("Bearer {token}"))
    }

    /// Sends it as a caller who needs no password and no CSRF token, and need not exist. The rules apply as to anyone.
    pub fn as_user(self, user: Principal) -> Self {
        self.extension(user)
    }

    /// Adds a value for filters and handlers to find among the request's extensions.
    pub fn extension(self, value: impl Clone + Send + Sync + 'static) -> Self {
        Self { head: self.head.extension(value), ..self }
    }

    /// Sets the body and its type.
    pub fn body(self, content_type: &str, body: impl Into<Vec<u8>>) -> Self {
        Self { body: body.into(), content_type: Some(content_type.to_owned()), is_multipart: false, ..self }
    }

    /// Sets a value as the body, in JSON.
    ///
    /// # Panics
    /// If it has no JSON.
    #[track_caller]
    pub fn json(self, value: impl Serialize) -> Self {
        self.body("application/json", serde_json::to_vec(&value).expect("the body has no JSON"))
    }

    /// Sets fields as the body, as a browser sends a form without files.
    pub fn form(self, fields: impl IntoIterator<Item = (impl AsRef<str>, impl Display)>) -> Self {
        let pairs = fields.into_iter().map(|(name, value)| pair(name.as_ref(), value));
        self.body("application/x-www-form-urlencoded", Vec::from_iter(pairs).join("&"))
    }

    /// Adds a text field to a multipart form.
    pub fn part(self, name: &str, value: impl Display) -> Self {
        self.add_part(&format!("name=\"{name}\""), value.to_string().as_bytes())
    }

    /// Adds a file to a multipart form.
    pub fn file(self, name: &str, file_name: &str, content_type: &str, content: impl AsRef<[u8]>) -> Self {
        let file_name = file_name.replace('"', "%22");
        self.add_part(
            &format!("name=\"{name}\"; filename=\"{file_name}\"\r\nContent-Type: {content_type}"),
            content.as_ref(),
        )
    }

    fn add_part(mut self, head: &str, content: &[u8]) -> Self {
        let head = format!("--{BOUNDARY}\r\nContent-Disposition: form-data; {head}\r\n\r\n");
        self.body.extend([head.as_bytes(), content, b"\r\n"].concat());
        Self { content_type: Some(format!("multipart/form-data; boundary={BOUNDARY}")), is_multipart: true, ..self }
    }

    fn build(mut self) -> Result<http::Request<vesna_web::Body>, http::Error> {
        if self.is_multipart {
            self.body.extend(format!("--{BOUNDARY}--\r\n").bytes());
        }
        let length = self.content_type.as_ref().map(|_| self.body.len().to_string());
        let mut request = self.head.uri(self.target).body(Bytes::from(self.body).into())?;
        let cookies =
            Some(self.client.jar.for_path(request.uri().path()).join("; ")).filter(|cookies| !cookies.is_empty());
        let defaults =
            [(HOST, Some("localhost".to_owned())), (CONTENT_TYPE, self.content_type), (CONTENT_LENGTH, length)];
        for (name, value) in defaults.into_iter().filter_map(|(name, value)| Some((name, value?))) {
            request.headers_mut().entry(name).or_insert(value.try_into()?);
        }
        if let Some(cookies) = cookies {
            request.headers_mut().append(COOKIE, cookies.try_into()?);
        }
        Ok(request)
    }
}

impl<'a> IntoFuture for TestRequest<'a> {
    type Output = TestResponse;
    type IntoFuture = BoxFuture<'a, TestResponse>;

    #[track_caller]
    fn into_future(self) -> Self::IntoFuture {
        let (client, title) = (self.client, format!("{self:?}"));
        let request = match self.build() {
            Ok(request) => request,
            Err(error) => panic!("{title} cannot be sent: {error}"),
        };
        Box::pin(async move {
            let is_head = request.method() == Method::HEAD;
            let mut response = client.dispatcher.dispatch(request).await;
            client.jar.keep(response.headers());
            if is_head {
                *response.body_mut() = vesna_web::Body::default();
            }
            TestResponse::receive(title, response).await
        })
    }
}

impl fmt::Debug for TestRequest<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.head.method_ref().map_or("A request for", Method::as_str), self.target)
    }
}
