//! Two instances at once.

use crate::programs::{Servers, add_book, check_out, eventually, fill_cart};
use vesna_harness::Program;

#[test]
#[ignore = "needs postgresql and redis"]
fn two_instances_start_together_share_carts_and_never_oversell() {
    let servers = Servers::start();
    let mut programs = [0, 1].map(|_| Program::start(&mut servers.command()));
    let clients = programs.each_mut().map(Program::client);
    let books = [add_book(&clients[0], "1", 10), add_book(&clients[1], "2", 100)];
    let stock = |instance: usize| clients[instance].get(&format!("/api/books/{}", books[0])).json()["stock"].clone();
    assert_eq!(stock(1), 10);

    let carts = Vec::from_iter((0..30).map(|buyer| fill_cart(&clients[buyer % 2], &books)));
    let seen = clients[1].send("GET", "/api/cart", &[("cookie", &carts[0])], "").json();
    assert_eq!(seen.as_array().unwrap().len(), 2);

    let mut statuses = std::thread::scope(|scope| {
        let buyers = carts
            .iter()
            .zip(clients.iter().rev().cycle())
            .map(|(cart, client)| scope.spawn(|| check_out(client, cart).status));
        Vec::from_iter(Vec::from_iter(buyers).into_iter().map(|buyer| buyer.join().unwrap()))
    });
    statuses.sort_unstable();
    assert_eq!(statuses, [&[201; 10][..], &[409; 20]].concat());
    assert_eq!(servers.sql("select stock from books order by id"), "0\n90");
    assert_eq!(servers.sql("select count(*), sum(total_cents) from orders"), "10|2000");
    assert_eq!([stock(0), stock(1)], [0, 0]);
}

#[test]
#[ignore = "needs postgresql and redis"]
fn the_report_is_made_once_for_each_tick_and_goes_on_when_an_instance_ends() {
    let servers = Servers::start();
    let start = |_| Program::start(servers.command().env("BOOKSTORE_REPORT_CRON", "* * * * * *"));
    let [mut one, mut other] = [0, 1].map(start);
    drop((one.client(), other.client()));
    let count = || servers.sql("select count(*) from reports").parse::<usize>().unwrap();
    let before = count();
    eventually(|| count() >= before + 4);
    assert_eq!(one.terminate().code, Some(0));
    let before = count();
    eventually(|| count() >= before + 2);
    assert_eq!(other.terminate().code, Some(0));

    // A late run can share a second with the next, but n ticks take n seconds; twice as many runs could not.
    let seconds = servers.sql("select ceil(extract(epoch from max(created_at) - min(created_at))) from reports");
    assert!(count() <= seconds.parse::<usize>().unwrap() + 2, "{}", servers.sql("select created_at from reports"));
}

#[test]
#[ignore = "needs postgresql, redis and the Python package websockets"]
fn a_socket_on_one_instance_hears_of_a_checkout_on_the_other() {
    const WATCH: &str = "import sys, websockets.sync.client as client\n\
                         socket = client.connect(sys.argv[1], proxy=None)\n\
                         socket.send(sys.argv[2])\n\
                         for _ in range(2): print('heard', socket.recv(60))";
    let servers = Servers::start();
    let [(_one, watched), (_other, shop)] = [servers.instance(), servers.instance()];
    let book = add_book(&shop, "1", 5);
    let arguments = ["-u", "-c", WATCH, &format!("ws://{}/stock", watched.address), &format!("[{book}]")];
    let mut watcher = Program::start(vesna_harness::python().args(arguments));
    assert_eq!(watcher.wait_for("heard "), format!(r#"{{"id":{book},"stock":5}}"#));
    check_out(&shop, &fill_cart(&shop, &[book]));
    assert_eq!(watcher.wait_for("heard "), format!(r#"{{"id":{book},"stock":4}}"#));
}
