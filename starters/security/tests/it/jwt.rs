//! JWTs, against those of PyJWT.

use crate::configuration::assert_refused;
use crate::shop::{Shop, bare, instance, rules, visit};
use serde_json::{Value, json};
use vesna::Component;
use vesna_starter_security::{Claims, Jwt, Principal};
use vesna_starter_test::{ContextRunner, TestClient};

const PREFIX: &str = "spring.security.oauth2.resourceserver.jwt";
const SECRET: &str = "0123456789abcdef0123456789abcdef";

/// `forged` is an HMAC token whose secret is any text, such as a public key, which PyJWT itself refuses to make.
const PRELUDE: &str = r#"
import hmac, json, sys, time, warnings, jwt
from jwt.utils import base64url_encode as b64
from cryptography.hazmat.primitives import serialization as s
from cryptography.hazmat.primitives.asymmetric import ec, ed25519, rsa
warnings.simplefilter("ignore")
given, now = json.loads(sys.argv[1]), int(time.time())
def new(alg, bits=2048):
    if alg == "EdDSA": return ed25519.Ed25519PrivateKey.generate()
    if alg[0] == "E": return ec.generate_private_key(ec.SECP256R1() if alg == "ES256" else ec.SECP384R1())
    return rsa.generate_private_key(65537, bits)
def public(key): return key.public_key().public_bytes(s.Encoding.PEM, s.PublicFormat.SubjectPublicKeyInfo).decode()
def private(key): return key.private_bytes(s.Encoding.PEM, s.PrivateFormat.PKCS8, s.NoEncryption()).decode()
def token(key, alg, kid=None, **changes):
    claims = dict(sub="robot", exp=now + 3600, iss="https://id.example", aud="shop", scope="read write") | changes
    return jwt.encode({k: v for k, v in claims.items() if v is not None}, key, alg, kid and {"kid": kid})
def forged(secret, kid=None):
    text = token("x", "HS256", kid).rsplit(".", 1)[0]
    return text + "." + b64(hmac.digest(secret.encode(), text.encode(), "sha256")).decode()
"#;

/// The `result` that some lines of Python compute from `given`.
pub(crate) fn python(lines: &str, given: Value) -> Value {
    let script = format!("{PRELUDE}{lines}\nprint(json.dumps(result))");
    let output = vesna_harness::python().args(["-c", &script, &given.to_string()]).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

pub(crate) fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}

pub(crate) fn with(settings: &[(&str, &str)]) -> ContextRunner {
    let runner = bare().register(Shop::bean()).register(instance(rules()));
    let usual = [("issuer-uri", "https://id.example"), ("audiences", "other,shop")];
    // Every caller names a key or an issuer on this machine, so that the usual issuer is only compared, and never asked.
    usual.iter().chain(settings).fold(runner, |runner, (key, value)| runner.property(format!("{PREFIX}.{key}"), *value))
}

pub(crate) async fn assert_invalid(client: &TestClient, token: &str, reason: &str) {
    let response = client.get("/books").bearer_auth(token).await;
    let challenge = response.assert_status(401).assert_contains(reason).header("www-authenticate");
    assert!(challenge.unwrap().contains(r#"error="invalid_token""#));
}

#[test]
#[ignore = "needs PyJWT"]
fn tokens_of_pyjwt_verify_unless_anything_is_wrong_and_pyjwt_verifies_ours() {
    const MAKE: &str = r#"
alg = given["alg"]
key, other = (given["secret"], "x" * 32) if alg == "HS256" else (new(alg), new(alg))
good = token(key, alg)
result = dict(good=good, late=token(key, alg, exp=now - 5), keys=None if alg == "HS256" else [public(key), private(key)], bad=[
    ("has expired", token(key, alg, exp=now - 120)),
    ("no expiry", token(key, alg, exp=None)),
    ("not valid yet", token(key, alg, nbf=now + 3000)),
    ("another issuer", token(key, alg, iss="https://other.example")),
    ("no issuer", token(key, alg, iss=None)),
    ("another audience", token(key, alg, aud=["bank"])),
    ("no audience", token(key, alg, aud=None)),
    ("no subject", token(key, alg, sub=None)),
    ("no signed JWT", token(None, "none")),
    ("no signed JWT", ""),
    ("signature", good.rsplit(".", 1)[0] + "."),
    ("signature", token(other, alg)),
    ("signature", token(key, alg, sub="admin").rsplit(".", 1)[0] + "." + good.rsplit(".", 1)[1]),
    ("algorithm", token(key, "HS512") if alg == "HS256" else forged(public(key))),
] + ([("algorithm", token(key, "RS512"))] if alg in ("RS256", "PS256") else []))"#;
    const READ: &str =
        r#"result = jwt.decode(*given, audience="shop", issuer="https://id.example", options=dict(require=["exp"]))"#;

    for algorithm in ["HS256", "RS256", "PS256", "ES256", "ES384", "EdDSA"] {
        let made = python(MAKE, json!({"alg": algorithm, "secret": SECRET}));
        let mut settings = match made["keys"].as_array() {
            Some(keys) => vec![("public-key-location", text(&keys[0])), ("private-key-location", text(&keys[1]))],
            None => vec![("secret", SECRET)],
        };
        settings.extend((algorithm == "PS256").then_some(("jws-algorithms", algorithm)));
        let started = with(&settings).start();
        let client = TestClient::new(started.bean());
        started.block_on(async {
            client.get("/open/me").bearer_auth(text(&made["good"])).await.assert_json(["SCOPE_read", "SCOPE_write"]);
            client.get("/").bearer_auth(text(&made["late"])).await.assert_text("robot");
            for case in made["bad"].as_array().unwrap() {
                assert_invalid(&client, text(&case[1]), text(&case[0])).await;
            }
        });

        let ours = started.bean::<Jwt>().issue(&Principal::new("clerk").with_roles(["ADMIN"])).unwrap();
        let claims = python(READ, json!([ours, settings[0].1, [algorithm]]));
        assert_eq!((&claims["sub"], &claims["vesna_authorities"]), (&json!("clerk"), &json!(["ROLE_ADMIN"])));
        assert_eq!(claims["exp"].as_u64().unwrap() - claims["iat"].as_u64().unwrap(), 3600);
    }
}

#[test]
fn an_issued_token_keeps_the_roles_and_other_claims_can_name_them() {
    let names = [("authorities-claim-name", "realm_access.roles"), ("authority-prefix", "ROLE_"), ("secret", SECRET)];
    let started = with(&names).start();
    let (jwt, client) = (started.bean::<Jwt>(), TestClient::new(started.bean()));
    let claims = Claims::default()
        .with("realm_access", json!({"roles": ["OWNER"]}))
        .with("scope", "ignored")
        .with("authorities", ["ROLE_ROOT"]);
    let token = jwt.issue_with(&Principal::new("clerk").with_roles(["ADMIN"]), &claims).unwrap();
    started.block_on(async {
        client.get("/open/me").bearer_auth(&token).await.assert_json(["ROLE_OWNER", "ROLE_ADMIN"]);
        client.post("/books").bearer_auth(&token).await.assert_text("clerk");
        client.get("/open/claim?name=scope").bearer_auth(&token).await.assert_text("ignored");
        client.get("/").await.assert_status(401).assert_header("www-authenticate", r#"Bearer realm="Realm""#);
    });
}

#[test]
#[ignore = "needs PyJWT"]
fn a_key_is_read_from_a_file_however_it_was_saved_and_a_wrong_one_stops_start_up() {
    let lines = r#"key = new("RS256")
result = [public(key), token(key, "RS256", vesna_authorities=["ROLE_ADMIN"]), private(new("RS256")), public(new("RS256", 1024))]"#;
    let made = python(lines, Value::Null);
    let [public, token, other, weak] = [0, 1, 2, 3].map(|position| text(&made[position]));
    let (folder, windows) = (tempfile::tempdir().unwrap(), format!("\u{feff}{}", public.replace('\n', "\r\n")));
    let path = folder.path().join("key.pem");
    for bytes in [windows.clone().into_bytes(), windows.encode_utf16().flat_map(u16::to_le_bytes).collect()] {
        std::fs::write(&path, bytes).unwrap();
        visit(with(&[("public-key-location", &format!("file:{}", path.display()))]), async |client| {
            client.get("/open/me").bearer_auth(token).await.assert_json(["SCOPE_read", "SCOPE_write"]);
        });
    }
    let error = with(&[("public-key-location", public)]).start().bean::<Jwt>().issue(&Principal::new("x")).unwrap_err();
    assert!(error.to_string().contains("private-key-location"));

    let lines = [
        format!("public-key-location={weak} => 2048 bits"),
        format!("public-key-location={other} => holds a private key"),
        format!("public-key-location={public} & private-key-location={other} => private half"),
        format!("public-key-location={public} & jws-algorithms=RS256,HS256 => `HS256`"),
        format!("secret={public} => belongs in public-key-location"),
    ];
    assert_refused(&bare(), PREFIX, &lines.each_ref().map(String::as_str));
}

#[test]
fn a_short_secret_or_another_bad_setting_stops_start_up() {
    let lines = [
        "secret=hush-hush-hush-hush-hush-hush-3 => jwt.secret … at least 32 bytes",
        "secret= => at least 32 bytes",
        "secret=hush-hush-hush-hush-hush-hush-32 & jws-algorithms=HS256,HS512 => at least 64 bytes",
        "secret=hush-hush-hush-hush-hush-hush-32 & jws-algorithms=none => `none`",
        "secret=hush-hush-hush-hush-hush-hush-32 & clock-skew=2h => at most 1h",
        "secret=hush & jwk-set-uri=http://127.0.0.1/keys => another source of keys",
        "jwk-set-uri=http://127.0.0.1/keys & jws-algorithms=HS256 => `HS256`",
        "jwk-set-uri=keys.json => must be a URL",
        "issuer-uri=shop => must be a URL",
        "public-key-location=classpath:missing.pem => cannot be read",
        "public-key-location=-----BEGIN nothing => must hold a public key",
        "private-key-location=hush.pem => public-key-location … must be set",
    ];
    assert_refused(&bare(), PREFIX, &lines);
}
