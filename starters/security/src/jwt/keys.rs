//! The keys that the properties give, and the algorithms that go with them.

use super::properties::JwtProperties;
use super::remote::{Address, Remote};
use crate::auto_configuration::JWT;
use jsonwebtoken::crypto::{self, CryptoProvider};
use jsonwebtoken::{Algorithm, AlgorithmFamily, DecodingKey, EncodingKey};
use std::sync::Arc;
use vesna::{Environment, Fault};

/// The modulus alone of an RSA key of 2,048 bits.
const MIN_RSA_BYTES: usize = 256;

pub(super) struct Keys {
    pub(super) verifying: Verifying,
    pub(super) signing: Option<EncodingKey>,
    /// Never empty.
    pub(super) algorithms: Vec<Algorithm>,
}

pub(super) enum Verifying {
    Fixed(DecodingKey),
    Remote(Arc<Remote>),
}

struct Reader<'a> {
    properties: &'a JwtProperties,
    environment: &'a Environment,
}

impl Keys {
    /// It asks nothing of the network.
    pub(super) fn new(properties: &JwtProperties, environment: &Environment) -> Result<Self, Fault> {
        // If another crate has switched on the second provider too, jsonwebtoken would panic for want of a choice.
        if CryptoProvider::try_get_default().is_none() {
            let _ = crypto::aws_lc::DEFAULT_PROVIDER.install_default();
        }
        let reader = Reader { properties, environment };
        let JwtProperties { secret, public_key_location: public, jwk_set_uri, issuer_uri, .. } = properties;
        if properties.private_key_location.is_some() && public.is_none() {
            return Err(reader.fault("public-key-location", "must be set beside private-key-location"));
        }
        let alone =
            "cannot be set beside another source of keys: choose among secret, public-key-location and jwk-set-uri";
        match (secret, public, jwk_set_uri) {
            (Some(secret), None, None) => reader.secret(secret.expose()),
            (None, Some(location), None) => reader.pair(location),
            (None, None, Some(url)) => reader.remote("jwk-set-uri", url, Address::Keys),
            (None, None, None) => {
                reader.remote("issuer-uri", issuer_uri.as_deref().unwrap_or_default(), Address::Issuer)
            }
            (Some(_), ..) => Err(reader.fault("secret", alone)),
            (None, ..) => Err(reader.fault("jwk-set-uri", alone)),
        }
    }
}

impl Reader<'_> {
    fn fault(&self, key: &str, problem: &str) -> Fault {
        self.environment.fault_for(&format!("{JWT}.{key}"), problem)
    }

    /// The configured ones among those that fit the key, of which the first is the default.
    fn algorithms(&self, fitting: &[Algorithm]) -> Result<Vec<Algorithm>, Fault> {
        let find = |name: &String| {
            let found = fitting.iter().find(|one| format!("{one:?}").eq_ignore_ascii_case(name.trim()));
            let problem = || format!("has `{name}`, and the algorithms for this kind of key are {fitting:?}");
            found.copied().ok_or_else(|| self.fault("jws-algorithms", &problem()))
        };
        match &self.properties.jws_algorithms[..] {
            [] => Ok(fitting[..1].to_vec()),
            names => names.iter().map(find).collect(),
        }
    }

    fn secret(&self, secret: &str) -> Result<Keys, Fault> {
        let algorithms = self.algorithms(AlgorithmFamily::Hmac.algorithms())?;
        let sizes = [(Algorithm::HS512, 64), (Algorithm::HS384, 48)];
        let least = sizes.iter().find(|(algorithm, _)| algorithms.contains(algorithm)).map_or(32, |(_, size)| *size);
        let short = || {
            let problem = format!(
                "must have at least {least} bytes, or it can be guessed; `openssl rand -base64 {least}` makes one"
            );
            self.fault("secret", &problem)
        };
        if secret.contains("-----BEGIN") {
            return Err(self.fault("secret", "is a key in PEM, which belongs in public-key-location"));
        }
        let bytes = Some(secret.as_bytes()).filter(|bytes| bytes.len() >= least).ok_or_else(short)?;
        let keys = DecodingKey::from_secret(bytes).ok().zip(EncodingKey::from_secret(bytes).ok());
        let (verifying, signing) = keys.ok_or_else(short)?;
        Ok(Keys { verifying: Verifying::Fixed(verifying), signing: Some(signing), algorithms })
    }

    fn pem(&self, key: &str, location: &str) -> Result<String, Fault> {
        let bytes = match location.contains("-----BEGIN") {
            true => Ok(location.as_bytes().to_vec()),
            false => self.environment.read_resource(location.trim()),
        };
        let bytes = bytes.map_err(|error| self.fault(key, &format!("cannot be read: {error}")))?;
        // PEM is ASCII, so this undoes a byte-order mark and UTF-16.
        Ok(bytes.into_iter().filter(|byte| matches!(byte, 1..=127)).map(char::from).collect())
    }

    fn pair(&self, location: &str) -> Result<Keys, Fault> {
        let fault = |problem| self.fault("public-key-location", problem);
        let pem = self.pem("public-key-location", location)?;
        if pem.contains("PRIVATE KEY") {
            return Err(fault("holds a private key; `openssl pkey -pubout` gives the public one"));
        }
        let readers = [DecodingKey::from_rsa_pem, DecodingKey::from_ec_pem, DecodingKey::from_ed_pem];
        let public = readers.iter().find_map(|read| read(pem.as_bytes()).ok());
        let public = public.ok_or_else(|| fault("must hold a public key of RSA, EC or Ed25519 in PEM"))?;
        let family = public.family();
        let algorithms = self.algorithms(match (family, public.try_get_as_bytes().map_or(0, <[u8]>::len)) {
            (AlgorithmFamily::Rsa, MIN_RSA_BYTES..) | (AlgorithmFamily::Ed, 32) => family.algorithms(),
            (AlgorithmFamily::Ec, 65) => &[Algorithm::ES256],
            (AlgorithmFamily::Ec, 97) => &[Algorithm::ES384],
            _ => return Err(fault("must be RSA with 2048 bits or more, P-256, P-384 or Ed25519")),
        })?;
        let private = self.properties.private_key_location.as_ref();
        let signing = private.map(|location| self.private(location.expose(), &public, algorithms[0])).transpose()?;
        Ok(Keys { verifying: Verifying::Fixed(public), signing, algorithms })
    }

    fn private(&self, location: &str, public: &DecodingKey, algorithm: Algorithm) -> Result<EncodingKey, Fault> {
        let pem = self.pem("private-key-location", location)?;
        let readers = [EncodingKey::from_rsa_pem, EncodingKey::from_ec_pem, EncodingKey::from_ed_pem];
        let is_its_half = |private: &EncodingKey| {
            let signature = crypto::sign(b"trial", private, algorithm);
            signature.and_then(|signature| crypto::verify(&signature, b"trial", public, algorithm)).unwrap_or(false)
        };
        readers.iter().filter_map(|read| read(pem.as_bytes()).ok()).find(is_its_half).ok_or_else(|| {
            let problem = "must be the public key's private half, unencrypted and in PEM as `openssl pkey` writes it";
            self.fault("private-key-location", problem)
        })
    }

    fn remote(&self, key: &str, url: &str, address: fn(String) -> Address) -> Result<Keys, Fault> {
        let uri = url.parse::<vesna_web::Uri>().ok().filter(|uri| uri.host().is_some());
        if !matches!(uri.as_ref().and_then(|uri| uri.scheme_str()), Some("http" | "https")) {
            return Err(self.fault(key, "must be a URL that begins with https://, from which keys can be fetched"));
        }
        let families = [AlgorithmFamily::Rsa, AlgorithmFamily::Ec, AlgorithmFamily::Ed];
        let algorithms = self.algorithms(&families.map(|family| family.algorithms().to_vec()).concat())?;
        let remote = Remote::new(address(url.to_owned()), self.properties.jwk_set_refresh_interval);
        Ok(Keys { verifying: Verifying::Remote(Arc::new(remote)), signing: None, algorithms })
    }
}
