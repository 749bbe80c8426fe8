//! Broadcasts, on one instance and on two.

use crate::{eventually, python, runner};
use vesna_harness::Server;
use vesna_starter_redis::RedisAutoConfiguration;
use vesna_starter_websocket::Groups;

/// Whoever is asked for `end` last has got nothing else.
const BROADCAST: &str = r#"
last = len(sys.argv) - 1
one, other, gone, apart = connect(), connect(server=last), connect(server=last), connect("attic", server=last)
ask(gone, "leave")
print(ask(one, "all: 书"), other.recv(60), ask(other, b"all\xff"), one.recv(60))
print(*[ask(socket, "end") for socket in (one, other, gone, apart)])"#;
const HEARD: &str = r"all: 书 all: 书 b'all\xff' b'all\xff'|end end end end";

#[test]
#[ignore = "needs the Python package websockets"]
fn a_broadcast_reaches_each_member_once() {
    assert_eq!(python(&[&runner().start()], BROADCAST), HEARD);
}

#[test]
#[ignore = "needs the Python package websockets, and redis"]
fn with_redis_it_crosses_instances_also_after_an_outage() {
    let mut redis = Server::redis();
    let runner = runner().and::<RedisAutoConfiguration>().property("vesna.data.redis.url", redis.url("0"));
    let (one, other) = (runner.start(), runner.start());
    assert_eq!(python(&[&one, &other], BROADCAST), HEARD);

    redis.stop();
    assert!(one.block_on(one.bean::<Groups>().broadcast("hall", "lost")).is_err());
    assert_eq!(python(&[&one], BROADCAST), HEARD);
    redis.start();
    let client = one.bean::<vesna_starter_redis::Redis>();
    let count = vesna_starter_redis::cmd("PUBLISH").arg("vesna:broadcast:websocket").arg("v2:unknown").clone();
    eventually(|| one.block_on(client.command(&count)) == Ok(2));
    assert_eq!(python(&[&one, &other], BROADCAST), HEARD);
}
