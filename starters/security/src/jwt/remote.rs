//! An issuer's JWK set, which is fetched when a token first needs it.

use crate::lock;
use jsonwebtoken::jwk::Jwk;
use jsonwebtoken::{Algorithm, AlgorithmFamily, DecodingKey};
use serde::Deserialize;
use serde_json::Value;
use std::sync::{Arc, Mutex};
use std::time::Duration;
use tokio::sync::OwnedMutexGuard;
use tokio::time::Instant;
use ureq::tls::{Certificate, RootCerts, TlsConfig};
use vesna::config::redact;
use vesna::{Fault, FaultKind, Result, anyhow, ensure};

const TIMEOUT: Duration = Duration::from_secs(5);
const MAX_SIZE: u64 = 1 << 20;
/// After this a set is fetched again, in the background.
const FRESH: Duration = Duration::from_secs(5 * 60);
/// After this it is not trusted any more, even while the issuer is down.
const USABLE: Duration = Duration::from_secs(60 * 60);

pub(super) enum Address {
    Keys(String),
    /// Its OpenID configuration names the set.
    Issuer(String),
}

pub(super) struct Remote {
    address: Address,
    interval: Duration,
    set: Mutex<Option<(Instant, Vec<Key>)>>,
    /// When the last fetch ended. It is locked during one.
    attempt: Arc<tokio::sync::Mutex<Option<Instant>>>,
}

struct Key {
    id: Option<String>,
    algorithm: Option<String>,
    key: DecodingKey,
}

impl Key {
    /// A set may hold keys for encryption, and of kinds that are not known here. A secret in a public place is none.
    fn read(value: &Value) -> Option<Self> {
        let text = |name| value.get(name).and_then(Value::as_str).map(str::to_owned);
        let key = DecodingKey::from_jwk(&Jwk::deserialize(value).ok()?).ok()?;
        let signs = key.family() != AlgorithmFamily::Hmac && text("use").is_none_or(|purpose| purpose == "sig");
        signs.then(|| Self { id: text("kid"), algorithm: text("alg"), key })
    }

    fn fits(&self, id: Option<&str>, algorithm: Algorithm) -> bool {
        self.key.family() == algorithm.family()
            && id.is_none_or(|id| self.id.as_deref() == Some(id))
            && self.algorithm.as_ref().is_none_or(|own| own.parse().ok() == Some(algorithm))
    }
}

impl Remote {
    pub(super) fn new(address: Address, interval: Duration) -> Self {
        Self { address, interval, set: Mutex::default(), attempt: Arc::default() }
    }

    pub(super) fn url(&self) -> &str {
        let (Address::Keys(url) | Address::Issuer(url)) = &self.address;
        url
    }

    /// The keys that may have signed a token, and the age of their set.
    fn known(&self, id: Option<&str>, algorithm: Algorithm) -> Option<(Vec<DecodingKey>, Duration)> {
        let set = lock(&self.set);
        let (fetched, keys) = set.as_ref().filter(|(fetched, _)| fetched.elapsed() < USABLE)?;
        Some((
            keys.iter().filter(|one| one.fits(id, algorithm)).map(|one| one.key.clone()).collect(),
            fetched.elapsed(),
        ))
    }

    pub(super) async fn keys(self: &Arc<Self>, id: Option<&str>, algorithm: Algorithm) -> Result<Vec<DecodingKey>> {
        if let Some((keys, age)) = self.known(id, algorithm).filter(|(keys, _)| !keys.is_empty()) {
            if let Some(turn) = (age > FRESH).then(|| Arc::clone(&self.attempt).try_lock_owned().ok()).flatten() {
                drop(self.refresh(turn, Instant::now()));
            }
            return Ok(keys);
        }
        let asked = Instant::now();
        if let Some(fetch) = self.refresh(Arc::clone(&self.attempt).lock_owned().await, asked) {
            fetch.await?;
        }
        let (keys, _) = self.known(id, algorithm).ok_or_else(|| {
            let description = format!("No token can be verified without the keys of {}.", self.url());
            Fault::new(FaultKind::Unavailable, description, "Check that server; the log has the cause.")
        })?;
        Ok(keys)
    }

    /// Fetches the set, unless that was tried a moment ago. It goes on if the client that caused it disconnects.
    fn refresh(
        self: &Arc<Self>,
        mut turn: OwnedMutexGuard<Option<Instant>>,
        asked: Instant,
    ) -> Option<tokio::task::JoinHandle<()>> {
        if turn.is_some_and(|last| last > asked || last.elapsed() < self.interval) {
            return None;
        }
        let remote = Arc::clone(self);
        Some(tokio::task::spawn_blocking(move || {
            match remote.fetch() {
                Ok(keys) => *lock(&remote.set) = Some((Instant::now(), keys)),
                Err(error) => {
                    let text = format!("The keys of {} cannot be fetched: {error:#}", remote.url());
                    vesna::tracing::warn!("{}", redact(&text));
                }
            }
            *turn = Some(Instant::now());
        }))
    }

    fn fetch(&self) -> Result<Vec<Key>> {
        let set = match &self.address {
            Address::Keys(url) => get(url)?,
            Address::Issuer(issuer) => {
                let found = get(&format!("{}/.well-known/openid-configuration", issuer.trim_end_matches('/')))?;
                ensure!(found["issuer"] == **issuer, "its OpenID configuration names the issuer {}", found["issuer"]);
                let url = found["jwks_uri"].as_str().ok_or_else(|| anyhow!("its configuration has no jwks_uri"))?;
                ensure!(is_https(url) || !is_https(issuer), "its jwks_uri does not use HTTPS");
                get(url)?
            }
        };
        let keys = set["keys"].as_array().ok_or_else(|| anyhow!("the answer is no JWK set"))?;
        Ok(keys.iter().filter_map(Key::read).collect())
    }
}

pub(super) fn is_https(url: &str) -> bool {
    url.get(..6).is_some_and(|scheme| scheme.eq_ignore_ascii_case("https:"))
}

pub(super) fn is_loopback(url: &str) -> bool {
    let is_own = |host: &str| {
        host == "localhost" || host.trim_matches(['[', ']']).parse().is_ok_and(|ip: std::net::IpAddr| ip.is_loopback())
    };
    url.parse::<vesna_web::Uri>().is_ok_and(|uri| uri.host().is_some_and(is_own))
}

/// It follows no redirect, which could lead away from HTTPS.
fn get(url: &str) -> Result<Value> {
    let roots = if is_https(url) { rustls_native_certs::load_native_certs().certs } else { Vec::new() };
    let roots = roots.iter().map(|root| Certificate::from_der(root).to_owned()).collect();
    let provider = Arc::new(tokio_rustls::rustls::crypto::aws_lc_rs::default_provider());
    let tls = TlsConfig::builder().root_certs(RootCerts::Specific(Arc::new(roots)));
    let config = ureq::Agent::config_builder().tls_config(tls.unversioned_rustls_crypto_provider(provider).build());
    let config = if is_loopback(url) { config.proxy(None) } else { config };
    let agent = config.timeout_global(Some(TIMEOUT)).max_redirects(0).build().new_agent();
    let mut response = agent.get(url).header("accept", "application/json, application/jwk-set+json").call()?;
    ensure!(response.status() == 200, "{url} has answered {}", response.status());
    let bytes = response.body_mut().with_config().limit(MAX_SIZE).read_to_vec()?;
    serde_json::from_slice(&bytes).map_err(|error| anyhow!("{url} has answered with no JSON: {error}"))
}
