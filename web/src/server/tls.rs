//! TLS, on rustls.

use std::sync::Arc;
use std::{fmt, io};
use tokio::net::TcpStream;
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::crypto::aws_lc_rs::default_provider;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio_rustls::rustls::{Error, ServerConfig};
use tokio_rustls::server::TlsStream;

/// A certificate and its key, for TLS 1.2 and 1.3.
#[derive(Clone)]
pub struct Tls {
    http1: TlsAcceptor,
    both: TlsAcceptor,
}

/// What is wrong with the files for TLS, as a clause that quotes neither.
#[derive(Clone, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub enum TlsProblem {
    /// With the certificate.
    Certificate(String),
    /// With the key.
    Key(String),
}

impl Tls {
    /// From the PEM of a certificate, with any intermediate ones after it, and of its unencrypted key.
    ///
    /// # Errors
    /// If either cannot be read, or they do not belong together.
    #[doc(hidden)]
    pub fn from_pem(certificates: &[u8], key: &[u8]) -> Result<Self, TlsProblem> {
        let without_mark = |pem: &[u8]| pem.strip_prefix("\u{feff}".as_bytes()).unwrap_or(pem).to_vec();
        let chain: Result<Vec<_>, _> = CertificateDer::pem_slice_iter(&without_mark(certificates)).collect();
        let chain = chain.ok().filter(|chain| !chain.is_empty());
        let chain = chain.ok_or_else(|| {
            TlsProblem::Certificate("the file has no certificate in PEM; `openssl x509` converts one".into())
        })?;
        let key = PrivateKeyDer::from_pem_slice(&without_mark(key)).map_err(|_| {
            TlsProblem::Key("the file has no unencrypted private key in PEM; `openssl pkey` converts one".into())
        })?;
        let builder =
            ServerConfig::builder_with_provider(Arc::new(default_provider())).with_safe_default_protocol_versions();
        let config = builder.and_then(|builder| builder.with_no_client_auth().with_single_cert(chain, key)).map_err(
            |error| match error {
                Error::InconsistentKeys(_) => TlsProblem::Key("it is not the key of the first certificate".into()),
                Error::InvalidCertificate(_) => TlsProblem::Certificate(error.to_string()),
                _ => TlsProblem::Key(error.to_string()),
            },
        )?;
        let acceptor = |protocols: &[&str]| {
            let mut config = config.clone();
            config.alpn_protocols = protocols.iter().map(|name| name.as_bytes().to_vec()).collect();
            TlsAcceptor::from(Arc::new(config))
        };
        Ok(Self { http1: acceptor(&["http/1.1", "http/1.0"]), both: acceptor(&["h2", "http/1.1", "http/1.0"]) })
    }

    /// The stream, and whether the client has chosen HTTP/2.
    pub(super) async fn accept(
        &self,
        stream: TcpStream,
        offers_http2: bool,
    ) -> io::Result<(TlsStream<TcpStream>, bool)> {
        let stream = if offers_http2 { &self.both } else { &self.http1 }.accept(stream).await?;
        let is_http2 = stream.get_ref().1.alpn_protocol() == Some(b"h2");
        Ok((stream, is_http2))
    }
}

impl fmt::Debug for Tls {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tls").finish_non_exhaustive()
    }
}
