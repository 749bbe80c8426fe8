//! The limits on time, on a clock that the tests control: just under each, just over it, and at ten times.

use crate::served::application;
use std::io::{BufRead, BufReader, Write};
use std::net::{SocketAddr, TcpStream};
use std::sync::Arc;
use std::time::Duration;
use tokio::time::{Instant, sleep};
use vesna::Running;
use vesna::prelude::*;
use vesna_starter_test::TestClient;
use vesna_starter_web::WebServer;
use vesna_starter_web::prelude::*;

const SECOND: Duration = Duration::from_secs(1);
const REQUEST: &str = "GET /work/0 HTTP/1.1\r\nHost: a\r\n\r\n";

#[component(scope = "session")]
struct Visitor;

#[component]
struct Slow;

#[routes]
impl Slow {
    #[get("/work/{seconds}")]
    async fn work(&self, #[path] seconds: u32) {
        if seconds > 0 {
            sleep(seconds * SECOND).await;
        }
    }

    #[post("/text")]
    async fn text(&self, request: &mut Request<'_>) -> vesna::Result<()> {
        Ok(request.text().await.map(drop)?)
    }

    #[get("/visit")]
    fn visit(&self, _visitor: Arc<Visitor>) {}
}

/// Sends text, and gives the status of the answer, or nothing if the connection is closed.
///
/// The clock stands still while a blocking task runs, so the network takes no time.
async fn exchange(connection: &TcpStream, text: &'static str) -> Option<u16> {
    let mut connection = connection.try_clone().unwrap();
    let exchange = move || {
        // An answer may have come before the connection was closed.
        let _ = connection.write_all(text.as_bytes());
        let lines = BufReader::new(connection).lines().map_while(Result::ok);
        Vec::from_iter(lines.take_while(|line| !line.is_empty())).first()?[9..12].parse().ok()
    };
    tokio::task::spawn_blocking(exchange).await.unwrap()
}

/// A connection on which the server has seen the beginning of a request.
async fn begin(address: SocketAddr, text: &str) -> TcpStream {
    let mut connection = TcpStream::connect(address).unwrap();
    connection.write_all(text.as_bytes()).unwrap();
    assert_eq!(exchange(&TcpStream::connect(address).unwrap(), REQUEST).await, Some(200));
    connection
}

async fn start() -> (Running, SocketAddr) {
    let running = application(module_path!()).start().await.unwrap();
    let address = running.get::<WebServer>().await.unwrap().address().unwrap();
    (running, address)
}

#[tokio::test(start_paused = true)]
async fn a_head() {
    let (_running, address) = start().await;
    for (seconds, status) in [(29, Some(200)), (31, None), (300, None)] {
        let connection = begin(address, "GET /work/0 HTTP/1.1\r\n").await;
        sleep(seconds * SECOND).await;
        assert_eq!(exchange(&connection, "Host: a\r\n\r\n").await, status, "{seconds}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_pause_in_a_body() {
    let (_running, address) = start().await;
    for (seconds, status) in [(59, 200), (61, 408), (600, 408)] {
        let connection = begin(address, "POST /text HTTP/1.1\r\nHost: a\r\nContent-Length: 2\r\n\r\na").await;
        sleep(seconds * SECOND).await;
        assert_eq!(exchange(&connection, "b").await, Some(status), "{seconds}");
    }
}

#[tokio::test(start_paused = true)]
async fn an_idle_connection() {
    let (_running, address) = start().await;
    // It is looked at every 7.5 seconds.
    for (seconds, status) in [(74, Some(200)), (83, None), (750, None)] {
        let connection = TcpStream::connect(address).unwrap();
        assert_eq!(exchange(&connection, REQUEST).await, Some(200));
        sleep(seconds * SECOND).await;
        assert_eq!(exchange(&connection, REQUEST).await, status, "{seconds}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_handler() {
    let running = application(module_path!()).property("vesna.mvc.async.request-timeout", "20s").start().await.unwrap();
    let client = TestClient::new(running.get().await.unwrap());
    for (seconds, status) in [(19, 200), (21, 503), (200, 503)] {
        let began = Instant::now();
        client.get(format!("/work/{seconds}")).await.assert_status(status);
        assert_eq!(began.elapsed().as_secs(), seconds.min(20));
    }
}

#[tokio::test(start_paused = true)]
async fn an_idle_session() {
    let (running, _) = start().await;
    let client = TestClient::new(running.get().await.unwrap());
    for (seconds, lasts) in [(1799, true), (1801, false), (18_000, false)] {
        client.get("/visit").await.assert_status(200);
        let id = client.cookie("SESSION").unwrap();
        sleep(seconds * SECOND).await;
        client.get("/visit").await.assert_status(200);
        assert_eq!(client.cookie("SESSION") == Some(id), lasts, "{seconds}");
    }
}
