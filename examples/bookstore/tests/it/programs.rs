//! Instances of the bookstore as programs, and their servers.

use std::process::Command;
use std::time::{Duration, Instant};
use vesna_harness::{Client, Program, Reply, Server};

const JSON: (&str, &str) = ("content-type", "application/json");
pub(crate) const PASSWORD: &str = "only-in-tests";
const ADMIN: (&str, &str) = ("authorization", "Basic YWRtaW46b25seS1pbi10ZXN0cw==");

/// An instance on SQLite.
pub(crate) fn alone() -> Command {
    let mut command = Program::command(env!("CARGO_BIN_EXE_bookstore"));
    command.env("SPRING_SECURITY_USER_PASSWORD", PASSWORD);
    command
}

pub(crate) struct Servers {
    pub(crate) postgres: Server,
    pub(crate) redis: Server,
}

impl Servers {
    pub(crate) fn start() -> Self {
        Self { postgres: Server::postgres(), redis: Server::redis() }
    }

    pub(crate) fn command(&self) -> Command {
        let mut command = alone();
        command.env("SPRING_PROFILES_ACTIVE", "cluster").env("SPRING_DATASOURCE_URL", self.postgres.url("test"));
        command.env("SPRING_DATA_REDIS_URL", self.redis.url("0"));
        command
    }

    pub(crate) fn instance(&self) -> (Program, Client) {
        let mut program = Program::start(&mut self.command());
        let client = program.client();
        (program, client)
    }

    #[track_caller]
    pub(crate) fn sql(&self, text: &str) -> String {
        self.postgres.query("test", text)
    }
}

pub(crate) fn add_book(client: &Client, isbn: &str, stock: u32) -> i64 {
    let book = format!(
        r#"{{"title": "Emma", "author": "Jane Austen", "isbn": "{isbn}", "price_cents": 100, "stock": {stock}}}"#
    );
    client.send("POST", "/api/books", &[JSON, ADMIN], &book).json()["id"].as_i64().unwrap()
}

/// Puts one of each book into a new cart, and gives its cookie.
pub(crate) fn fill_cart(client: &Client, books: &[i64]) -> String {
    books.iter().fold(String::new(), |cookie, book| {
        let reply =
            client.send("PUT", &format!("/api/cart/{book}"), &[JSON, ("cookie", &cookie)], r#"{"quantity": 1}"#);
        assert_eq!(reply.status, 200, "{reply:?}");
        reply.cookie().map_or(cookie, str::to_owned)
    })
}

pub(crate) fn check_out(client: &Client, cookie: &str) -> Reply {
    client.send("POST", "/api/checkout", &[("cookie", cookie)], "")
}

#[track_caller]
pub(crate) fn eventually(mut holds: impl FnMut() -> bool) {
    let began = Instant::now();
    while !holds() {
        assert!(began.elapsed() < Duration::from_secs(60), "it never came about");
        std::thread::sleep(Duration::from_millis(20));
    }
}
