//! HTTP Basic, accounts and passwords.

use crate::shop::{Shop, bare, shop, visit};
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use vesna::prelude::*;
use vesna_harness::Log;
use vesna_starter_security::prelude::*;
use vesna_starter_security::{Authenticator, PasswordEncoder};
use vesna_starter_test::{TestClient, json};
use vesna_starter_web::Dispatcher;

/// The example of Spring Security's manual, for `password`.
const BCRYPT: &str = "{bcrypt}$2a$10$dXJ3SW6G7P50lGmMkkmwe.20cQQubK3.HZWzG3YB1tlRy.fqvM/BG";
/// The example of Argon2's reference implementation, for `password`.
const ARGON2: &str =
    "{argon2@SpringSecurity_v5_8}$argon2i$v=19$m=65536,t=2,p=4$c29tZXNhbHQ$RdescudvJCsgt3ub+b+dWRWJTmaaJObG";

#[test]
fn without_accounts_a_password_is_made_up_and_logged() {
    const MARK: &str = "Using generated security password: ";
    let (log, _guard) = Log::record();
    let started = bare().register(Shop::bean()).start();
    // The log tells only whether it has a text, so the password is read from it digit by digit.
    let next =
        |known: String| (0..16).map(|digit| format!("{known}{digit:x}")).find(|text| log.count(text) == 1).unwrap();
    let password = (0..32).fold(MARK.to_owned(), |known, _| next(known)).replace(MARK, "");
    let client = TestClient::new(started.bean::<Dispatcher>());
    started.block_on(async {
        let refused = client.get("/books").await;
        refused.assert_status(401).assert_header("www-authenticate", r#"Basic realm="Realm", charset="UTF-8""#);
        refused.assert_json_includes(json!({"status": 401, "title": "Unauthorized"})).assert_no_header("set-cookie");
        client.get("/books").basic_auth("user", &password).await.assert_text("user");
    });

    drop(shop().start());
    drop(bare().property("vesna.main.web-application-type", "none").start());
    assert_eq!(log.count(MARK), 1);
    visit(bare().property("vesna.security.user.password", ""), async |client| {
        client.get("/").basic_auth("user", "").await.assert_status(401);
    });
}

#[test]
fn wrong_credentials_are_refused_alike_even_where_none_are_needed() {
    visit(shop(), async |client| {
        let wrong = client.get("/books").basic_auth("admin", "user-pw").await;
        client.get("/books").basic_auth("stranger", "user-pw").await.assert_status(401).assert_text(&wrong.text());
        for line in ["Basic", "Basic !!!", "Basic dXNlcg==", "Basic AAA6AA=="] {
            client.get("/books").header("authorization", line).await.assert_status(401);
        }
        client.get("/books").header("authorization", "Other x").await.assert_text("nobody");
        client.get("/books").basic_auth("user", "user-pw").basic_auth("admin", "admin-pw").await.assert_status(400);
    });
}

#[test]
fn a_password_may_have_colons_and_be_sent_in_utf_8_or_latin_1() {
    visit(shop().property("spring.security.user.password", "é:x"), async |client| {
        client.get("/").basic_auth("user", "é:x").await.assert_text("user");
        client.get("/").header("authorization", "bAsIc  dXNlcjrpOng=").await.assert_text("user");
    });
}

#[test]
fn hashes_that_others_have_made_verify() {
    for stored in [BCRYPT, &BCRYPT["{bcrypt}".len()..], ARGON2] {
        visit(shop().property("spring.security.user.password", stored), async |client| {
            client.get("/").basic_auth("user", "password").await.assert_text("user");
            client.get("/").basic_auth("user", "Password").await.assert_status(401);
            client.get("/").basic_auth("user", stored).await.assert_status(401);
            client.get("/").basic_auth("stranger", "password").await.assert_status(401);
        });
    }
}

#[test]
fn new_hashes_are_salted_argon2id() {
    let started = bare().start();
    let passwords = started.bean::<Passwords>();
    started.block_on(async {
        let stored = passwords.hash("sesame").await.unwrap();
        assert!(stored.starts_with("{argon2}$argon2id$v=19$m=19456,t=2,p=1$"), "{stored}");
        assert_ne!(stored, passwords.hash("sesame").await.unwrap());
        assert!(passwords.verify("sesame", &stored).await.unwrap() && !passwords.verify("", &stored).await.unwrap());
        let error = passwords.verify("sesame", "sesame").await.unwrap_err().to_string();
        assert!(error.contains("{argon2}") && !error.contains("sesame"), "{error}");
    });
}

/// One account, and an encoder that counts its work.
#[component(provides = [dyn Users, dyn PasswordEncoder])]
struct Ledger {
    #[default]
    stored: Mutex<Option<&'static str>>,
    #[default]
    hashes: AtomicUsize,
}

#[async_trait]
impl Users for Ledger {
    async fn find(&self, name: &str) -> vesna::Result<Option<User>> {
        vesna::ensure!(name != "crash", "the database is down");
        let stored = self.stored.lock().unwrap().filter(|_| name == "clerk");
        Ok(stored.map(|stored| User::new(Principal::new(name), stored)))
    }
}

impl PasswordEncoder for Ledger {
    fn hash(&self, password: &str) -> vesna::Result<String> {
        self.hashes.fetch_add(1, SeqCst);
        Ok(password.to_uppercase())
    }

    fn verify(&self, password: &str, stored: &str) -> vesna::Result<bool> {
        vesna::ensure!(stored != "broken", "no hash");
        Ok(self.hash(password)? == stored)
    }
}

#[test]
fn every_refusal_costs_one_hash_and_a_right_password_only_the_first() {
    for (cache, repeated) in [("5m", 0), ("0", 1)] {
        let started = shop().register(Ledger::bean()).property("vesna.security.password-cache", cache).start();
        let (ledger, authenticator): (Arc<Ledger>, Arc<Authenticator>) = (started.bean(), started.bean());
        let table = [
            (Some("PW"), "stranger", "pw", false, 1),
            (Some("PW"), "clerk", "wrong", false, 1),
            (Some("PW"), "clerk", "pw", true, 1),
            (Some("PW"), "clerk", "pw", true, repeated),
            (Some("PW"), "clerk", "wrong", false, 1),
            (Some("PW"), "stranger", "pw", false, 1),
            (Some("PW"), "admin", "admin-pw", true, 0),
            (Some("PW"), "admin", "wrong", false, 1),
            (Some("NEW"), "clerk", "pw", false, 1),
            (None, "clerk", "pw", false, 1),
            (Some("{noop}plain"), "clerk", "wrong", false, 1),
            (Some("broken"), "clerk", "pw", false, 1),
        ];
        for row @ (stored, name, password, passes, hashes) in table {
            *ledger.stored.lock().unwrap() = stored;
            let principal = started.block_on(authenticator.authenticate(name, password)).unwrap();
            assert_eq!((principal.is_some(), ledger.hashes.swap(0, SeqCst)), (passes, hashes), "{row:?}");
        }
    }
}

#[test]
fn accounts_that_cannot_be_read_let_nobody_in() {
    visit(shop().register(Ledger::bean()), async |client| {
        client
            .get("/books")
            .basic_auth("crash", "pw")
            .await
            .assert_status(500)
            .assert_header("x-frame-options", "DENY");
    });
}

#[test]
fn with_hashes_of_several_costs_every_refusal_pays_each() {
    let runner = bare().register(Ledger::bean()).property("vesna.security.user.password", "{own}$12$PW");
    let started = runner.start();
    let (ledger, authenticator): (Arc<Ledger>, Arc<Authenticator>) = (started.bean(), started.bean());
    *ledger.stored.lock().unwrap() = Some("{own}$4$PW");
    for name in ["clerk", "stranger", "user", "clerk"] {
        assert_eq!(started.block_on(authenticator.authenticate(name, "wrong")).unwrap(), None);
        assert_eq!(ledger.hashes.swap(0, SeqCst), 2, "{name}");
    }
}
