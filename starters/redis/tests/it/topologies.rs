//! Sentinel and Cluster.

use crate::support::{Instance, address, assert_says, eventually, patient, runner};
use crate::{client, stores};
use vesna::FaultKind;
use vesna_harness::Server;
use vesna_starter_redis::cmd;
use vesna_starter_test::ContextRunner;

fn everything_works(runner: &ContextRunner) {
    let (one, other) = (Instance::start(runner), Instance::start(runner));
    one.run(client::helpers(&one.redis)).unwrap();
    one.run(stores::sessions(&one, &other)).unwrap();
    one.run(stores::caches(&one, &other)).unwrap();
    one.run(stores::rate_limits(&one, &other)).unwrap();
    one.run(stores::job_locks(&one, &other)).unwrap();
}

/// A master, its replica, and a sentinel that acts by itself after so many milliseconds.
fn watched(down_after: u32, more: &str) -> [Server; 3] {
    let master = Server::redis_with("repl-diskless-sync-delay 0", "");
    let replica = Server::redis_with(&format!("replicaof 127.0.0.1 {}", master.port()), "");
    eventually("the replica follows", || replica.query("0", "INFO replication").contains("master_link_status:up"));
    let lines = format!(
        "sentinel monitor main 127.0.0.1 {} 1\nsentinel down-after-milliseconds main {down_after}\n\
         sentinel failover-timeout main 5000\n{more}",
        master.port()
    );
    [master, replica, Server::redis_with(&lines, "--sentinel")]
}

fn port_in_use(own: &Instance) -> Option<u16> {
    let (_, port) = own.run(own.redis.command::<(String, u16)>(cmd("CONFIG").arg(&["GET", "port"]))).ok()?;
    Some(port)
}

#[test]
#[ignore = "needs redis"]
fn sentinels_lead_to_the_master_though_one_is_frozen() {
    let [_master, _replica, sentinel] = watched(600_000, "requirepass s3cret");
    let mut frozen = Server::redis_with("", "--sentinel");
    frozen.freeze(true);
    let nodes = format!("{},{}", address(&frozen), address(&sentinel));
    let with = |master, nodes, password| {
        patient(&[("sentinel.master", master), ("sentinel.nodes", nodes), ("sentinel.password", password)])
    };
    everything_works(&with("main", &nodes, "s3cret").property("vesna.data.redis.database", "2"));
    let alone = address(&sentinel);
    assert_says(with("mian", &alone, "s3cret").failure(), &["knows no master", "vesna.data.redis.sentinel.master"]);
    assert_says(with("main", &alone, "s3cret2").failure(), &["vesna.data.redis.sentinel.password"]);
    assert_says(with("main", &alone, "").failure(), &["vesna.data.redis.sentinel.password"]);
}

#[test]
#[ignore = "needs redis"]
fn the_client_follows_when_the_master_dies() {
    let [mut master, replica, sentinel] = watched(2000, "");
    let own = Instance::start(&patient(&[("sentinel.master", "main"), ("sentinel.nodes", &address(&sentinel))]));
    own.run(own.redis.set("n", &41, None)).unwrap();
    eventually("it is copied", || replica.query("0", "GET n") == "41");
    eventually("the replica is known", || sentinel.query("0", "SENTINEL replicas main").contains("status\nok"));
    master.stop();
    eventually("the replica serves", || port_in_use(&own) == Some(replica.port()));
    assert_eq!(own.run(own.redis.increment("n", 1, None)), Ok(42));
}

#[test]
#[ignore = "needs redis"]
fn the_client_leaves_a_master_that_still_answers_and_outlasts_the_sentinels() {
    let [master, _replica, mut sentinel] = watched(600_000, "");
    let own = Instance::start(&patient(&[("sentinel.master", "main"), ("sentinel.nodes", &address(&sentinel))]));
    assert_eq!(port_in_use(&own), Some(master.port()));
    // Unlike in a failover, nothing ever cuts the old master's clients off.
    let next = Server::redis();
    sentinel.query("0", "SENTINEL remove main");
    sentinel.query("0", &format!("SENTINEL monitor main 127.0.0.1 {} 1", next.port()));
    eventually("the new master serves", || port_in_use(&own) == Some(next.port()));
    sentinel.stop();
    for _ in 0..4 {
        std::thread::sleep(std::time::Duration::from_millis(400));
        assert_eq!(port_in_use(&own), Some(next.port()));
    }
}

fn node(more: &str) -> (Server, u16) {
    let bus = Server::free_port();
    let lines = format!("cluster-enabled yes\ncluster-port {bus}\nrepl-diskless-sync-delay 0\n{more}");
    (Server::redis_with(&lines, ""), bus)
}

fn meet(server: &Server, (other, bus): &(Server, u16)) {
    server.query("0", &format!("CLUSTER MEET 127.0.0.1 {} {bus}", other.port()));
}

fn cluster(more: &str) -> [(Server, u16); 3] {
    let nodes = [node(more), node(more), node(more)];
    for (index, range) in ["0 5000", "5001 11000", "11001 16383"].iter().enumerate() {
        nodes[index].0.query("0", &format!("CLUSTER ADDSLOTSRANGE {range}"));
        nodes[index].0.query("0", &format!("CLUSTER SET-CONFIG-EPOCH {}", index + 1));
    }
    (0..3).for_each(|index| meet(&nodes[index].0, &nodes[(index + 1) % 3]));
    eventually("it forms", || nodes.iter().all(|(node, _)| node.query("0", "CLUSTER INFO").contains("state:ok")));
    nodes
}

#[test]
#[ignore = "needs redis"]
fn a_cluster_is_found_through_one_node() {
    let nodes = cluster("rename-command KEYS \"\"");
    let runner = patient(&[("cluster.nodes", &address(&nodes[0].0)), ("client-name", "shop")]);
    everything_works(&runner);
    let own = Instance::start(&runner);
    for (node, _) in &nodes {
        assert_ne!(node.query("0", "DBSIZE"), "0");
        assert!(node.query("0", "CLIENT LIST").contains("name=shop"));
    }
    assert_says(own.run(own.redis.script::<u8>("return 1", &["a", "b"], 0)).unwrap_err(), &["{tag}"]);
    let single = Instance::start(&crate::support::on(&nodes[0].0));
    assert_says(single.run(single.redis.exists("a")).unwrap_err(), &["MOVED", "vesna.data.redis.cluster.nodes"]);
}

#[test]
#[ignore = "needs redis"]
fn a_cluster_serves_around_a_frozen_master_and_then_from_its_replica() {
    let mut nodes = cluster("cluster-node-timeout 600000");
    let replica = node("cluster-node-timeout 600000");
    nodes.iter().for_each(|node| meet(&replica.0, node));
    let follow = format!("CLUSTER REPLICATE {}", nodes[2].0.query("0", "CLUSTER MYID"));
    eventually("the master is known", || replica.0.query("0", &follow) == "OK");
    let seeds = format!("{},{}", address(&nodes[2].0), address(&nodes[0].0));
    let own = Instance::start(&runner(&[("cluster.nodes", &seeds)]));
    // The key a is on the third master, and b on the first.
    own.run(own.redis.set("a", &41, None)).unwrap();
    eventually("it is copied", || replica.0.query("0", "DBSIZE") == "1");
    let id = replica.0.query("0", "CLUSTER MYID");
    eventually("all have met", || nodes.iter().all(|(node, _)| node.query("0", "CLUSTER NODES").contains(&id)));

    nodes[2].0.freeze(true);
    assert_eq!(own.run(own.redis.get::<u8>("a")).unwrap_err().kind(), FaultKind::Unavailable);
    assert_eq!(own.run(own.redis.increment("b", 1, None)), Ok(1));
    assert_eq!(replica.0.query("0", "CLUSTER FAILOVER TAKEOVER"), "OK");
    eventually("the replica serves", || own.run(own.redis.get("a")) == Ok(Some(41)));
    assert_eq!(own.run(own.redis.increment("a", 1, None)), Ok(42));

    nodes[2].0.stop();
    nodes[0].0.stop();
    assert_eq!(own.run(own.redis.get::<u8>("b")).unwrap_err().kind(), FaultKind::Unavailable);
    for _ in 0..3 {
        assert_eq!(own.run(own.redis.ping()).unwrap_err().kind(), FaultKind::Unavailable);
    }
    nodes[0].0.start();
    eventually("it serves again", || own.run(own.redis.get("b")) == Ok(Some(1)));
    eventually("every master answers", || own.run(own.redis.ping()).is_ok());
}
