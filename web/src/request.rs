//! A request, on its way through the pipeline.

use crate::binding::Form;
use crate::media::Media;
use crate::pipeline::Pipeline;
use crate::routing::Beans;
use crate::{Body, Endpoint, Route};
use http::header::HOST;
use std::fmt::{self, Display};
use std::net::{IpAddr, Ipv4Addr};
use std::ops::{Deref, DerefMut};
use std::sync::Arc;
use vesna_container::{Context, Error, Provider, Result, anyhow};

/// A request. It dereferences to the `http` crate's, for its method, URI, headers and extensions.
pub struct Request<'a> {
    pub(crate) inner: http::Request<Body>,
    pub(crate) pipeline: &'a Arc<Pipeline>,
    pub(crate) endpoint: Option<&'a Endpoint>,
    /// Those of the handler that is being called.
    pub(crate) beans: &'a Beans,
    pub(crate) peer: Peer,
    pub(crate) rare: Option<Box<Rare>>,
}

/// The other end of the connection, or the client that a proxy speaks for.
#[derive(Clone, Copy)]
pub(crate) struct Peer {
    pub(crate) address: IpAddr,
    pub(crate) secure: bool,
}

impl Peer {
    pub(crate) const LOCAL: Self = Self { address: IpAddr::V4(Ipv4Addr::LOCALHOST), secure: false };
}

/// What most requests go without.
#[derive(Clone, Default)]
pub(crate) struct Rare {
    pub(crate) form: Option<Arc<Form>>,
    /// The error that an error handler is being called for.
    pub(crate) failure: Option<Arc<Error>>,
    /// How often a [`Forward`](crate::Forward) has passed it on.
    pub(crate) forwards: u8,
    pub(crate) forwarded_host: Option<String>,
    pub(crate) forwarded_prefix: Option<String>,
}

impl<'a> Request<'a> {
    #[inline]
    pub(crate) fn new(inner: http::Request<Body>, pipeline: &'a Arc<Pipeline>, peer: Peer) -> Self {
        Self { inner, pipeline, endpoint: None, beans: &[], peer, rare: None }
    }

    pub(crate) fn rare(&mut self) -> &mut Rare {
        self.rare.get_or_insert_default()
    }

    /// The route that it was mapped to. A filter sees that only once the rest of the pipeline has run.
    pub fn route(&self) -> Option<&'a Route> {
        self.endpoint.map(Endpoint::route)
    }

    /// The application's context.
    pub fn context(&self) -> &'a Context {
        &self.pipeline.context
    }

    /// The path as it was sent, without the context path.
    #[inline]
    pub fn local_path(&self) -> &str {
        let path = self.uri().path();
        self.pipeline.router.local(path).unwrap_or(path)
    }

    /// The client's address: the other end of the connection, unless forwarded headers are switched on.
    pub fn client_address(&self) -> IpAddr {
        self.peer.address
    }

    /// Whether the client uses HTTPS.
    pub fn is_secure(&self) -> bool {
        self.peer.secure
    }

    /// The host, and perhaps the port, that the client asked for. The client may claim any.
    pub fn host(&self) -> Option<&str> {
        let forwarded = self.rare.as_ref().and_then(|rare| rare.forwarded_host.as_deref());
        forwarded
            .or_else(|| self.uri().authority().map(|own| own.as_str()))
            .or_else(|| self.headers().get(HOST)?.to_str().ok())
    }

    /// The scheme and the [host](Request::host), to put before a [`url`](Request::url).
    pub fn origin(&self) -> String {
        format!("{}://{}", if self.is_secure() { "https" } else { "http" }, self.host().unwrap_or("localhost"))
    }

    /// The path by which the client reaches a named route: `request.url("Books::find", &[("id", &7)])`.
    ///
    /// # Errors
    /// As [`Router::url`](crate::Router::url).
    pub fn url(&self, name: &str, values: &[(&str, &dyn Display)]) -> Result<String> {
        Ok([self.forwarded_prefix(), &self.pipeline.router.url(name, values)?].concat())
    }

    /// What a proxy has taken off the front of the path.
    pub(crate) fn forwarded_prefix(&self) -> &str {
        self.rare.as_ref().and_then(|rare| rare.forwarded_prefix.as_deref()).unwrap_or_default()
    }

    /// What it accepts, the most wanted first, unless that cannot be read or names an unknown format.
    pub(crate) fn accepted(&self) -> Option<Vec<Media>> {
        let parameter = self.pipeline.settings.format_parameter.as_ref();
        let format = parameter.and_then(|name| crate::binding::first_value(self.uri().query()?, name));
        match format.filter(|format| !format.is_empty()) {
            Some(format) => self.pipeline.converters.of_format(&format).map(|media| vec![media]),
            None => Media::accepted(self.headers()),
        }
    }

    /// The bean that the handler [needs](crate::Handler::needs) at a position, for this request.
    ///
    /// # Errors
    /// If the bean cannot be built, or the handler needs no `T` there.
    pub async fn bean<T: ?Sized + Send + Sync + 'static>(&self, position: usize) -> Result<Arc<T>> {
        let provider = self.beans.get(position).and_then(|provider| provider.downcast_ref::<Provider<T>>());
        let undeclared = || anyhow!("the handler needs no `{}` at position {position}", std::any::type_name::<T>());
        Ok(provider.ok_or_else(undeclared)?.get().await?)
    }
}

impl Deref for Request<'_> {
    type Target = http::Request<Body>;

    #[inline]
    fn deref(&self) -> &Self::Target {
        &self.inner
    }
}

impl DerefMut for Request<'_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.inner
    }
}

/// It leaves out the query and the headers, which may hold secrets.
impl fmt::Debug for Request<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.method(), self.uri().path())
    }
}
