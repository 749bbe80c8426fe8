//! The request and session scopes.

use crate::served::{Served, application, serve, try_serve};
use std::collections::HashSet;
use std::io::Read;
use std::pin::Pin;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex, mpsc};
use std::task::{self, Poll};
use std::time::Duration;
use tokio::sync::{Barrier, Semaphore};
use vesna::container::BoxFuture;
use vesna::prelude::*;
use vesna::{Error, Result};
use vesna_harness::{Client, Reply, assert_in_order};
use vesna_starter_web::prelude::*;
use vesna_starter_web::{Body, Bytes, Frame, HttpBody};

const CROWD: usize = 24;

#[component]
struct Stage {
    #[default]
    serials: AtomicUsize,
    #[default({ let (sender, receiver) = mpsc::channel(); (sender, Mutex::new(receiver)) })]
    cues: (mpsc::Sender<String>, Mutex<mpsc::Receiver<String>>),
    #[default(Semaphore::new(0))]
    gate: Semaphore,
    #[default(Barrier::new(CROWD))]
    crowd: Barrier,
}

impl Stage {
    fn cue(&self, text: impl Into<String>) {
        self.cues.0.send(text.into()).unwrap();
    }

    fn next(&self) -> String {
        self.cues.1.lock().unwrap().recv_timeout(Duration::from_secs(60)).unwrap()
    }

    fn is_quiet(&self) -> bool {
        self.cues.1.lock().unwrap().try_recv().is_err()
    }
}

macro_rules! numbered {
    ($name:ident, $scope:ident) => {
        struct $name(usize, Arc<Stage>);

        #[component(scope = $scope)]
        impl $name {
            #[constructor]
            async fn new(stage: Arc<Stage>) -> Self {
                tokio::task::yield_now().await;
                Self(stage.serials.fetch_add(1, SeqCst), stage)
            }

            #[destroy]
            async fn end(&self) {
                self.1.cue(format!("{} {} ended", stringify!($scope), self.0));
            }
        }
    };
}

numbered!(Visit, request);
numbered!(Cart, session);

/// A body of one piece, which is made while it is being sent.
struct Later(Option<BoxFuture<'static, String>>);

impl HttpBody for Later {
    type Data = Bytes;
    type Error = Error;

    fn poll_frame(mut self: Pin<&mut Self>, cx: &mut task::Context<'_>) -> Poll<Option<Result<Frame<Bytes>>>> {
        let Some(piece) = &mut self.0 else { return Poll::Ready(None) };
        let text = task::ready!(piece.as_mut().poll(cx));
        self.0 = None;
        Poll::Ready(Some(Ok(Frame::data(text.into()))))
    }
}

#[component]
struct Shop {
    stage: Arc<Stage>,
    visit: Provider<Visit>,
    cart: Provider<Cart>,
    sessions: Arc<Sessions>,
}

#[routes]
impl Shop {
    #[get("/plain")]
    async fn plain(&self) {}

    #[get("/crowd")]
    async fn crowd(&self, visit: Arc<Visit>, #[qualifier("cart")] cart: Arc<Cart>) -> Result<Json<[usize; 5]>> {
        self.stage.crowd.wait().await;
        let provider = self.visit.clone();
        let in_task = vesna::spawn(async move { provider.get().await }).await??;
        Ok(Json([visit.0, self.visit.get().await?.0, in_task.0, cart.0, self.cart.get().await?.0]))
    }

    #[get("/visit/{ending}")]
    async fn visit(&self, _visit: Arc<Visit>, #[path] ending: String) -> Result<()> {
        self.stage.cue("entered");
        match ending.as_str() {
            "panic" => panic!("on purpose"),
            "error" => vesna::bail!("on purpose"),
            "never" => std::future::pending().await,
            _ => Ok(()),
        }
    }

    #[get("/late")]
    async fn late(&self) {
        let (stage, carts) = (Arc::clone(&self.stage), self.cart.clone());
        vesna::spawn(async move {
            stage.gate.acquire().await.unwrap().forget();
            stage.cue(carts.get().await.err().unwrap().description());
        });
    }

    #[get("/stream")]
    async fn stream(&self, visit: Arc<Visit>) -> Response {
        let (stage, visits, carts) = (Arc::clone(&self.stage), self.visit.clone(), self.cart.clone());
        Response::new(Body::wrap(Later(Some(Box::pin(async move {
            stage.cue("streaming");
            stage.gate.acquire().await.unwrap().forget();
            let late_session = carts.get().await.err().unwrap();
            format!("same: {}. {late_session}", Arc::ptr_eq(&visit, &visits.get().await.unwrap()))
        })))))
    }

    #[get("/cart")]
    async fn cart(&self, #[query] hold: Option<bool>) -> Result<String> {
        let (one, other) = tokio::try_join!(self.cart.get(), self.cart.get())?;
        if hold.is_some() {
            self.stage.cue("holding");
            self.stage.gate.acquire().await?.forget();
        }
        vesna::ensure!(Arc::ptr_eq(&one, &other) && Arc::ptr_eq(&one, &self.cart.get().await?));
        Ok(one.0.to_string())
    }

    #[delete("/cart")]
    async fn leave(&self, #[query] renew: Option<bool>) -> Result<String> {
        self.sessions.invalidate().await?;
        if renew.is_some() { self.cart(None).await } else { Ok(String::new()) }
    }
}

#[component(scope = request)]
struct Page(Arc<Visit>, Arc<Cart>);

#[routes]
impl Page {
    #[get("/page")]
    fn show(&self) -> String {
        format!("{} {}", self.0.0, self.1.0)
    }
}

fn with(key: &str, value: &str) -> Served {
    try_serve(application(module_path!()).property(format!("server.servlet.session.{key}"), value)).unwrap()
}

fn cart(client: &Client, cookie: &str) -> Reply {
    client.send("GET", "/cart", &[("cookie", cookie)], "")
}

#[test]
fn concurrent_requests_never_see_each_others_beans() {
    let served = serve(module_path!());
    let mut seen = HashSet::new();
    for _ in 0..5 {
        let crowd = Vec::from_iter(
            (0..CROWD).map(|_| served.client.clone()).map(|client| std::thread::spawn(move || client.get("/crowd"))),
        );
        for reply in crowd.into_iter().map(|request| request.join().unwrap()) {
            let [visit, again, in_task, cart, cart_again]: [usize; 5] = serde_json::from_str(&reply.body).unwrap();
            assert!(
                [again, in_task] == [visit; 2] && cart == cart_again && seen.insert(visit) && seen.insert(cart),
                "{reply:?}"
            );
        }
    }
}

#[test]
fn a_request_that_asks_for_no_bean_builds_none_and_has_no_session() {
    let served = serve(module_path!());
    assert_eq!(served.get("/plain").cookie(), None);
    assert_eq!((served.bean::<Stage>().serials.load(SeqCst), served.bean::<Sessions>().count()), (0, 0));
}

#[test]
fn an_application_without_scoped_beans_plans_no_scope() {
    let plan = application("it::routing").plan().unwrap();
    assert!(plan.bean("request_scope").is_none() && plan.bean("sessions").is_none(), "{plan:?}");
}

#[test]
fn a_requests_beans_are_destroyed_however_it_ends() {
    let served = serve(module_path!());
    let stage = served.bean::<Stage>();
    for (serial, (ending, status)) in [("fine", 200), ("error", 500), ("panic", 500)].into_iter().enumerate() {
        assert_eq!(served.get(&format!("/visit/{ending}")).status, status);
        assert_eq!([stage.next(), stage.next()], ["entered".to_owned(), format!("request {serial} ended")]);
    }
    let connection = served.open("GET /visit/never HTTP/1.1\r\nHost: a\r\n\r\n");
    assert_eq!(stage.next(), "entered");
    drop(connection);
    assert_eq!(stage.next(), "request 3 ended");
}

#[test]
fn a_streamed_body_runs_in_its_requests_scope_which_lasts_until_the_stream_ends_or_is_cut() {
    let served = serve(module_path!());
    let stage = served.bean::<Stage>();
    let begin = || {
        let mut connection = served.open("GET /stream HTTP/1.1\r\nHost: a\r\nConnection: close\r\n\r\n");
        connection.read_exact(&mut [0]).unwrap();
        assert!(stage.next() == "streaming" && stage.is_quiet());
        connection
    };
    let connection = begin();
    stage.gate.add_permits(1);
    assert_in_order(
        &Client::read_to_end(connection),
        &["same: true", "no cookie for a new session can be sent any more"],
    );
    assert_eq!(stage.next(), "request 0 ended");
    drop(begin());
    assert_eq!(stage.next(), "request 1 ended");
}

#[test]
fn a_controller_can_itself_be_scoped() {
    let served = serve(module_path!());
    let first = served.get("/page");
    let second = served.send("GET", "/page", &[("cookie", first.cookie().unwrap())], "");
    assert_eq!([first.body, second.body], ["0 1", "2 1"]);
}

#[test]
fn the_cookie_is_set_once_and_is_safe_by_default() {
    let served = serve(module_path!());
    let first = served.get("/cart");
    let cookie = first.cookie().unwrap();
    assert_eq!(first.header("set-cookie").unwrap(), format!("{cookie}; Path=/; HttpOnly; SameSite=Lax"));
    assert!(cookie.len() == "SESSION=".len() + 32 && first.header("cache-control") == Some("private"));
    let again = cart(&served, &format!("theme=dark;XSESSION={}; {cookie}; x", "1".repeat(32)));
    assert_eq!((again.body.as_str(), again.cookie()), ("0", None));
}

#[test]
fn an_id_that_the_client_makes_up_is_never_adopted() {
    let served = serve(module_path!());
    let mut given = HashSet::new();
    for id in [
        "0123456789abcdef0123456789abcdef",
        "0123456789abcdef0123456789abcdef",
        &"0".repeat(32),
        &"f".repeat(33),
        "",
        "x",
    ] {
        let reply = cart(&served, &format!("SESSION={id}"));
        assert!(reply.cookie().unwrap() != format!("SESSION={id}") && given.insert(reply.cookie().unwrap().to_owned()));
    }
}

#[test]
fn invalidating_destroys_the_beans_and_takes_the_cookie_away_or_renews_it() {
    let served = serve(module_path!());
    let (stage, first) = (served.bean::<Stage>(), served.get("/cart"));
    let renewed = served.send("DELETE", "/cart?renew=1", &[("cookie", first.cookie().unwrap())], "");
    assert_eq!((stage.next().as_str(), renewed.body.as_str()), ("session 0 ended", "1"));
    assert_ne!(renewed.cookie(), first.cookie());

    let left = served.send("DELETE", "/cart", &[("cookie", renewed.cookie().unwrap())], "");
    assert_eq!(left.header("set-cookie"), Some("SESSION=; Path=/; Max-Age=0; HttpOnly; SameSite=Lax"));
    assert_eq!((stage.next().as_str(), served.bean::<Sessions>().count()), ("session 1 ended", 0));
}

#[test]
fn an_idle_session_expires_by_itself_but_not_while_a_request_uses_it() {
    let served = with("timeout", "20ms");
    let stage = served.bean::<Stage>();
    let client = served.client.clone();
    let held = std::thread::spawn(move || client.get("/cart?hold=1"));
    assert_eq!(stage.next(), "holding");
    let idle = served.get("/cart");
    assert_eq!(stage.next(), "session 1 ended");
    stage.gate.add_permits(1);
    assert_eq!((held.join().unwrap().body.as_str(), stage.next().as_str()), ("0", "session 0 ended"));
    assert_eq!(cart(&served, idle.cookie().unwrap()).body, "2");
}

#[test]
fn a_flood_of_new_sessions_stays_under_the_cap_and_spares_those_that_came_back() {
    let served = with("max-sessions", "3");
    let regular = served.get("/cart");
    cart(&served, regular.cookie().unwrap());
    (0..20).for_each(|_| drop(served.get("/cart")));
    assert_eq!((served.bean::<Sessions>().count(), cart(&served, regular.cookie().unwrap()).body.as_str()), (3, "0"));
    let stage = served.bean::<Stage>();
    assert_eq!(
        HashSet::<_>::from_iter((1..=18).map(|_| stage.next())),
        (1..=18).map(|serial| format!("session {serial} ended")).collect()
    );
}

#[test]
fn the_cookie_follows_springs_keys() {
    let settings = [
        ("name", "__Host-shop"),
        ("secure", "true"),
        ("same-site", "strict"),
        ("max-age", "90"),
        ("http-only", "false"),
    ];
    let configured = |settings: &[(&str, &str)]| {
        let key = |name| format!("server.servlet.session.cookie.{name}");
        settings
            .iter()
            .fold(application(module_path!()), |application, (name, value)| application.property(key(name), *value))
    };
    let reply = try_serve(configured(&settings)).unwrap().get("/cart");
    assert_eq!(
        reply.header("set-cookie").unwrap(),
        format!("{}; Path=/; Max-Age=90; Secure; SameSite=Strict", reply.cookie().unwrap())
    );

    let failure = configured(&[("name", "a b"), ("path", "/a;b"), ("same-site", "none")]).plan().unwrap_err();
    assert_in_order(&failure.to_string(), &["cookie.name", "cookie.path", "cookie.same-site", "secure=true"]);
}

#[test]
fn a_bean_that_a_handler_takes_is_checked_in_the_plan() {
    let failure =
        application(module_path!()).property("vesna.beans.shop.references[crowd(cart)]", "trolley").plan().unwrap_err();
    assert_in_order(&failure.to_string(), &["`crowd(cart): Provider<Cart>`", "trolley"]);
}

#[test]
fn new_users_find_room_in_a_table_that_is_full_of_old_ones() {
    let served = with("max-sessions", "20");
    (0..20).for_each(|_| drop(cart(&served, served.get("/cart").cookie().unwrap())));
    let newcomers = [served.get("/cart"), served.get("/cart")];
    assert_eq!(newcomers.map(|first| cart(&served, first.cookie().unwrap()).body), ["20", "21"]);
}

#[test]
fn an_invalidated_session_lasts_for_the_requests_that_are_using_it() {
    let served = serve(module_path!());
    let (stage, client, cookie) =
        (served.bean::<Stage>(), served.client.clone(), served.get("/cart").cookie().unwrap().to_owned());
    std::thread::scope(|threads| {
        let held = threads.spawn(|| client.send("GET", "/cart?hold=1", &[("cookie", &cookie)], ""));
        assert_eq!(stage.next(), "holding");
        served.send("DELETE", "/cart", &[("cookie", &cookie)], "");
        assert!(cart(&served, &cookie).body == "1" && stage.is_quiet());
        stage.gate.add_permits(1);
        assert_eq!((held.join().unwrap().body.as_str(), stage.next().as_str()), ("0", "session 0 ended"));
    });
}

#[test]
fn a_task_that_outlives_its_request_is_told_so_when_it_asks_for_the_session() {
    let served = serve(module_path!());
    let stage = served.bean::<Stage>();
    assert_eq!(served.get("/late").status, 200);
    stage.gate.add_permits(1);
    assert!(stage.next().ends_with("The caller's request has ended, and its session went with it."));
}
