//! Keys that an issuer serves.

use crate::jwt::{assert_invalid, python, text, with};
use crate::shop::visit;
use serde_json::{Value, json};
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use vesna::prelude::*;
use vesna_starter_test::{ContextRunner, Started};
use vesna_starter_web::prelude::*;
use vesna_starter_web::{WebServer, WebServerAutoConfiguration};

#[component]
struct Issuer {
    /// `None` while it is out of order.
    #[default]
    keys: Mutex<Option<Value>>,
    #[default]
    fetches: AtomicUsize,
}

#[routes]
impl Issuer {
    #[get("/.well-known/openid-configuration", "/other/.well-known/openid-configuration")]
    fn configuration(&self, request: &Request<'_>) -> Json<Value> {
        Json(json!({"issuer": request.origin(), "jwks_uri": format!("{}/keys", request.origin())}))
    }

    #[get("/keys")]
    fn keys(&self) -> Option<Json<Value>> {
        self.fetches.fetch_add(1, SeqCst);
        self.keys.lock().unwrap().as_ref().map(|keys| Json(json!({"keys": keys})))
    }
}

/// The running issuer with its old keys, its URL, and keys and tokens by their names.
fn issuer() -> (Started, Arc<Issuer>, String, Value) {
    const MAKE: &str = r#"
old, fresh, curve = new("RS256"), new("RS256"), new("ES256")
def jwk(key, alg, /, **more): return jwt.get_algorithm_by_name(alg).to_jwk(key.public_key(), as_dict=True) | more
def signed(key, alg, kid, **more): return token(key, alg, kid, iss=given, **more)
odd = [dict(kty="new"), dict(kty="oct", kid="oct", k="c2VjcmV0"), jwk(fresh, "RS256", kid="enc", use="enc")]
result = dict(
    old_keys=odd + [jwk(old, "RS256", kid="old", alg="RS256"), jwk(curve, "ES256", kid="curve")],
    new_keys=[jwk(fresh, "RS256", kid="new")],
    old=signed(old, "RS256", "old"), new=signed(fresh, "RS256", "new"), curve=signed(curve, "ES256", "curve"),
    unnamed=signed(old, "RS256", None),
    bad=[("expired", signed(old, "RS256", "old", exp=now - 120)), ("no signed JWT", signed(None, "none", "old")),
         ("signature", signed(fresh, "RS256", "old")), ("signature", signed(fresh, "RS256", "enc")),
         ("signature", signed(old, "PS256", "old")), ("algorithm", forged(public(old), "old")),
         ("algorithm", forged("secret", "oct")), ("another issuer", token(old, "RS256", "old"))])"#;
    let started = ContextRunner::of::<WebServerAutoConfiguration>().register(Issuer::bean()).start();
    let (issuer, url) = (started.bean::<Issuer>(), started.bean::<WebServer>().url().unwrap());
    let made = python(MAKE, json!(url));
    *issuer.keys.lock().unwrap() = Some(made["old_keys"].clone());
    (started, issuer, url, made)
}

#[test]
#[ignore = "needs PyJWT"]
fn the_issuers_keys_are_found_and_fetched_once_however_many_unknown_ones_are_named() {
    let (_running, issuer, url, made) = issuer();
    let runner =
        with(&[("issuer-uri", &url), ("jws-algorithms", "RS256,PS256,ES256"), ("jwk-set-refresh-interval", "1h")]);
    visit(runner, async |client| {
        assert_eq!(issuer.fetches.load(SeqCst), 0);
        let requests =
            ["old", "curve", "unnamed"].map(|name| client.get("/").bearer_auth(text(&made[name])).into_future());
        futures_util::future::join_all(requests).await.iter().for_each(|response| _ = response.assert_text("robot"));
        assert_invalid(&client, text(&made["new"]), "signature").await;
        for case in made["bad"].as_array().unwrap() {
            assert_invalid(&client, text(&case[1]), text(&case[0])).await;
        }
        assert_eq!(issuer.fetches.load(SeqCst), 1);
    });
    visit(with(&[("issuer-uri", &format!("{url}/other"))]), async |client| {
        client.get("/").bearer_auth(text(&made["old"])).await.assert_status(503);
    });
}

#[test]
#[ignore = "needs PyJWT"]
fn a_new_key_is_fetched_and_known_ones_outlast_an_outage() {
    let (_running, issuer, url, made) = issuer();
    let runner =
        with(&[("issuer-uri", &url), ("jwk-set-uri", &format!("{url}/keys")), ("jwk-set-refresh-interval", "0")]);
    visit(runner, async |client| {
        let steps = [
            (None, "old", 503),
            (Some("old_keys"), "old", 200),
            (None, "new", 401),
            (None, "old", 200),
            (Some("new_keys"), "new", 200),
            (Some("new_keys"), "old", 401),
            (Some("old_keys"), "curve", 401),
        ];
        for (keys, token, status) in steps {
            *issuer.keys.lock().unwrap() = keys.map(|name| made[name].clone());
            client.get("/").bearer_auth(text(&made[token])).await.assert_status(status);
        }
    });
}

#[test]
#[ignore = "needs PyJWT"]
fn a_set_over_1_mib_counts_as_not_fetched() {
    let (_running, issuer, url, made) = issuer();
    let padded = |padding| json!([made["new_keys"][0], {"kty": "a".repeat(padding)}]);
    let bare = json!({"keys": padded(0)}).to_string().len();
    for (size, status) in [(1 << 20, 200), ((1 << 20) + 1, 503), (10 << 20, 503)] {
        *issuer.keys.lock().unwrap() = Some(padded(size - bare));
        visit(with(&[("issuer-uri", &url)]), async |client| {
            client.get("/").bearer_auth(text(&made["new"])).await.assert_status(status);
        });
    }
}
