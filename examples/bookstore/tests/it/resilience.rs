//! Killed instances, clients that leave, and servers that are down.

use crate::programs::{Servers, add_book, check_out, eventually, fill_cart};
use std::collections::BTreeSet;
use std::io::{BufRead, BufReader, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::process::{Command, Stdio};
use std::sync::Mutex;
use vesna_harness::{Client, Program, Server};

/// Buys from several threads, kills the program meanwhile, and gives the orders that were acknowledged.
fn buy_until_killed(program: &Program, client: &Client, books: &[i64]) -> BTreeSet<i64> {
    let acknowledged = Mutex::new(BTreeSet::new());
    std::thread::scope(|scope| {
        for _ in 0..6 {
            scope.spawn(|| {
                // The client panics once the program has gone.
                while let Ok(reply) = catch_unwind(AssertUnwindSafe(|| check_out(client, &fill_cart(client, books)))) {
                    assert_eq!(reply.status, 201, "{reply:?}");
                    acknowledged.lock().unwrap().insert(reply.json()["id"].as_i64().unwrap());
                }
            });
        }
        let waited = catch_unwind(|| eventually(|| acknowledged.lock().unwrap().len() >= 30));
        program.signal("KILL");
        waited.unwrap();
    });
    acknowledged.into_inner().unwrap()
}

#[test]
#[ignore = "needs postgresql and redis"]
fn after_a_kill_every_acknowledged_order_is_there_and_none_is_partial() {
    let servers = Servers::start();
    let (mut acknowledged, mut books) = (BTreeSet::new(), Vec::new());
    for _ in 0..3 {
        let (program, client) = servers.instance();
        if books.is_empty() {
            books.extend(["1", "2", "3"].map(|isbn| add_book(&client, isbn, 100_000)));
        }
        acknowledged.extend(buy_until_killed(&program, &client, &books));
    }
    eventually(|| servers.sql("select count(*) from pg_stat_activity where datname = 'test'") == "1");
    let stored = BTreeSet::from_iter(servers.sql("select id from orders").lines().map(|id| id.parse::<i64>().unwrap()));
    assert!(stored.is_superset(&acknowledged));
    let shapes =
        "select distinct total_cents, (select count(*) from order_lines where order_id = orders.id) from orders";
    assert_eq!(servers.sql(shapes), "300|3");
    assert_eq!(servers.sql("select distinct 100000 - stock from books"), stored.len().to_string());
}

#[test]
#[ignore = "needs postgresql and redis"]
fn a_client_that_leaves_in_the_middle_of_a_checkout_leaves_nothing_behind() {
    let servers = Servers::start();
    let (_program, client) = servers.instance();
    let books = [add_book(&client, "1", 5), add_book(&client, "2", 5)];
    let cart = fill_cart(&client, &books);

    // Holding the second book halts the checkout after it has taken the first.
    let psql = Command::new("psql")
        .args(["-XAtq", &servers.postgres.url("test")])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn();
    let mut holder = psql.unwrap();
    writeln!(holder.stdin.as_mut().unwrap(), "begin; select id from books where id = {} for update;", books[1])
        .unwrap();
    BufReader::new(holder.stdout.take().unwrap()).read_line(&mut String::new()).unwrap();
    let buyer = client.open(&format!("POST /api/checkout HTTP/1.1\r\nHost: a\r\nCookie: {cart}\r\n\r\n"));
    eventually(|| servers.sql("select count(*) from pg_stat_activity where wait_event_type = 'Lock'") == "1");
    buyer.shutdown(std::net::Shutdown::Write).unwrap();
    assert_eq!(Client::read_to_end(buyer), "");

    // Only the holder and this query are left, so the first book is free while the second is still held.
    eventually(|| {
        servers.sql("select count(*) from pg_stat_activity where datname = 'test' and state <> 'idle'") == "2"
    });
    servers.sql(&format!("select id from books where id = {} for update nowait", books[0]));
    holder.wait().unwrap();
    assert_eq!(servers.sql("select stock from books union all select count(*) from orders"), "5\n5\n0");
    assert_eq!(check_out(&client, &cart).status, 201);
}

type Step = fn(&mut Server);

/// Makes a server refuse connections or answer nothing, and mends that.
const OUTAGES: [(Step, Step); 2] =
    [(Server::stop, Server::start), (|server| server.freeze(true), |server| server.freeze(false))];

#[test]
#[ignore = "needs postgresql and redis"]
fn while_redis_is_down_carts_fail_books_are_served_and_then_all_resumes() {
    let mut servers = Servers::start();
    let (_program, client) = servers.instance();
    let book = add_book(&client, "1", 5);
    let cart = fill_cart(&client, &[book]);
    let get_cart = || client.send("GET", "/api/cart", &[("cookie", &cart)], "");
    for (begin, end) in OUTAGES {
        begin(&mut servers.redis);
        assert_eq!((get_cart().status, client.get(&format!("/api/books/{book}")).status), (503, 200));
        end(&mut servers.redis);
        eventually(|| get_cart().status == 200);
    }
    assert_eq!(check_out(&client, &cart).status, 201);
}

#[test]
#[ignore = "needs postgresql and redis"]
fn while_postgresql_is_down_requests_fail_and_then_all_resumes() {
    let mut servers = Servers::start();
    let (program, client) = servers.instance();
    let cart = fill_cart(&client, &[add_book(&client, "1", 5)]);
    for (begin, end) in OUTAGES {
        begin(&mut servers.postgres);
        assert_eq!((client.get("/api/books").status, check_out(&client, &cart).status), (503, 503));
        end(&mut servers.postgres);
        eventually(|| client.get("/api/books").status == 200);
    }
    assert_eq!(check_out(&client, &cart).status, 201);
    assert!(!program.terminate().stdout.contains(Server::PASSWORD));
}
