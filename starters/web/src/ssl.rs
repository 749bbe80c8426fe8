//! The `server.ssl.*` properties.

use serde::Deserialize;
use vesna::config::Secret;
use vesna::{Environment, Failure};
use vesna_web::ServerSettings;

const CERTIFICATE: &str = "server.ssl.certificate";
const KEY: &str = "server.ssl.certificate-private-key";

#[vesna::properties(nested)]
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
pub(crate) struct Ssl {
    /// Whether the server speaks TLS; unset means that it does once any key here is set.
    enabled: Option<bool>,
    /// The certificate and its chain in PEM: a path, `file:`, `classpath:`, or the text itself.
    certificate: Option<String>,
    /// The certificate's unencrypted key in PEM, in the same forms.
    certificate_private_key: Option<Secret<String>>,
    /// Not supported: setting it stops start-up, rather than serving without TLS.
    key_store: Option<String>,
    /// Not supported: setting it stops start-up.
    bundle: Option<String>,
    /// Only `none` is supported.
    client_auth: Option<String>,
}

impl Ssl {
    pub(crate) fn apply(&self, settings: &mut ServerSettings, environment: &Environment) -> Result<(), Failure> {
        let asks_for_clients = self.client_auth.as_ref().is_some_and(|mode| !mode.eq_ignore_ascii_case("none"));
        let to_pem = format!("is not supported: convert it to PEM, and set {CERTIFICATE} and {KEY}");
        let unsupported = [
            (self.key_store.is_some(), "server.ssl.key-store", &*to_pem),
            (self.bundle.is_some(), "server.ssl.bundle", &*to_pem),
            (asks_for_clients, "server.ssl.client-auth", "must be none: let a proxy check clients' certificates"),
        ];
        let is_meant =
            self.certificate.is_some() || self.certificate_private_key.is_some() || unsupported.iter().any(|one| one.0);
        if !self.enabled.unwrap_or(is_meant) {
            return Ok(());
        }
        Failure::check(
            unsupported.iter().filter(|one| one.0).map(|(_, key, problem)| environment.fault_for(key, problem)),
        )?;
        let key = self.certificate_private_key.as_ref().map(Secret::expose);
        match [(CERTIFICATE, self.certificate.as_ref()), (KEY, key)].map(|(name, value)| read(name, value, environment))
        {
            [Ok(certificate), Ok(key)] => secure(settings, &certificate, &key, environment),
            outcomes => Failure::check(outcomes.into_iter().filter_map(Result::err)),
        }
    }
}

fn read(key: &str, value: Option<&String>, environment: &Environment) -> Result<Vec<u8>, vesna::Fault> {
    match value {
        None => Err(environment.fault_for(key, "must be set for TLS")),
        Some(text) if text.contains("-----BEGIN") => Ok(text.clone().into()),
        Some(location) => environment
            .read_resource(location.trim())
            .map_err(|error| environment.fault_for(key, &format!("cannot be read: {error}"))),
    }
}

#[cfg(feature = "tls")]
fn secure(
    settings: &mut ServerSettings,
    certificate: &[u8],
    key: &[u8],
    environment: &Environment,
) -> Result<(), Failure> {
    let tls = vesna_web::Tls::from_pem(certificate, key).map_err(|problem| match problem {
        vesna_web::TlsProblem::Certificate(problem) => environment.fault_for(CERTIFICATE, &problem),
        vesna_web::TlsProblem::Key(problem) => environment.fault_for(KEY, &problem),
    })?;
    settings.tls = Some(tls);
    Ok(())
}

#[cfg(not(feature = "tls"))]
fn secure(_: &mut ServerSettings, _: &[u8], _: &[u8], _: &Environment) -> Result<(), Failure> {
    let action = "Add `features = [\"tls\"]` to vesna-starter-web in Cargo.toml, or set server.ssl.enabled=false.";
    Err(vesna::Fault::new(
        vesna::FaultKind::Property,
        format!("{CERTIFICATE} is set, and this program was built without TLS."),
        action,
    )
    .into())
}
