//! Sessions in a store, and changing a session's id.

use crate::served::application;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, HashSet};
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::time::Duration;
use vesna::prelude::*;
use vesna::{Result, ensure};
use vesna_harness::assert_in_order;
use vesna_starter_test::TestClient;
use vesna_starter_web::prelude::*;
use vesna_starter_web::{SessionChanges, SessionStore};

const HERE: &str = module_path!();

#[component(provides = dyn SessionStore, when = not(profile("memory")))]
struct Store {
    #[default]
    sessions: Mutex<BTreeMap<String, BTreeMap<String, String>>>,
    #[default]
    writes: AtomicU32,
    #[default]
    is_down: AtomicBool,
}

#[async_trait]
impl SessionStore for Store {
    async fn load(&self, id: &str, _: Option<Duration>) -> Result<Option<BTreeMap<String, String>>> {
        ensure!(!self.is_down.load(SeqCst), "down");
        Ok(self.sessions.lock().unwrap().get(id).cloned())
    }

    async fn save(&self, id: &str, changes: &SessionChanges, _: Option<Duration>) -> Result<()> {
        ensure!(!self.is_down.load(SeqCst), "down");
        self.writes.fetch_add(1, SeqCst);
        let mut sessions = self.sessions.lock().unwrap();
        let session = sessions.entry(id.to_owned()).or_default();
        for (name, text) in changes.entries.clone() {
            match text {
                Some(text) => session.insert(name, text),
                None => session.remove(&name),
            };
        }
        Ok(())
    }

    async fn delete(&self, id: &str) -> Result<()> {
        self.sessions.lock().unwrap().remove(id);
        Ok(())
    }
}

#[component(scope = session)]
#[derive(Deserialize, Serialize)]
struct Basket(#[default] Mutex<HashSet<u32>>);

#[component(scope = session, when = profile("unfit"))]
struct Opaque;

#[component(scope = session, destroy = end, when = profile("unfit"))]
#[derive(Deserialize, Serialize)]
struct Mortal;

impl Mortal {
    fn end(&self) {}
}

#[component]
struct Shop(Arc<Sessions>);

#[routes]
impl Shop {
    #[get("/basket")]
    async fn basket(&self, #[query] add: Vec<u32>, basket: Arc<Basket>, #[session(default)] user: String) -> String {
        basket.0.lock().unwrap().extend(add);
        format!("{} {user}", basket.0.lock().unwrap().len())
    }

    #[post("/{step}")]
    async fn step(&self, #[path] step: String) -> Result<()> {
        match &*step {
            "login" => self.0.change_id().await.map(|()| self.0.set("user", "ada"))?.await,
            "forget" => self.0.remove("user").await,
            _ => Ok(self.0.invalidate().await?),
        }
    }
}

async fn log_in_and_out(client: &TestClient) {
    let as_before = |id: &Option<String>| format!("SESSION={}", id.as_ref().unwrap());
    client.get("/basket?add=1,2").await.assert_text("2 ");
    let first = client.cookie("SESSION");
    client.post("/login").await;
    let second = client.cookie("SESSION");
    client.get("/basket?add=3").await.assert_text("3 ada").assert_no_header("set-cookie");
    client.stranger().get("/basket").header("cookie", as_before(&first)).await.assert_text("0 ");
    client.post("/forget").await;
    client.get("/basket").await.assert_text("3 ");
    client.post("/logout").await;
    assert_eq!(client.cookie("SESSION"), None);
    client.get("/basket").header("cookie", as_before(&second)).await.assert_text("0 ");
}

#[vesna::test(components = HERE)]
async fn a_new_id_keeps_the_contents_and_ends_the_old_id_in_a_store(client: Arc<TestClient>) {
    log_in_and_out(&client).await;
}

#[vesna::test(components = HERE, profiles = "memory")]
async fn and_in_memory(client: Arc<TestClient>) {
    log_in_and_out(&client).await;
}

#[vesna::test(components = HERE)]
async fn a_request_that_changes_nothing_writes_nothing(client: Arc<TestClient>, store: Arc<Store>) {
    client.get("/basket?add=1,2,3,4,5,6,7,8,9").await;
    client.get("/basket").await.assert_text("9 ");
    assert_eq!(store.writes.load(SeqCst), 1);
}

#[vesna::test(components = HERE)]
async fn stored_entries_open_and_a_bean_that_no_longer_fits_begins_anew(client: Arc<TestClient>, store: Arc<Store>) {
    let id = "0123456789abcdef0123456789abcdef";
    for (basket, expected) in [("[4,5]", "2 ada"), ("{}", "0 ada")] {
        let entries =
            [("bean:basket", basket), ("attribute:user", "\"ada\"")].map(|(name, text)| (name.into(), text.into()));
        store.sessions.lock().unwrap().insert(id.into(), entries.into());
        client.get("/basket").header("cookie", format!("SESSION={id}")).await.assert_text(expected);
    }
}

#[vesna::test(components = HERE)]
async fn while_the_store_is_down_a_session_is_neither_faked_nor_lost(client: Arc<TestClient>, store: Arc<Store>) {
    client.get("/basket?add=1").await;
    store.is_down.store(true, SeqCst);
    client.get("/basket").await.assert_status(503).assert_no_header("set-cookie");
    client.stranger().get("/basket?add=1").await.assert_status(503).assert_no_header("set-cookie");
    store.is_down.store(false, SeqCst);
    client.get("/basket").await.assert_text("1 ");
}

#[test]
fn start_up_names_each_bean_that_cannot_be_stored() {
    let failure = application(HERE).profile("unfit").plan().unwrap_err().to_string();
    assert_in_order(&failure, &["`mortal`", "destroy callback", "`opaque`", "not serializable"]);
    application(HERE).profile("unfit").profile("memory").plan().unwrap();
}
