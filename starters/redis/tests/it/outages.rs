//! A server that goes away and comes back.

use crate::support::{Instance, assert_says, eventually, on, runner};
use futures_util::future::join_all;
use vesna::FaultKind;
use vesna_harness::Server;

#[test]
#[ignore = "needs redis"]
fn commands_fail_while_the_server_is_down_and_then_work_again() {
    let mut server = Server::redis();
    let own = Instance::start(&on(&server));
    assert_eq!(own.run(own.redis.increment("n", 1, None)), Ok(1));
    server.stop();
    for _ in 0..3 {
        let fault = own.run(own.redis.increment("n", 1, None)).unwrap_err();
        assert_eq!(fault.kind(), FaultKind::Unavailable);
        assert_says(fault, &["vesna.data.redis.url"]);
    }
    assert!(own.run(own.caches.get("a", "b")).is_err());
    server.start();
    eventually("it answers", || own.run(own.redis.ping()).is_ok());
    // The script is forgotten by now, and nothing that failed was kept for later.
    assert_eq!(own.run(own.redis.increment("n", 1, None)), Ok(2));
}

#[test]
#[ignore = "needs redis"]
fn a_connection_that_closed_while_idle_costs_no_command() {
    let mut server = Server::redis();
    let own = Instance::start(&on(&server));
    server.stop();
    server.start();
    let mut sums = own.run(join_all((0..50).map(|_| own.redis.increment("n", 1, None))));
    sums.sort_by_key(|sum| sum.clone().unwrap());
    assert_eq!(sums, (1..=50).map(Ok).collect::<Vec<_>>());
    // One for all fifty, and this question's own.
    assert_says(server.query("0", "INFO stats"), &["total_connections_received:2\r"]);
}

#[test]
#[ignore = "needs redis"]
fn a_frozen_server_times_out_and_its_late_answers_reach_nobody() {
    let mut server = Server::redis();
    let own = Instance::start(&runner(&[("url", &server.url("0")), ("timeout", "1s"), ("connect-timeout", "1d")]));
    server.query("0", "MSET a 1 b 2");
    server.freeze(true);
    // The later ones would hang if they waited as long as connecting may take.
    for _ in 0..3 {
        let fault = own.run(own.redis.get::<u8>("a")).unwrap_err();
        assert_eq!(fault.kind(), FaultKind::Unavailable);
        assert_says(fault, &["in time", "vesna.data.redis.timeout"]);
    }
    server.freeze(false);
    eventually("it answers", || own.run(own.redis.get::<u8>("b")).inspect(|b| assert_eq!(*b, Some(2))).is_ok());
}

#[test]
#[ignore = "needs redis"]
fn a_command_may_take_less_than_its_timeout_and_no_more() {
    let server = Server::redis();
    let own = Instance::start(&runner(&[("url", &server.url("0")), ("timeout", "2s"), ("connect-timeout", "30s")]));
    let held_for = |millis: u32| {
        server.query("0", &format!("CLIENT PAUSE {millis} WRITE"));
        let outcome = own.run(own.redis.increment("n", 1, None));
        server.query("0", "CLIENT UNPAUSE");
        outcome
    };
    assert_eq!(held_for(1_000), Ok(1));
    for millis in [3_000, 20_000] {
        assert_says(held_for(millis).unwrap_err(), &["in time", "vesna.data.redis.timeout"]);
    }
}
