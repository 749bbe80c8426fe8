//! The default limits on sizes and counts: at each, one over it, and at ten times.

use crate::served::{Served, application, serve, try_serve};
use garde::Validate;
use serde::Deserialize;
use std::io::{Read, Write};
use std::num::NonZeroU32;
use std::sync::Arc;
use std::time::Duration;
use vesna::prelude::*;
use vesna_harness::Client;
use vesna_starter_test::{TestClient, Value};
use vesna_starter_web::prelude::*;
use vesna_starter_web::{RateLimiter, Sessions};
use vesna_web::filters::MemoryRateLimiter;

const HERE: &str = module_path!();
const MIB: usize = 1 << 20;

#[derive(Deserialize, Validate)]
struct Counts(#[garde(inner(range(min = 1)))] Vec<u8>);

#[component(scope = "session")]
struct Visitor;

#[component]
struct Limited;

#[routes]
impl Limited {
    #[get("/query")]
    fn query(&self, #[query] a: Vec<u8>) -> String {
        a.len().to_string()
    }

    #[post("/form")]
    fn form(&self, #[form] a: Vec<String>) -> String {
        a.len().to_string()
    }

    #[post("/files")]
    fn files(&self, #[form] a: Vec<Upload>) -> String {
        a.len().to_string()
    }

    #[post("/text")]
    async fn text(&self, request: &mut Request<'_>) -> vesna::Result<String> {
        Ok(request.text().await?.len().to_string())
    }

    #[get("/page")]
    fn page(&self, page: PageRequest) -> String {
        page.size().to_string()
    }

    #[post("/counts")]
    fn counts(&self, #[body] _counts: Counts) {}

    #[get("/visit")]
    fn visit(&self, _visitor: Arc<Visitor>) {}

    #[post("/name")]
    fn name(&self, #[form] a: Upload) -> String {
        a.file_name().to_owned()
    }

    #[get("/hops/{left}")]
    fn hops(&self, #[path] left: usize) -> Either<Forward, &'static str> {
        left.checked_sub(1).map_or(Either::Right("there"), |left| Either::Left(Forward::to(format!("/hops/{left}"))))
    }

    #[get("/negotiated")]
    fn negotiated(&self) -> Negotiated<u8> {
        Negotiated(1)
    }

    #[get("/never")]
    async fn never(&self) {
        std::future::pending().await
    }
}

fn around(limit: usize) -> [usize; 3] {
    [limit, limit + 1, limit * 10]
}

/// Serves the request of a size at the limit, and refuses the larger ones with a status and a text.
fn assert_limit(served: &Served, limit: usize, refusal: (&str, &str), request: impl Fn(usize) -> String) {
    for size in around(limit) {
        let answer = Client::read_to_end(served.open(&request(size)));
        let (status, text) = if size == limit { ("200", "") } else { refusal };
        assert!(&answer[9..12] == status && answer.contains(text), "{size} of {limit}: {answer}");
    }
}

fn get(target: &str, headers: &str) -> String {
    format!("GET {target} HTTP/1.1\r\nHost: a\r\nConnection: close\r\n{headers}\r\n")
}

fn post(target: &str, kind: &str, body: &str) -> String {
    let headers = format!("Content-Type: {kind}\r\nContent-Length: {}\r\n", body.len());
    get(target, &headers).replacen("GET", "POST", 1) + body
}

const MULTIPART: &str = "multipart/form-data; boundary=x";

fn parts(disposition: &str, sizes: &[usize]) -> String {
    let part = |size: &usize| {
        format!("--x\r\nContent-Disposition: form-data; name=a{disposition}\r\n\r\n{}\r\n", "a".repeat(*size))
    };
    sizes.iter().map(part).collect::<String>() + "--x--"
}

#[test]
fn a_head() {
    let served = serve(HERE);
    let padded = |padding| get("/page", &format!("X: {}\r\n", "a".repeat(padding)));
    assert_limit(&served, 8192, ("431", ""), |size| padded(size - padded(0).len()));
    assert_limit(&served, 100, ("431", ""), |count| get("/page", &"X: 1\r\n".repeat(count - 2)));
}

#[test]
fn a_body_and_its_files() {
    let (served, file) = (serve(HERE), "; filename=f");
    assert_limit(&served, 2 * MIB, ("413", "2097152"), |size| post("/text", "text/plain", &"a".repeat(size)));
    assert_limit(&served, MIB, ("413", "1048576"), |size| post("/files", MULTIPART, &parts(file, &[size])));
    assert_limit(&served, 2 * MIB, ("413", "2097152"), |size| {
        post("/form", MULTIPART, &parts("", &[MIB, (size - MIB).min(8 * MIB)]))
    });
    assert_limit(&served, 10 * MIB, ("413", "10485760"), |size| {
        let mut sizes = vec![MIB; (size - 2).div_ceil(MIB)];
        let framing = parts(file, &vec![0; sizes.len()]).len();
        sizes[0] -= sizes.len() * MIB + framing - size;
        post("/files", MULTIPART, &parts(file, &sizes))
    });
}

#[test]
fn parameters_fields_parts_and_sorts() {
    let served = try_serve(application(HERE).property("server.max-http-request-header-size", "64KB")).unwrap();
    let (pairs, refusal) = (|count| vec!["a=1"; count].join("&"), ("400", "at most 1000"));
    assert_limit(&served, 1000, refusal, |count| get(&format!("/query?{}", pairs(count)), ""));
    assert_limit(&served, 1000, refusal, |count| post("/form", "application/x-www-form-urlencoded", &pairs(count)));
    assert_limit(&served, 1000, refusal, |count| post("/form", MULTIPART, &parts("", &vec![1; count])));
    assert_limit(&served, 16, ("400", "at most 16"), |count| {
        get(&format!("/page?sort={}", Vec::from_iter((0..count).map(|number| format!("p{number}"))).join(",")), "")
    });
}

#[test]
fn forwards_and_accepted_types() {
    let served = serve(HERE);
    assert_limit(&served, 10, ("500", ""), |count| get(&format!("/hops/{count}"), ""));
    assert_limit(&served, 50, ("406", ""), |count| {
        get("/negotiated", &format!("Accept: {}\r\n", vec!["*/*"; count].join(",")))
    });
}

#[vesna::test(components = HERE)]
async fn a_files_name_and_a_fields_error_are_cut(client: Arc<TestClient>) {
    for size in around(200) {
        let name = "a".repeat(size - 4) + ".txt";
        client.post("/name").file("a", &name, "text/plain", "x").await.assert_text(&name[size - 200..]);
    }
    for size in around(400) {
        let mut errors = FieldErrors::default();
        errors.add("f".repeat(size), "m".repeat(size));
        assert_eq!(errors.of(&"f".repeat(400)), Some(&*"m".repeat(400)));
    }
}

#[vesna::test(components = HERE)]
async fn a_page_and_a_list_of_errors_are_cut(client: Arc<TestClient>) {
    for size in around(2000) {
        client.get("/page").query("size", size).await.assert_text("2000");
    }
    for count in around(100) {
        let problem: Value = client.post("/counts").json(vec![0; count]).await.assert_status(400).json();
        assert_eq!(problem["errors"].as_array().unwrap().len(), 100);
    }
}

#[vesna::test(components = HERE, properties = ["server.rate-limit.enabled=true", "server.rate-limit.period=1000d"])]
async fn a_clients_requests(client: Arc<TestClient>) {
    for count in 1..=6000 {
        client.get("/page").await.assert_status(if count <= 600 { 200 } else { 429 });
    }
}

#[tokio::test]
async fn clients_beyond_the_limit_push_out_those_who_have_used_the_least() {
    let (limiter, allowance) = (MemoryRateLimiter::new(100), NonZeroU32::new(2).unwrap());
    let is_let_in =
        async |client: &str| limiter.take(client, allowance, Duration::from_secs(9999)).await.unwrap().is_none();
    assert!(is_let_in("greedy").await && is_let_in("greedy").await);
    for number in 0..1000 {
        assert!(is_let_in(&number.to_string()).await && !is_let_in("greedy").await);
    }
    assert!(is_let_in("0").await && is_let_in("0").await, "its first request is forgotten");
}

#[vesna::test(components = HERE, properties = "server.servlet.session.max-sessions=100")]
async fn sessions(client: Arc<TestClient>, sessions: Arc<Sessions>) {
    for count in 1..=1000 {
        client.stranger().get("/visit").await.assert_status(200);
        assert_eq!(sessions.count(), count.min(100));
    }
}

const RESET: u8 = 3;
const PING: u8 = 6;
const GOAWAY: u8 = 7;

/// The frames of a connection in HTTP/2 that opens so many streams to a handler that never answers, as type and stream.
fn frames_for(served: &Served, streams: usize) -> Vec<(u8, u32)> {
    let block = [&[0x82, 0x86, 0x01, 1, b'a', 0x04, 6], &b"/never"[..]].concat();
    let headers = |id: u32| [&[0, 0, block.len() as u8, 1, 5][..], &id.to_be_bytes(), &block].concat();
    let mut connection = served.open("PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n");
    let (settings, ping) = (vec![0, 0, 0, 4, 0, 0, 0, 0, 0], [&[0, 0, 8, PING][..], &[0; 13]].concat());
    let opened = (0..streams as u32).map(|number| headers(2 * number + 1));
    connection.write_all(&Vec::from_iter([settings].into_iter().chain(opened).chain([ping]).flatten())).unwrap();
    let mut frames = Vec::new();
    while !matches!(frames.last(), Some((PING | GOAWAY, 0))) {
        let mut head = [0; 9];
        connection.read_exact(&mut head).unwrap();
        connection.read_exact(&mut vec![0; usize::from(head[1]) << 8 | usize::from(head[2])]).unwrap();
        frames.push((head[3], u32::from_be_bytes([head[5], head[6], head[7], head[8]])));
    }
    frames
}

#[test]
fn streams_of_a_client_that_ignores_the_announced_limit_are_reset() {
    let served = try_serve(application(HERE).property("server.http2.enabled", "true")).unwrap();
    for streams in [200, 201] {
        let reset = frames_for(&served, streams).into_iter().filter(|(kind, _)| *kind == RESET);
        assert!(reset.map(|(_, stream)| stream).eq((streams > 200).then_some(401)), "{streams}");
    }
    assert_eq!(frames_for(&served, 2000).last(), Some(&(GOAWAY, 0)));
}
